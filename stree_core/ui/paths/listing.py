"""The paths or bicliques that pass the filters, and their table."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import streamlit as st

from stree_core.analysis.wording import PlainName
from stree_core.casework import Verdicts
from stree_core.charts.labels import abridged, readable
from stree_core.explain.paths import NO_RING, PREVIEW, Catalogue, rings_holding
from stree_core.tree.arrays import Longs
from stree_core.ui.page_state.paths import Opened, open_ring
from stree_core.ui.widgets.action_table import action_table

_RING_HELP = "The ring that holds over half of its accounts. Click it to open the ring."


@dataclass(frozen=True, eq=False)
class PathListing:
    catalogue: Catalogue
    numbers: Longs
    verdicts: Verdicts
    opened: Opened
    ring: int | None  # the ring that the list is narrowed to

    def rings(self, numbers: Longs) -> Longs:
        """The ring that each lies in. Where rings overlap, the one being looked at is named."""
        rings = rings_holding(self.verdicts.cut, self.catalogue, numbers)
        if self.ring is not None:
            rings[np.isin(numbers, self.numbers)] = self.ring
        return rings

    def ring_cells(self, rings: Longs) -> tuple[list[str | None], list[str | None]]:
        """Each ring's id and its verdict, or None twice."""
        found = np.unique(rings[rings != NO_RING])
        ids, statuses = (
            dict(zip(found.tolist(), cells.to_pylist(), strict=True))
            for cells in (self.verdicts.cut.rings.ids(found), self.verdicts.statuses(found))
        )
        return list(map(ids.get, rings.tolist())), list(map(statuses.get, rings.tolist()))


def show_table(
    listing: PathListing, kinds: Mapping[str, PlainName], columns: Mapping[str, Any], *, key: str
) -> None:
    """Show the listed paths or bicliques, a page at a time.

    The first of a catalogue's facts is its kind, which `kinds` puts in plain words.
    """
    catalogue, ring_ids = listing.catalogue, list[str | None]()

    def rows(start: int, stop: int) -> pa.Table:
        page = catalogue.first(listing.numbers, stop)[start:]
        cells = catalogue.table(page, PREVIEW + 1).to_pydict()
        kind = next(iter(cells))
        cells[kind] = [kinds[word].name for word in cells[kind]]
        for side in ("accounts", "values"):
            cells[side] = [_preview(names) for names in cells[side]]
        ring_ids[:], verdicts = listing.ring_cells(listing.rings(page))
        named = {
            "ring": pa.array(ring_ids, pa.string()),
            "verdict": pa.array(verdicts, pa.string()),
        }
        return pa.table({**named, **cells, "number": page})

    def open_row(row: dict[str, Any]) -> None:
        listing.opened.number = row["number"]

    def open_its_ring() -> None:
        if ring_id := ring_ids[st.session_state[f"{key}-ring"].row]:
            open_ring(ring_id)

    config = {
        "ring": st.column_config.ButtonColumn(
            "Ring",
            width=116,
            type="tertiary",
            help=_RING_HELP,
            on_click=open_its_ring,
            key=f"{key}-ring",
        ),
        "verdict": st.column_config.TextColumn("Verdict", width=76),
        **columns,
        "accounts": st.column_config.TextColumn("Which accounts", width=108),
        "values": st.column_config.TextColumn("Which values", width=100),
        "number": None,
    }
    action_table(len(listing.numbers), rows, {"Open": open_row}, key=key, columns=config)


def _preview(names: list[str]) -> str:
    shown = [abridged(readable(name), 80) for name in names[:PREVIEW]]
    return ", ".join(shown + ["…"] * len(names[PREVIEW:]))
