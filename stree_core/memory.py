"""Refuse a job that cannot fit in memory before it starts, not an hour in."""

import os
from contextlib import suppress
from pathlib import Path

from stree_core.errors import InputError

BYTES_PER_EDGE = 40  # at the peak of an analysis, beyond the text itself
SMALL = 50_000_000  # bytes, below which nothing is checked
SETTING = "STREE_MEMORY_GB"
_CONTAINER = Path("/sys/fs/cgroup")


def require_memory(needed: float, job: str) -> None:
    """`job` completes the sentence "... needs about 12 GB"."""
    if needed > SMALL and needed > (free := free_memory()):
        raise InputError(
            f"{job} needs about {needed / 1e9:.3g} GB of memory, and {free / 1e9:.3g} GB is free. "
            "Name only the columns that matter with --account and --feature, take a shorter "
            f"period, or use stree detect --engine spark. To try anyway, set {SETTING} higher."
        )


def free_memory() -> float:
    """In bytes: the least that the machine and its container have left, unless the user says."""
    import psutil

    if stated := os.environ.get(SETTING):
        try:
            return float(stated) * 1e9
        except ValueError:
            raise InputError(f"{SETTING} is a number of gigabytes; {stated!r} is not.") from None
    free = [psutil.virtual_memory().available]
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):  # no container, or one without a limit
            free.append(int((_CONTAINER / name).read_text()) - psutil.Process().memory_info().rss)
    return float(min(free))
