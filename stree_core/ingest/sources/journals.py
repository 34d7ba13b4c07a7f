"""The files that a database keeps beside itself, which may hold its latest rows."""

from collections.abc import Sequence

from stree_core.ingest.sources.files import File

_ENDINGS = {"sqlite": ("-wal", "-shm", "-journal"), "duckdb": (".wal",)}


def is_named_like_journal(name: str) -> bool:
    return any(name.endswith(endings) for endings in _ENDINGS.values())


def with_journals_attached(copies: Sequence[File]) -> list[File]:
    """These temporary copies, less the journals, which are moved to where their databases look."""
    by_name = {file.name: file for file in copies}
    journals = set()
    for database, kind in [(file, file.format()) for file in copies]:  # before any is moved
        for ending in _ENDINGS.get(kind, ()):
            if journal := by_name.pop(database.name + ending, None):
                journal.path.rename(f"{database.path}{ending}")
                journals.add(journal)
    return [file for file in copies if file not in journals]
