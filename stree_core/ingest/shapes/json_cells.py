"""A column whose cells are JSON objects. Each field becomes a column named `column.field`."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from stree_core.ingest import limits
from stree_core.ingest.cells import trimmed
from stree_core.ingest.database import connect, sql_text
from stree_core.ingest.names import fold, listing, unused_name
from stree_core.ingest.notes import warning
from stree_core.ingest.tables.stack import Scanner, Stack

MOST_FIELDS = 100  # of one column; an object with more is usually keyed by its data
_MOST_LAYOUTS = 5_000
_TRIED_CELLS = 20

FieldPath = tuple[str, ...]


@dataclass(frozen=True)
class JsonCells:
    column: str
    paths: Mapping[str, FieldPath]  # by the name of the column that each becomes
    notes: tuple[str, ...]

    @property
    def sources(self) -> tuple[str, ...]:
        return (self.column,)

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(self.paths)

    def unpack(self, rows: pa.Table, columns: Sequence[str]) -> list[pa.ChunkedArray]:
        """These fields of the JSON cells, as columns.

        Each cell is parsed once. A list stays JSON, and 20099.0 is 20099, as in a JSON file.
        """
        paths = ", ".join(sql_text(_json_path(self.paths[name])) for name in columns)
        fields = ", ".join(
            rf"""CASE WHEN fields[{number}] = '[]' OR starts_with(fields[{number}], '{{') THEN NULL
            WHEN starts_with(fields[{number}], '"') THEN fields[{number}]::JSON ->> '$'
            ELSE regexp_replace(nullif(fields[{number}], 'null'), '^(-?\d+)\.0+$', '\1')
            END AS field_{number}"""
            for number in range(1, len(columns) + 1)
        )
        query = f"""SELECT {fields} FROM (
            SELECT json_extract(CASE WHEN json_valid(cell) THEN cell END, [{paths}])::VARCHAR[]
            AS fields FROM cells)"""
        return list(trimmed(_query(rows[self.column], query), columns).columns)


def find_json_cells(stack: Stack, head: pa.Table, scanner: Scanner) -> Iterator[JsonCells]:
    """The columns whose first cells are mostly objects, with the fields of all their rows."""
    taken = set(map(fold, stack.stored))
    for column in stack.stored:
        if not _holds_objects(head[column]) or _is_unpacked(column, stack.stored):
            continue
        counts, broken = Counter[FieldPath](), 0
        for fields, invalid in scanner.scan(stack, [column], _count_fields):
            counts.update(fields)
            broken += invalid
        commonest = sorted(counts, key=lambda path: -counts[path])
        chosen = set(commonest[: min(MOST_FIELDS, limits.MAX_COLUMNS - len(taken))])
        paths = {}
        for path in filter(chosen.__contains__, counts):
            name = unused_name(" ".join(".".join((column, *path)).split()), taken)
            paths[name] = path
            taken.add(fold(name))
        if paths:
            notes = _notes(f"{stack.title}: '{column}'", list(paths), len(counts), broken)
            yield JsonCells(column, paths, notes)


def _holds_objects(cells: pa.ChunkedArray) -> bool:
    if cells.null_count == len(cells):
        return False
    first = cells.drop_null().slice(0, _TRIED_CELLS).to_pylist()
    return 2 * sum(cell.startswith("{") and _is_json(cell) for cell in first) > len(first)


def _is_unpacked(column: str, columns: Sequence[str]) -> bool:
    """Whether its fields are columns already, as in rows that stree has written."""
    return any(name.startswith(f"{column}.") for name in columns)


def _is_json(text: str) -> bool:
    try:
        json.loads(text, parse_int=str)
    except (ValueError, RecursionError):
        return False
    return True


def _count_fields(rows: pa.Table) -> tuple[Counter[FieldPath], int]:
    """How many cells have each field, and how many begin like an object but are not valid."""
    cells = rows.column(0)
    objects = cells.filter(pc.starts_with(cells, "{"))
    shallow = f"length(cell) - length(replace(replace(cell, '{{', ''), '[', '')) < {_MOST_LAYOUTS}"
    query = f"""SELECT layout, count(*) AS cells FROM (
            SELECT CASE WHEN json_valid(cell) AND {shallow}
            THEN json_structure(cell)::VARCHAR END AS layout FROM cells)
        GROUP BY layout ORDER BY layout IS NULL DESC, cells DESC, layout
        LIMIT {_MOST_LAYOUTS}"""
    counts, broken = Counter[FieldPath](), 0
    for row in _query(objects, query).to_pylist():
        if row["layout"] is None or not _is_json(row["layout"]):
            broken += row["cells"]
        elif isinstance(layout := json.loads(row["layout"]), dict):
            counts.update(dict.fromkeys(_fields(layout, ()), row["cells"]))
    return counts, broken


def _fields(layout: dict[str, Any], parents: FieldPath) -> Iterator[FieldPath]:
    for key, kind in layout.items():
        if isinstance(kind, dict) and len(parents) < limits.MAX_NESTING:
            yield from _fields(kind, (*parents, key))
        elif kind not in ("NULL", "JSON") and key.isprintable():  # "JSON" is an empty object
            yield (*parents, key)


def _json_path(path: FieldPath) -> str:
    """A JSON pointer, which can spell any key."""
    return "".join("/" + key.replace("~", "~0").replace("/", "~1") for key in path)


def _query(cells: pa.ChunkedArray, query: str) -> pa.Table:
    with connect() as connection:
        connection.register("cells", pa.table({"cell": cells}))
        return connection.sql(query).to_arrow_table()


def _notes(subject: str, columns: Sequence[str], fields: int, broken: int) -> tuple[str, ...]:
    notes = [f"{subject} holds JSON, so its fields are columns too: {listing(columns, 5)}."]
    if fields > len(columns):
        notes.append(
            warning(f"{subject} has {fields:,} fields. Only the commonest {len(columns)} are read.")
        )
    if broken:
        notes.append(
            warning(
                f"{subject} is not valid JSON in {broken:,} of its rows, whose fields are empty."
            )
        )
    return tuple(notes)
