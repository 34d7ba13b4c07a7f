"""Find fraud rings in a log. These names are the public interface; all else is private."""

from importlib import import_module
from typing import TYPE_CHECKING

from stree_core.errors import InputError

if TYPE_CHECKING:
    from stree_core.api import Biclique, Evaluation, Result, Ring, bicliques, detect, open_series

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


def __getattr__(name: str) -> object:
    """Load the engine on first use, so that `stree --help` does not wait for it."""
    if name in __all__:
        return getattr(import_module("stree_core.api"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
