"""Files of one table that hold the same rows, as exports of overlapping periods do."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stree_core.ingest.notes import warning

_RUN = 5  # different rows in the same order, which is no chance
_MOST_TRIED = 1000


def overlap_warnings(files: Sequence[str], sizes: Sequence[int], rows: pa.Table) -> list[str]:
    """Says so if one file starts with rows that another has too. `rows` has each file's in turn.

    Only one column is searched, for the files' first values, so this costs little.
    """
    starts = np.cumsum([0, *sizes])
    heads = [int(start) for start, size in zip(starts, sizes, strict=False) if size >= _RUN]
    if len(heads) < 2 or rows.num_columns < 2:
        return []
    first_rows = pa.concat_tables(rows.slice(head, _RUN) for head in heads)
    place = int(np.argmax([pc.count_distinct(cells).as_py() for cells in first_rows.columns]))
    wanted = pc.unique(first_rows.column(place))
    codes = pc.index_in(rows.column(place), wanted).fill_null(-1).to_numpy()
    runs = np.lib.stride_tricks.sliding_window_view(codes, _RUN)
    head_of = {tuple(runs[head]): head for head in heads if len(set(runs[head])) > 2}
    possible = np.flatnonzero(np.isin(runs[:, 0], [run[0] for run in head_of]))
    possible = possible[(runs[possible] >= 0).all(axis=1)]
    for at in possible[: _MOST_TRIED + len(heads)].tolist():
        head = head_of.get(tuple(runs[at]), at)
        if head != at and rows.slice(at, _RUN).equals(rows.slice(head, _RUN)):
            one, other = (files[n - 1] for n in np.searchsorted(starts, (head, at), "right"))
            if one != other:
                return [
                    warning(
                        f"{one} starts with rows that {other} has too, and rows in both count "
                        "twice. Leave out a copy, or export periods that do not overlap."
                    )
                ]
    return []
