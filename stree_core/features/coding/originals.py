"""How the log spells a derived value, so that it can be shown beside the value."""

from collections.abc import Mapping, Sequence
from difflib import SequenceMatcher

import numpy as np
import pyarrow as pa

from stree_core.features.coding.cells import read_together
from stree_core.features.columns.column import Codes, Column, Mask
from stree_core.features.columns.placeholders import is_placeholder
from stree_core.features.derive.normalise import derive
from stree_core.features.derive.spelling import Term, parts_of
from stree_core.features.model import CodedFeature

_ROWS_READ = 4  # for each value
_EXAMPLE_ROWS = 200
_COMPARED = 200  # characters


def original_spellings(
    table: pa.Table, feature: CodedFeature, codes: Codes, rows: Mask
) -> list[str | None]:
    """For each value, the cells that gave it in one of the rows marked, if they read otherwise."""
    parts = [
        p for p in parts_of(feature.feature.name, table.column_names) if p.derivation != "window"
    ]
    if all(branch.derivation in (None, "items") for part in parts for branch in part.branches):
        return [None] * len(codes)
    held, holders = _first_holders(feature, codes, rows)
    wanted = np.zeros(len(table), np.bool_)
    wanted[holders] = True
    names = list(dict.fromkeys(name for part in parts for name in part.columns))
    records = table.select(names).filter(wanted).to_pylist()
    places = np.searchsorted(np.flatnonzero(wanted), holders)
    found: dict[int, str] = {}
    for code, value, place in zip(
        held.tolist(), feature.values.take(held).to_pylist(), places, strict=True
    ):
        if code not in found:
            spelling = " | ".join(_nearest(part.branches, records[place], value) for part in parts)
            if spelling != value and not value.startswith(f"{spelling} | "):
                found[code] = spelling
    return [found.get(code) for code in codes.tolist()]


def example_spelling(table: pa.Table, name: str) -> tuple[str, str] | None:
    """An early cell that the feature `name` reads as something else, and what it reads it as."""
    term, *others = parts_of(name, table.column_names)
    if others or len(term.steps) != 1 or term.derivation in ("items", "window", "rare_domain"):
        return None
    columns = [Column.of(table[column][:_EXAMPLE_ROWS]) for column in term.branches[0].columns]
    cells = read_together(columns, len(columns)).values
    cells = cells.filter(~is_placeholder(cells))
    pairs = zip(cells.to_pylist(), derive(cells, *term.steps[0]).to_pylist(), strict=True)
    changed = [(cell, value) for cell, value in pairs if value not in (None, cell)]
    # A change of case alone says least about the derivation.
    return min(changed, key=lambda pair: pair[0].lower() == pair[1], default=None)


def _first_holders(feature: CodedFeature, codes: Codes, rows: Mask) -> tuple[Codes, Codes]:
    """Pairs of a value and a row: the first few of the rows marked that hold each value."""
    cell_rows = feature.per_cell(np.arange(len(rows), dtype=np.int32))
    cells = np.flatnonzero(rows[cell_rows])
    held, holders = feature.cell_value[cells], cell_rows[cells]
    order = np.lexsort((holders, held))
    held, holders = held[order], holders[order]
    early = np.arange(len(held)) - np.searchsorted(held, held) < _ROWS_READ
    chosen = early & np.isin(held, codes)
    return held[chosen], holders[chosen]


def _nearest(branches: Sequence[Term], record: Mapping[str, str | None], value: str) -> str:
    """Of columns that share their values, the one whose cell reads most like the value."""
    texts = [", ".join(filter(None, map(record.get, branch.columns))) for branch in branches]
    if len(texts) == 1:
        return texts[0]

    def plain(text: str) -> str:
        return "".join(filter(str.isalnum, text[:_COMPARED].lower()))

    return max(texts, key=lambda text: SequenceMatcher(None, plain(text), plain(value)).ratio())
