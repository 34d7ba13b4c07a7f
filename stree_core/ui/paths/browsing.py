"""What paths and bicliques have in common: filters, a table, downloads, and the open one."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import streamlit as st

from stree_core.analysis.evaluation.planting import one_each
from stree_core.analysis.settings import Tuning
from stree_core.analysis.settings_file import settings_to_json
from stree_core.analysis.wording import PlainName, counted
from stree_core.casework import Verdicts
from stree_core.charts.labels import abridged_apart, readable
from stree_core.explain.paths import (
    NO_RING,
    PREVIEW,
    Catalogue,
    PathFilter,
    leading_feature,
    rings_holding,
)
from stree_core.export.files import json_lines
from stree_core.export.graphml import graphml
from stree_core.tree.arrays import Codes, Longs
from stree_core.ui.navigation import go_to_ring, put_in_address
from stree_core.ui.page_state.paths import Opened, PathsState, ring_in_address
from stree_core.ui.session import View, selections
from stree_core.ui.text import literal
from stree_core.ui.widgets.controls import bound, kept
from stree_core.ui.widgets.downloads import download, table_downloads
from stree_core.ui.widgets.graph import show_graph
from stree_core.ui.widgets.tables import paged_table

_RING_HELP = "The ring that holds over half of its accounts. Click it to open the ring."
_ICON = ":material/download:"


@dataclass(frozen=True, eq=False)
class PathListing:
    """The paths or bicliques that pass the filters, and the one that is open."""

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

    def members(self, number: int, ring: int) -> Codes:
        """Those of a path's or a biclique's accounts that are members of the ring."""
        accounts = self.catalogue.members(number)[0]
        return (
            accounts[:0]
            if ring == NO_RING
            else np.intersect1d(accounts, self.verdicts.cut.members(ring))
        )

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
            go_to_ring(ring_id)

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
    paged_table(len(listing.numbers), rows, {"Open": open_row}, key=key, columns=config)


def _preview(names: list[str]) -> str:
    shown = abridged_apart([readable(name) for name in names[:PREVIEW]], 80)
    return ", ".join(shown + ["…"] * len(names[PREVIEW:]))


def choose_feature(view: View) -> int:
    """Ask whose paths to show, and return that feature's place in the network."""
    names = [feature.name for feature in view.analysis.network.features]
    state, key, ring = selections(PathsState), view.key("paths-feature"), ring_in_address(view)
    if state.feature not in names:
        state.feature = names[0 if ring is None else leading_feature(view.cut, ring)]

    binding = bound(key, state.feature, lambda name: setattr(state, "feature", name))
    return names.index(st.selectbox("Feature", names, width=200, **binding))


def ask_what_is_wanted(
    view: View, catalogue: Catalogue, thing: str, kinds_label: str, kinds: Mapping[str, PlainName]
) -> PathFilter:
    """Show the filters of a catalogue, and return what they are set to.

    A single value says little where accounts have several, so there the least starts at two.
    """
    is_in_ring = ring_in_address(view) is not None
    least_values = 1 if is_in_ring or one_each(catalogue.feature) else 2

    scope = f"of-ring-{selections(PathsState).visits}" if is_in_ring else "all"

    def held(name: str, default: object) -> dict[str, Any]:
        return kept(view.key(f"{thing}s-{scope}-{name}"), default)

    text = st.text_input("Search", placeholder="An account or a value", **held("text", ""))
    accounts = st.number_input("Least accounts", 1, width=130, **held("accounts", 2))
    values = st.number_input(
        "Least values", 1, width=130, **held(f"values-{least_values}", least_values)
    )
    chosen = st.pills(
        kinds_label,
        list(kinds),
        selection_mode="multi",
        format_func=lambda kind: kinds[kind].name,
        help="\n\n".join(f"**{term.name}**: {term.meaning}" for term in kinds.values()),
        **held("kinds", []),
    )
    return PathFilter(accounts, values, tuple(chosen), text.strip())


