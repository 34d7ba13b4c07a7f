"""Roles for the columns of a table that joins a log after its roles were settled."""

from collections.abc import Sequence
from dataclasses import replace

import pyarrow as pa

from stree_core.features import Roles, columns_in_use, source_columns
from stree_core.guessing import compacted, guess_roles
from stree_core.ingest import Log, Source
from stree_core.ingest.names import listing
from stree_core.ingest.notes import warning
from stree_core.ingest.tables.structure import Structure, structure_of


def read_under(source: Source, roles: Roles) -> tuple[Log, Roles]:
    """The columns that saved roles need, and the roles, extended if a table has been added."""
    if not _added_tables(roles, source.structure, source.columns):
        return compacted(source.read(columns_in_use(roles, source.columns, shown=False))), roles
    log = compacted(source.read())
    roles, warnings = with_added_tables(roles, log.table)
    return replace(log, notes=(*log.notes, *warnings)), roles


def _added_tables(
    roles: Roles, structure: Structure, columns: Sequence[str]
) -> dict[str, list[str]]:
    """The joined tables that the roles know nothing of, each with the columns that it brings.

    Guessed roles name every column, if only as one to show. So a table is new when they name none
    of the columns that it alone has.
    """
    known = set(columns_in_use(roles, columns))
    added = {}
    for table in structure.tables:
        others = {
            name for other in structure.tables if other is not table for name in other.columns
        }
        if known.isdisjoint(set(table.columns) - others):
            added[table.name] = [name for name in table.columns if name not in known]
    return {name: brought for name, brought in added.items() if brought}


def with_added_tables(roles: Roles, table: pa.Table) -> tuple[Roles, list[str]]:
    """Saved roles with a guess for each added table's columns, and a warning for each table.

    `table` is the whole log, with every column. What the saved roles say stays as it is.
    """
    added = _added_tables(roles, structure_of(table), table.column_names)
    if not added:
        return roles, []
    extended = with_new_columns(roles, table, [name for names in added.values() for name in names])
    warnings = []
    for name, brought in added.items():
        links = [
            feature.name
            for feature in extended.features[len(roles.features) :]
            if set(source_columns(feature.name, table.column_names)) & set(brought)
        ]
        outcome = (
            f"accounts are now linked by {listing(links)} too" if links else "none links accounts"
        )
        warnings.append(
            warning(
                f"The table '{name}' is new since the roles were chosen. Its columns were "
                f"guessed: {outcome}. Check their roles."
            )
        )
    return extended, warnings


def with_new_columns(roles: Roles, table: pa.Table, new: Sequence[str]) -> Roles:
    """The roles, with whatever a fresh guess makes of the `new` columns of `table`."""
    columns = table.column_names
    guessed = guess_roles(table, roles.account, time=roles.time or ...).roles
    features = [
        feature
        for feature in guessed.features
        if not set(source_columns(feature.name, columns)).isdisjoint(new)
    ]
    vacant = {
        role: getattr(guessed, role)
        for role in ("time", "amount", "currency", "direction", "label", "outcome")
        if getattr(roles, role) is None and getattr(guessed, role) in new
    }
    taken = {vacant.get("time"), vacant.get("label"), *(feature.name for feature in features)}
    shown = (*roles.shown, *(name for name in new if name not in taken))
    extended = replace(roles, features=(*roles.features, *features), shown=shown, **vacant)
    if roles.time is None and extended.time is not None:
        extended = replace(extended, time_format=guessed.time_format, clock=guessed.clock)
    times = [name for name in guessed.table_times if name in new]
    return replace(extended, table_times=(*roles.table_times, *times))
