"""A quicker start for a process that reads one log and ends."""

import gc
import sys


class _WithoutPandas:
    """Arrow loads pandas, if it can, to ask whether each value it is given is one of pandas'."""

    def find_spec(self, name: str, *_: object, **__: object) -> None:
        if name == "pandas":
            raise ModuleNotFoundError("stree's command line runs without pandas", name=name)


def start_lean() -> None:
    """Keep pandas from loading and collect garbage less often, for a quicker start.

    This holds for the whole process, so only `main` may call it.
    """
    sys.meta_path.insert(0, _WithoutPandas())
    gc.set_threshold(100_000)  # importing numba makes many objects, and no garbage
