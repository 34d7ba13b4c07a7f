"""Against an earlier dataset: the new, grown and vanished rings, and the linked accounts."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import pyarrow as pa
import streamlit as st

from stree_core.analysis.cut import Cut
from stree_core.casework import Dataset, Verdicts
from stree_core.casework.changes import Changes, compare
from stree_core.casework.linked import Linked, linked_accounts
from stree_core.errors import InputError
from stree_core.explain.evidence import Group
from stree_core.tree.arrays import Longs
from stree_core.ui.changes.alerts import show_adding
from stree_core.ui.changes.blocklist import BLOCK_LIST, show_blocklist
from stree_core.ui.feedback import show_problem
from stree_core.ui.navigation import go_to, go_to_ring
from stree_core.ui.session import View, selections, shared_analysis
from stree_core.ui.text import shortened
from stree_core.ui.widgets.controls import kept
from stree_core.ui.widgets.downloads import download_table
from stree_core.ui.widgets.listings import OPEN_ACCOUNT, show_ring_record
from stree_core.ui.widgets.open_tab import show_open_tab
from stree_core.ui.widgets.recording import local_time
from stree_core.ui.widgets.series import show_series
from stree_core.ui.widgets.tables import Action, paged_table, slices

_OPEN_RING: Mapping[str, Action] = {"Open": lambda row: go_to_ring(row["ring"])}
_ICON = ":material/download:"
_MEANINGS = {
    "New rings": "Nothing like them was flagged in the earlier dataset.",
    "Grown rings": "They were there before, and have more accounts now.",
    "Vanished rings": "They were flagged in the earlier dataset, and nothing like them is now.",
    "Linked accounts": "New accounts that share something telling with a confirmed account, "
    "whether or not they are flagged.",
}


@dataclass(frozen=True, eq=False)
class Comparison:
    earlier: Dataset
    changes: Changes
    linked: Linked
    verdicts: Verdicts
    earlier_verdicts: Verdicts


def choose_earlier(view: View) -> Dataset | None:
    """The previous dataset, unless the analyst picks another of the series. None if it is alone."""
    series = view.workspace.datasets(view.dataset.series)
    if not (others := {other.id: other for other in series if other.id != view.dataset.id}):
        return None
    previous, key = view.workspace.previous(view.dataset.id), view.key("earlier")
    if st.session_state.get(key) not in others:  # it may have been deleted
        st.session_state.pop(key, None)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("Compared with", width="content")
        chosen = st.selectbox(
            "Compared with",
            list(others),
            format_func=lambda key: (
                f"{shortened(others[key].name)} ({local_time(others[key].when)})"
            ),
            label_visibility="collapsed",
            width=380,
            **kept(key, previous.id if previous else list(others)[-1]),
        )
        later = "That one was imported later." if others[chosen].when > view.dataset.when else ""
        st.caption(f"Both are analysed with today's settings and ignore list. {later}")
        show_adding(view)
    return others[chosen]


def compare_with(view: View, earlier: Dataset) -> Comparison:
    settings = replace(view.settings, reading=earlier.reading)
    try:
        shared = shared_analysis(earlier, settings)
    except InputError as error:
        show_problem(InputError(f"{earlier.name} cannot be analysed like this one. {error}"))
        st.stop()
    casework = view.workspace.casework(earlier.id)
    before = casework.review(shared.analysis, shared.cut(settings.tuning), None)
    assert before.verdicts is not None
    changes, linked = (
        compare(before.cut, view.cut),
        linked_accounts(before.cut.network, view.review),
    )
    return Comparison(earlier, changes, linked, view.verdicts, before.verdicts)


def show_alone(view: View) -> None:
    """What to do with a dataset that is the only one of its series."""
    with st.container(border=True, horizontal_alignment="center", key="stree-empty"):
        st.subheader("Nothing to compare with yet", anchor=False, text_alignment="center")
        st.caption(
            "Open the next export, and this page shows which rings are new, which have grown or "
            "vanished, and which new accounts are linked to confirmed ones.",
            text_alignment="center",
        )
        if view.settings.roles.account is None:
            st.caption("Each row is its own account here, so only the series' log can follow one.")
        if len(view.workspace.datasets()) > 1:
            with st.container(width=420):
                show_series(view.dataset)
        with st.container(horizontal=True, horizontal_alignment="center"):
            if st.button("Open another file", icon=":material/upload:"):
                go_to("data", start="new")
            show_adding(view)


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
        paged_table(table.num_rows, rows, actions, key=f"{self.key}-{file}", columns=columns)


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
