"""Notes on reading: which are warnings, and keeping them short when there are many files."""

import re
from collections.abc import Iterable, Sequence

from stree_core.ingest.names import listing

MOST_NOTES = 20
_WARNING = "Warning: "
_FIGURES = re.compile(r"\d[\d,]*")


def warning(text: str) -> str:
    """A note that says that rows, cells or a table are lost. No screen folds it away."""
    return _WARNING + text


def is_warning(note: str) -> bool:
    return note.startswith(_WARNING)


def without_mark(note: str) -> str:
    return note.removeprefix(_WARNING)


def empty_tables_note(names: Sequence[str]) -> list[str]:
    """One warning about the tables that have no rows, if there are any."""
    verb = "has" if len(names) == 1 else "have"
    return [warning(f"{listing(names, 5)} {verb} a header but no rows.")] if names else []


def said_once(notes_by_file: Iterable[tuple[str, Sequence[str]]]) -> list[str]:
    """Notes that differ only in their file and their figures become one, with a count.

    >>> said_once([("a", ["a: line 1 is a title."]), ("b", ["b: line 2 is a title."])])
    ['a: line 1 is a title. 1 more file has such a note.']
    """
    first_notes: dict[str, list[str]] = {}
    files: dict[str, dict[str, None]] = {}
    for file, notes in notes_by_file:
        for note in notes:
            pattern = _FIGURES.sub("0", note.replace(file, "", 1))
            files.setdefault(pattern, {})[file] = None
            if len(files[pattern]) == 1 and note not in first_notes.get(pattern, ()):
                first_notes.setdefault(pattern, []).append(note)
    for pattern, notes in first_notes.items():
        if more := len(files[pattern]) - 1:
            notes[-1] += f" {more:,} more {'file has' if more == 1 else 'files have'} such a note."
    return [note for notes in first_notes.values() for note in notes]


def shortlist(notes: Iterable[str]) -> tuple[str, ...]:
    """Every warning, and the first of the other notes."""
    distinct = list(dict.fromkeys(notes))
    minor = [note for note in distinct if not is_warning(note)]
    if len(minor) <= MOST_NOTES + 1:
        return tuple(distinct)
    hidden = set(minor[MOST_NOTES:])
    shown = [note for note in distinct if note not in hidden]
    return (*shown, f"Reading made {len(hidden):,} more notes, none of them a warning.")
