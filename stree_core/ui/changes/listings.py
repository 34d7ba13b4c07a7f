"""The new, grown and vanished rings, and the linked accounts."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import pyarrow as pa
import streamlit as st

from stree_core.analysis.cut import Cut
from stree_core.explain.evidence import Group
from stree_core.tree.arrays import Longs
from stree_core.ui.changes.blocklist import BLOCK_LIST, show_blocklist
from stree_core.ui.changes.comparison import Comparison
from stree_core.ui.navigation import go_to_ring
from stree_core.ui.session import View, selections
from stree_core.ui.widgets.action_table import Action, action_table, slices
from stree_core.ui.widgets.downloads import download_table
from stree_core.ui.widgets.listings import OPEN_ACCOUNT
from stree_core.ui.widgets.open_tab import show_open_tab
from stree_core.ui.widgets.ring_record import show_ring_record

_OPEN_RING: Mapping[str, Action] = {"Open": lambda row: go_to_ring(row["ring"])}
_ICON = ":material/download:"
_MEANINGS = {
    "New rings": "Nothing like them was flagged in the earlier dataset.",
    "Grown rings": "They were there before, and have more accounts now.",
    "Vanished rings": "They were flagged in the earlier dataset, and nothing like them is now.",
    "Linked accounts": "New accounts that share something telling with a confirmed account, "
    "whether or not they are flagged.",
}


@dataclass
class Vanished:
    to_show: str | None = None  # a ring of the earlier dataset, whose Open was just clicked


def show_counts(comparison: Comparison) -> None:
    changes = comparison.changes
    rings = changes.new, changes.grown, changes.vanished
    counts = [*map(len, rings), len(comparison.linked.accounts)]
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
    show_open_tab(tabs | {BLOCK_LIST: partial(show_blocklist, view)}, key="changes-tab")


@dataclass(frozen=True, eq=False)
class _Rings:
    cut: Cut
    rings: Longs
    members: pa.Table

    def described(self, table: pa.Table, start: int, stop: int) -> pa.Table:
        groups = (Group.of_ring(self.cut, ring) for ring in self.rings[start:stop].tolist())
        shared = pa.array([group.common_ground() for group in groups])
        return table.slice(start, stop - start).add_column(3, "they share", shared)


@dataclass(frozen=True)
class _Listing:
    name: str
    key: str

    def show(
        self, table: pa.Table, actions: Mapping[str, Action], rings: _Rings | None = None
    ) -> None:
        file = self.name.lower()
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(_MEANINGS[self.name])
            download_table("Export", lambda: table, file, icon=_ICON)
            if rings:
                members = rings.members
                download_table(
                    "Export their accounts", lambda: members, [file, "accounts"], icon=_ICON
                )
        if not table.num_rows:
            st.info(f"There are no {file}.")
            return
        rows = partial(rings.described, table) if rings else slices(table)
        columns: dict[str, str | None] = {
            name: name.replace("_", " ") for name in table.column_names
        }
        columns |= {"flagged": None}  # the standing says more
        action_table(table.num_rows, rows, actions, key=f"{self.key}-{file}", columns=columns)


def _show_new(comparison: Comparison, listing: _Listing) -> None:
    changes = comparison.changes
    table = changes.table(changes.new, comparison.verdicts)
    table = table.drop_columns(["joined", "earlier_ring", "earlier_accounts"])
    members = changes.members_table(changes.new).drop_columns("joined")
    listing.show(table, _OPEN_RING, _Rings(changes.now, changes.new, members))


def _show_grown(comparison: Comparison, listing: _Listing) -> None:
    changes = comparison.changes
    table = changes.table(changes.grown, comparison.verdicts)
    members = changes.members_table(changes.grown)
    listing.show(table, _OPEN_RING, _Rings(changes.now, changes.grown, members))


def _show_vanished(comparison: Comparison, listing: _Listing) -> None:
    changes, chosen = comparison.changes, selections(Vanished)
    table = changes.vanished_table(changes.vanished, comparison.earlier_verdicts)
    actions: dict[str, Action] = {"Open": lambda row: setattr(chosen, "to_show", row["ring"])}
    members = changes.vanished_members_table()
    listing.show(table, actions, _Rings(changes.before, changes.vanished, members))
    ring_id, chosen.to_show = chosen.to_show, None
    if ring_id and (ring := changes.before.rings.find(ring_id)) is not None:
        show_ring_record(comparison.earlier_verdicts.seen(ring).content)


def _show_linked(comparison: Comparison, listing: _Listing) -> None:
    listing.show(comparison.linked.table, OPEN_ACCOUNT)
    if not comparison.verdicts.cases.with_verdict("confirmed"):
        st.caption("No ring has been confirmed in this series yet.")
