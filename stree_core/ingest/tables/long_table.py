"""A long table, whose rows each give an account, a kind of value and a value.

Each kind becomes a column that is filled on that kind's rows alone. The rows stay as they are.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from stree_core.ingest.layout.rows import outline
from stree_core.ingest.names import fold, listing, unused_name
from stree_core.ingest.tables.cell_kinds import kind_of, some_cells
from stree_core.ingest.tables.naming import names_account
from stree_core.ingest.tables.stack import Scanner, Stack

MOST_KINDS = 200
_MOST_COLUMNS = 8  # a wider table has columns for its values already
_KIND_NAME = re.compile(
    r"(?:^|[\W_])(type|kind|key|name|attribute|attr|field|property|variable|typ|tipo)$|Type$|Key$"
)
_VALUE_NAME = re.compile(r"(?:^|[\W_])(value|val|identifier|wert|valor|valeur)$|Value$")
_IDENTIFIER_KIND = re.compile(
    r"(?<![a-z])(device|ip|ipv4|ipv6|e-?mail|phone|mobile|card|address|cookie|fingerprint|iban"
    r"|wallet|ssn|passport)(?![a-z])"
)


@dataclass(frozen=True)
class LongTable:
    """The `Unpacking` of a column of kinds and a column of values."""

    kind_column: str
    value_column: str
    kinds: Mapping[str, tuple[str, ...]]  # each new column, and the spellings of its kind
    notes: tuple[str, ...]

    @property
    def sources(self) -> tuple[str, ...]:
        return self.kind_column, self.value_column

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(self.kinds)

    def unpack(self, rows: pa.Table, columns: Sequence[str]) -> list[pa.ChunkedArray]:
        kinds, values = rows[self.kind_column], rows[self.value_column]
        absent = pa.scalar(None, pa.string())
        spellings = (pa.array(self.kinds[name], pa.string()) for name in columns)
        return [pc.if_else(pc.is_in(kinds, kind), values, absent) for kind in spellings]


def find_long_table(stack: Stack, head: pa.Table, scanner: Scanner) -> LongTable | None:
    """The kind and the value, if the names of the columns or of the kinds say that they are."""
    pair = _kind_and_value(head) if 3 <= len(stack.stored) <= _MOST_COLUMNS else None
    if pair is None:
        return None
    results = scanner.scan(stack, pair[:1], _first_kinds)
    spellings: dict[str, list[str]] = {}
    for kind in sorted({kind for kinds in results for kind in kinds}):
        spellings.setdefault(fold(kind), []).append(kind)
    if not 2 <= len(spellings) <= MOST_KINDS or "" in spellings:
        return None
    taken, kinds = set(map(fold, stack.stored)), {}
    if taken >= spellings.keys():  # as in rows that stree has written
        return None
    for spelled in spellings.values():
        name = unused_name(" ".join(spelled[-1].split()), taken)
        kinds[name] = tuple(spelled)
        taken.add(fold(name))
    note = (
        f"{stack.title} has a row for each '{pair[0]}' and '{pair[1]}', so each kind is a column "
        f"too: {listing(list(kinds), 8)}."
    )
    return LongTable(*pair, kinds, (note,))


def _first_kinds(rows: pa.Table) -> list[str]:
    return list(pc.unique(rows.column(0)).drop_null().slice(0, 2 * MOST_KINDS).to_pylist())


def _kind_and_value(head: pa.Table) -> tuple[str, str] | None:
    cells = {name: some_cells(head[name]) for name in head.column_names if not names_account(name)}
    kind_columns = [name for name in cells if _may_be_kinds(cells[name])]
    value_columns = [name for name in cells if kind_of(cells[name]) not in ("time", "decimal")]
    pairs = [(kind, value) for kind in kind_columns for value in value_columns if kind != value]
    for kind, value in pairs:
        if _has_name(value, _VALUE_NAME):
            are_numbers = kind_of(cells[value]) == "integer"  # as an event's type and its amount
            if _are_identifiers(cells[kind]) or (_has_name(kind, _KIND_NAME) and not are_numbers):
                return kind, value
    for kind, value in pairs:
        if _are_identifiers(cells[kind]) and _depends_on_kind(head[kind], head[value]):
            return kind, value
    return None


def _has_name(column: str, ending: re.Pattern[str]) -> bool:
    return bool(ending.search(column) or ending.search(column.lower()))


def _may_be_kinds(cells: Sequence[str]) -> bool:
    kinds = set(cells)
    are_names = all(len(kind) <= 64 and re.match(r"[^\W\d]|_", kind) for kind in kinds)
    return are_names and 0 < 2 * len(kinds) <= len(cells)


def _are_identifiers(kinds: Sequence[str]) -> bool:
    named = sum(bool(_IDENTIFIER_KIND.search(fold(kind))) for kind in set(kinds))
    return 2 * named > len(set(kinds))


def _depends_on_kind(kinds: pa.ChunkedArray, values: pa.ChunkedArray) -> bool:
    """Whether the kind tells what a value looks like, as `ip` and `email` do."""
    looks: dict[str, Counter[str]] = {}
    for kind, value in zip(kinds.to_pylist(), values.to_pylist(), strict=True):
        if kind and value:
            looks.setdefault(kind, Counter())[outline(value)] += 1
    usual = [counts.most_common(1)[0] for counts in looks.values()]
    is_varied = len(pc.unique(values)) > 4 * len(looks)
    is_regular = sum(count for _, count in usual) >= 0.8 * (len(values) - values.null_count)
    return is_varied and is_regular and len({look for look, _ in usual}) > 1
