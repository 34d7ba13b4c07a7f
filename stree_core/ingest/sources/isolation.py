"""Tables that a native library reads, kept at arm's length when the process is a server."""

from collections.abc import Callable, Sequence

from stree_core.ingest.log import Log, SourceTable
from stree_core.ingest.sources.child_process import Outcome, run_in_child

_isolates_all = False


def isolate_readers() -> None:
    """From now on, read Parquet and databases in a child too. Workbooks always are.

    A server calls this at its start. A command would only pay for it: it has no one to protect.
    """
    global _isolates_all
    _isolates_all = True


def run_isolated(file: str, work: Callable[..., Outcome], *arguments: object) -> Outcome:
    """Call `work` in a child if `isolate_readers` has been called, and otherwise here."""
    return run_in_child(file, work, *arguments) if _isolates_all else work(*arguments)


def isolated_table(
    file: str, opener: Callable[..., SourceTable], *arguments: object
) -> SourceTable:
    """The table that `opener` gives, read in a child if `isolate_readers` has been called."""
    return _TableInChild(file, opener, arguments) if _isolates_all else opener(*arguments)


class _TableInChild:
    """Opens the table anew for each request, so that any child can serve it."""

    def __init__(self, file: str, opener: Callable[..., SourceTable], arguments: Sequence[object]):
        self._opening = opener, arguments
        self.name, self.columns, self.is_empty = run_in_child(file, _describe, *self._opening)

    def estimate_rows(self) -> int:
        return run_in_child(self.name, _estimate_rows, *self._opening)

    def read(self, columns: Sequence[str], limit: int | None) -> Log:
        return run_in_child(self.name, _read, *self._opening, list(columns), limit)


def _describe(
    opener: Callable[..., SourceTable], arguments: Sequence[object]
) -> tuple[str, tuple[str, ...], bool]:
    table = opener(*arguments)
    return table.name, table.columns, table.is_empty


def _estimate_rows(opener: Callable[..., SourceTable], arguments: Sequence[object]) -> int:
    return opener(*arguments).estimate_rows()


def _read(
    opener: Callable[..., SourceTable],
    arguments: Sequence[object],
    columns: Sequence[str],
    limit: int | None,
) -> Log:
    return opener(*arguments).read(columns, limit)
