"""Cells that hold a dictionary as Python prints it, which is how pandas exports nested fields."""

import ast
import json

import pyarrow as pa
import pyarrow.compute as pc

_LONGEST = 100_000  # characters that Python's parser is given


def as_json(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """The cells, with each dictionary or list of them rewritten as JSON.

    >>> as_json(pa.chunked_array([["{'ok': True}", "{'cut", None]])).to_pylist()
    ['{"ok": true}', "{'cut", None]
    """
    if not pc.any(pc.match_substring_regex(cells, r"^\[?\{'")).as_py():
        return cells
    return pa.chunked_array([list(map(_rewritten, cells.to_pylist()))], cells.type)


def _rewritten(cell: str | None) -> str | None:
    if cell is None or not cell.startswith(("{'", "[{'")) or len(cell) > _LONGEST:
        return cell
    try:
        return json.dumps(ast.literal_eval(cell))
    except (ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
        return cell
