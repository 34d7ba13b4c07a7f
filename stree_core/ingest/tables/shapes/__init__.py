"""Tables that keep several columns' worth of values in one: JSON in a cell, and long tables."""

from stree_core.ingest.tables.shapes.json_cells import find_json_cells
from stree_core.ingest.tables.shapes.long_table import find_long_table
from stree_core.ingest.tables.stack import Scanner, Stack, Unpacking

_HEAD_ROWS = 200


def find_shapes(stack: Stack, scanner: Scanner) -> tuple[Unpacking, ...]:
    """What can be unpacked. Only if the first rows show a sign are the others looked at."""
    head = stack.read(stack.stored, _HEAD_ROWS).table
    if long_table := find_long_table(stack, head, scanner):
        return (long_table,)
    return tuple(find_json_cells(stack, head, scanner))