def find(view: View, catalogue: Catalogue, wanted: PathFilter, thing: str) -> PathListing | None:
    """The groups that pass the filter and lie in the address's ring. If none does, it says so."""
    ring, lie_in = ring_in_address(view), False
    with st.container():
        with st.spinner(f"Finding the {thing}s"):
            numbers = catalogue.matching(wanted)
        if ring is not None:
            numbers, lie_in = catalogue.of_ring(numbers, view.cut.members(ring))
            _show_ring_filter(view.cut.rings.id(ring), thing, lie_in=lie_in or not len(numbers))
        elif "ring" in st.query_params:
            st.info(f"That ring is not in these results, so all {thing}s are listed.")
    if not len(numbers):
        st.info(f"No {thing} matches. Loosen the filters, or try another feature.")
        return None
    opened = selections(PathsState).opened.setdefault(thing, Opened())
    identity = settings_to_json(replace(view.settings, tuning=Tuning())), catalogue.index
    has_dropped_out = opened.filters != (wanted, ring) and opened.number not in numbers
    if opened.catalogue != identity or has_dropped_out:
        opened.number = int(catalogue.first(numbers, 1)[0])
    opened.catalogue, opened.filters = identity, (wanted, ring)
    return PathListing(catalogue, numbers, view.verdicts, opened, ring)


def _show_ring_filter(ring_id: str, thing: str, *, lie_in: bool) -> None:
    said = f"These are the {thing}s that lie in ring **{ring_id}**."
    if not lie_in:
        said = f"These {thing}s hold members of ring **{ring_id}**, among at least as many others."
    with st.container(horizontal=True, vertical_alignment="center", key="stree-notice-info-ring"):
        st.markdown(said, width="stretch")
        st.button("Back to the ring", on_click=go_to_ring, args=(ring_id,))
        st.button(f"Show all {thing}s", on_click=put_in_address, args=("ring", None))


def show_opened(listing: PathListing, thing: str) -> None:
    """Draw the open path or biclique, and say how many of its accounts are in its ring."""
    catalogue, number = listing.catalogue, listing.opened.number
    group, rings = catalogue.group(number), listing.rings(np.array([number]))
    (ring_id,), (verdict,) = listing.ring_cells(rings)
    members, size = listing.members(number, int(rings[0])), len(group.accounts)
    verb = "share" if size > 1 else "touches"
    heading = f"**{counted(size, 'account')} {verb} {literal(group.shared_things())}**"
    if len(members) < size:
        heading += f", {len(members):,} in the ring" if ring_id else ", in no one ring"
    with st.container(
        horizontal=True, vertical_alignment="center", wrap=False, key=f"opened-{thing}"
    ):
        st.markdown(heading, width="stretch")
        if ring_id:
            meaning = f"Ring {ring_id}, which is {verdict}."
            st.button("Open its ring", help=meaning, on_click=go_to_ring, args=(ring_id,))
        download_one(catalogue, number, thing)
    show_graph(catalogue.analysis, group, key=f"{thing}-graph", members=members)


def download_all(catalogue: Catalogue, numbers: Longs, thing: str) -> None:
    """Count all that the filters show, and offer them in the order of the table."""
    meaning = "Those that also pass the search and the filters at the top."
    st.markdown(f"**{counted(len(numbers), thing)}** listed", help=meaning, width="stretch")
    with st.popover("Export the list", icon=_ICON), st.container(width=300, gap="xsmall"):
        _formats(catalogue, lambda: catalogue.first(numbers, len(numbers)), f"{thing}s")


def download_one(catalogue: Catalogue, number: int, thing: str) -> None:
    def graph() -> bytes:
        return graphml(catalogue.group(number))

    with st.popover("Export", icon=_ICON), st.container(width=300, gap="xsmall"):
        name = [catalogue.feature.name, thing]
        download("GraphML, for Gephi", graph, name, "graphml", width="stretch")
        _formats(catalogue, lambda: np.array([number]), thing)


def _formats(catalogue: Catalogue, numbers: Callable[[], Longs], what: str) -> None:
    def lines() -> bytes:
        return b"".join(json_lines(catalogue.records(numbers())))

    name = [catalogue.feature.name, what]
    download("JSON Lines", lines, name, "jsonl", key=f"{what}-jsonl", width="stretch")
    st.caption("Or with a row for each account and value")
    table_downloads(lambda: catalogue.member_rows(numbers()), name, key=what)
