"""Whether a source will fit in memory, judged from its size and its first rows."""

from collections.abc import Callable, Sequence

import pyarrow as pa

from stree_core.ingest.log import SourceTable
from stree_core.memory import BYTES_PER_EDGE, require_memory

MANY_CELLS = 1_000_000
SAMPLE_ROWS = 1000
BYTES_PER_CODE = 4


def check_memory(
    name: str,
    parts: Sequence[SourceTable],
    columns: Sequence[str],
    sample: Callable[[int], pa.Table],
) -> None:
    """Raise `InputError` unless these columns, their codes and an analysis of one feature fit."""
    rows = sum(part.estimate_rows() for part in parts)
    if rows * len(columns) < MANY_CELLS:
        return
    first = sample(SAMPLE_ROWS).select(columns)
    per_row = first.nbytes / max(first.num_rows, 1) + BYTES_PER_CODE * len(columns) + BYTES_PER_EDGE
    require_memory(rows * per_row, f"{name}, with about {rows:,} rows,")
