"""Find fraud rings in a log. These names are the public interface; all else is private."""

from importlib import import_module
from typing import TYPE_CHECKING

from stree_core.errors import InputError

if TYPE_CHECKING:
    from stree_core.api.detection import Biclique, bicliques, detect
    from stree_core.api.evaluation import Evaluation
    from stree_core.api.result import Result
    from stree_core.api.ring import Ring
    from stree_core.api.series import open_series

__all__ = [
    "Biclique",
    "Evaluation",
    "InputError",
    "Result",
    "Ring",
    "bicliques",
    "detect",
    "open_series",
]
_API_MODULES = ("detection", "evaluation", "result", "ring", "series")


def __getattr__(name: str) -> object:
    """Load each name on first use, so that `stree --help` does not wait for the engine."""
    if name in __all__:
        homes = (import_module(f"stree_core.api.{module}") for module in _API_MODULES)
        return next(getattr(home, name) for home in homes if hasattr(home, name))
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})  # for completion in notebooks
