"""Column names: cleaning them, and finding the one that a user meant."""

from collections.abc import Sequence
from difflib import get_close_matches

from stree_core.errors import InputError

_NAMES_LISTED = 20


def fold(name: str) -> str:
    """What remains of a name when case and stray spaces do not count."""
    return " ".join(name.split()).casefold()


def find_column(name: str, columns: Sequence[str]) -> str:
    """The column called `name`: exactly, or else ignoring case and stray spaces."""
    if name in columns:
        return name
    by_folded = {fold(column): column for column in reversed(columns)}
    if fold(name) in by_folded:
        return by_folded[fold(name)]
    nearest = get_close_matches(fold(name), by_folded, n=1, cutoff=0.5)
    hint = f" Did you mean '{by_folded[nearest[0]]}'?" if nearest else ""
    raise InputError(f"There is no column '{name}'.{hint} The columns are: {listing(columns)}.")


def listing(names: Sequence[str]) -> str:
    """Names for a message, cut short when there are many."""
    shown = ", ".join(names[:_NAMES_LISTED])
    hidden = len(names) - _NAMES_LISTED
    return f"{shown} and {hidden:,} more" if hidden > 0 else shown
