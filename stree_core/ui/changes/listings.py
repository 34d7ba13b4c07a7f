"""The new, grown and vanished rings, and the linked accounts."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import pyarrow as pa
import streamlit as st

from stree_core.casework import VERDICTS
from stree_core.ui.action_table import Action, action_table, slices
from stree_core.ui.casework.record import show_ring_record
from stree_core.ui.changes.comparison import Comparison
from stree_core.ui.downloads import download_table
from stree_core.ui.listings import OPEN_ACCOUNT
from stree_core.ui.navigation import go_to_ring
from stree_core.ui.open_tab import show_open_tab
from stree_core.ui.session import View, selections

_OPEN_RING: Mapping[str, Action] = {"Open": lambda row: go_to_ring(row["ring"])}
_ICON = ":material/download:"
_MEANINGS = {
    "New rings": "They overlap no ring of the earlier dataset by much.",
    "Grown rings": "They were there before, and accounts have joined them.",
    "Vanished rings": "They were flagged in the earlier dataset, and nothing like them is now.",
    "Linked accounts": "New accounts that share something telling with a confirmed account, "
    "whether or not they are flagged.",
}


@dataclass
class Vanished:
    to_show: str | None = None  # a ring of the earlier dataset, whose Open was just clicked


def show_counts(comparison: Comparison) -> None:
    changes = comparison.changes
    counts = map(len, (changes.new, changes.grown, changes.vanished, comparison.linked.accounts))
    with st.container(horizontal=True, key="change-counts"):
        for (name, meaning), count in zip(_MEANINGS.items(), counts, strict=True):
            st.metric(name, f"{count:,}", help=meaning, border=True)


def show_listings(view: View, comparison: Comparison) -> None:
    shows = _show_new, _show_grown, _show_vanished, _show_linked
    key = view.key(f"changes-{comparison.earlier.id}")
    tabs = {
        name: partial(show, comparison, _Listing(name, key))
        for name, show in zip(_MEANINGS, shows, strict=True)
    }
    show_open_tab(tabs, key="changes-tab")


@dataclass(frozen=True)
class _Listing:
    name: str
    key: str

    def show(
        self, table: pa.Table, actions: Mapping[str, Action], members: pa.Table | None = None
    ) -> None:
        """`members` is a table of the rings' accounts, to export beside the rings."""
        file = self.name.lower().replace(" ", "-")
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(_MEANINGS[self.name])
            download_table("Export", lambda: table, file, icon=_ICON)
            if members is not None:
                download_table(
                    "Export their accounts", lambda: members, [file, "accounts"], icon=_ICON
                )
        if not table.num_rows:
            st.info(f"There are no {self.name.lower()}.")
            return
        columns = {name: name.replace("_", " ") for name in table.column_names}
        key = f"{self.key}-{file}"
        action_table(table.num_rows, slices(table), actions, key=key, columns=columns)


def _show_new(comparison: Comparison, listing: _Listing) -> None:
    changes = comparison.changes
    table = changes.table(changes.new, comparison.verdicts).drop_columns(["joined", "earlier_ring"])
    listing.show(table, _OPEN_RING, changes.members_table(changes.new).drop_columns("joined"))


def _show_grown(comparison: Comparison, listing: _Listing) -> None:
    changes = comparison.changes
    table = changes.table(changes.grown, comparison.verdicts)
    listing.show(table, _OPEN_RING, changes.members_table(changes.grown))


def _show_vanished(comparison: Comparison, listing: _Listing) -> None:
    changes, chosen = comparison.changes, selections(Vanished)
    table = changes.vanished_table(changes.vanished, comparison.earlier_verdicts)
    actions: dict[str, Action] = {"Open": lambda row: setattr(chosen, "to_show", row["ring"])}
    listing.show(table, actions, changes.vanished_members_table())
    ring_id, chosen.to_show = chosen.to_show, None
    if ring_id and (ring := changes.before.rings.find(ring_id)) is not None:
        show_ring_record(comparison.earlier_verdicts.seen(ring).content)


def _show_linked(comparison: Comparison, listing: _Listing) -> None:
    listing.show(comparison.linked.table, OPEN_ACCOUNT)
    if not (comparison.verdicts.standing.verdicts() == VERDICTS.index("confirmed")).any():
        st.caption("No ring has been confirmed in this series yet.")
