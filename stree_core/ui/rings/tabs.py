"""The ways to look at one ring."""

from dataclasses import dataclass

import streamlit as st

from stree_core.analysis.wording import counted
from stree_core.charts.matrix import fold_for_matrix, matrix_figure
from stree_core.charts.timeline import timeline_figure
from stree_core.explain.activity import activity, on_shared_values, rows_of
from stree_core.explain.evidence import Group, with_spellings
from stree_core.explain.ring_index import overlapping
from stree_core.explain.story import Story
from stree_core.explain.story.contrast import LEAST_MEMBERS
from stree_core.explain.story.traits import traits_table
from stree_core.ui.rings.members import show_members
from stree_core.ui.session import View
from stree_core.ui.widgets.charts import current_palette, show_chart
from stree_core.ui.widgets.controls import kept
from stree_core.ui.widgets.graph import show_graph, show_lanes
from stree_core.ui.widgets.listings import show_raw_rows, show_rings, show_values
from stree_core.ui.widgets.open_tab import show_open_tab
from stree_core.ui.widgets.tables import show_table

_WHOLE_LOG, _ZOOMED, _LANES = "Whole log", "Zoom to the ring", "By account"


@dataclass(frozen=True, eq=False)
class RingTabs:
    """The tabs of one ring. Those that would be empty are left out."""

    view: View
    ring: int
    group: Group
    story: Story

    def show(self) -> None:
        tabs = {
            "Graph": lambda: show_graph(self.view.analysis, self.group, key="ring-graph"),
            "Evidence": self._evidence,
            "Traits": self._traits,
            "Matrix": self._matrix,
            "Timeline": self._timeline,
            "Members": lambda: show_members(self.view, self.ring, self.group),
            "Rows": self._rows,
            "Overlaps": self._overlaps,
        }
        empty = {
            "Evidence": not len(self.story.shared.values),
            "Traits": not self.story.traits,
            "Matrix": not len(self.group.values),
        }
        shown = {name: show for name, show in tabs.items() if not empty.get(name)}
        show_open_tab(shown, key="ring-tab")

    def _key(self, name: str) -> str:
        """A table's page starts afresh with each ring."""
        return f"ring-{name}-{self.view.cut.rings.id(self.ring)}"

    def _evidence(self) -> None:
        advice = (
            "A value that many members and few outsiders touch is strong evidence. "
            "Ignore an innocent one, such as your office's address, and it links nobody."
        )
        size, sharers = len(self.group.accounts), self.story.shared.members_on
        if 0 < (rare := int((sharers < LEAST_MEMBERS).sum())) < len(sharers):
            advice += f" Fewer than {LEAST_MEMBERS} members touch {rare:,} of these values."
        members = st.column_config.ProgressColumn(
            min_value=0, max_value=size, format=f"%d of {size}", color=current_palette().accent
        )
        outsiders = st.column_config.NumberColumn(
            format="localized", help="Accounts outside the ring that touch it."
        )
        columns = {"members": members, "outsiders": outsiders}
        values = with_spellings(self.view.analysis, self.story.shared, self.story.shared.evidence())
        show_values(values, advice, key=self._key("evidence"), columns=columns)

    def _traits(self) -> None:
        st.caption(
            "What the members are alike in, beside how common that is among everyone else. "
            "Blank cells are not counted."
        )
        show_table(traits_table(self.story.traits), key=self._key("traits"))

    def _matrix(self) -> None:
        folded = fold_for_matrix(self.group)
        paler = "" if folded.is_exact else "The paler a cell, the fewer of its pairs occur."
        st.caption(
            f"A cell is filled where the account touches the value. {folded.note('band')} {paler}"
        )
        show_chart(matrix_figure(folded, current_palette()), key="ring-matrix")

    def _timeline(self) -> None:
        if self.view.analysis.coded.row_time is None:
            st.info(
                "No column is marked as the time. If the log has one, choose it on the Data page."
            )
            return
        line = st.container(horizontal=True, vertical_alignment="center")
        sentence = line.empty()
        scope = line.segmented_control(
            "Show",
            [_WHOLE_LOG, _ZOOMED, _LANES],
            required=True,
            label_visibility="collapsed",
            **kept("ring-timeline-scope", _WHOLE_LOG),
        )
        found = activity(self.view.analysis.coded, self.story.shared, zoomed=scope == _ZOOMED)
        if found is None:
            st.info("None of the members' rows has a time.")
        elif scope == _LANES:
            sentence.caption("Marks that line up show accounts that acted together.")
            show_lanes(self.view.analysis, self.story.shared, key="ring-lanes")
        else:
            sentence.caption(f"{found.summary} Times are in UTC.")
            show_chart(timeline_figure(found, current_palette()), key="ring-timeline")

    def _rows(self) -> None:
        coded = self.view.analysis.coded
        rows = rows_of(coded, self.group.accounts)
        is_shared = on_shared_values(coded, self.story.shared, rows)
        with st.container(horizontal=True, vertical_alignment="center"):
            size, shared = counted(len(rows), "row"), int(is_shared.sum())
            some = "all" if shared == len(rows) else f"{shared:,}"
            on_values = f", {some} on the shared values" if shared else ""
            st.caption(f"The members have {size} in the log{on_values}.")
            only = 0 < shared < len(rows) and st.toggle(
                "Only those", **kept("ring-rows-only", False)
            )
        show_raw_rows(self.view, rows[is_shared] if only else rows, key=self._key(f"rows-{only}"))

    def _overlaps(self) -> None:
        rings, accounts, values = overlapping(self.view.cut, self.ring)
        if not len(rings):
            st.info("No other ring has an account or a value in common with this one.")
            return
        st.caption("Other rings with accounts or values in common with this one.")
        more = {"same accounts": accounts, "same values": values}
        show_rings(self.view.verdicts, rings, key=self._key("overlaps"), more=more)
