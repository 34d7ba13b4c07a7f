"""A case that no ring stands for today: one that was split off, or whose ring has dissolved."""

from functools import partial

import numpy as np
import streamlit as st

from stree_core.analysis.wording import counted
from stree_core.casework import Case
from stree_core.casework.overlap import listed_values
from stree_core.explain.evidence import Group
from stree_core.export.report import case_report
from stree_core.ui.rings.members import show_case_members
from stree_core.ui.rings.selection import advance
from stree_core.ui.session import View
from stree_core.ui.text import literal
from stree_core.ui.widgets.downloads import download
from stree_core.ui.widgets.verdicts import case_bar


def show_case(view: View, case: Case) -> None:
    seen, network = view.verdicts.seen_case(case), view.cut.network
    members = view.verdicts.of_case(case).members
    line = st.container(horizontal=True, wrap=False, vertical_alignment="center")
    with line.container(gap=None, key="ring-heading"):
        st.caption(f"Case {case.id}")
        st.markdown(f"#### A case of {counted(len(case.accounts), 'account')}", anchors=False)
    with line:
        report = partial(case_report, view.analysis, view.verdicts, case, view.dataset.checksums)
        download("Report", report, case.id, "html", icon=":material/download:")
    case_bar(view, case, on_decided=advance)
    story = seen.content.get("frozen", {}).get("story") or case.summary
    when = "" if case.is_fresh_split else "No ring stands for it today. When it was last seen: "
    gone = len(case.accounts) - len(members)
    absent = f" This dataset lacks {gone:,} of its accounts." * bool(gone)
    st.markdown(literal(when + story + absent))
    if len(members):
        values = np.sort(listed_values(network, [case.values]).item).astype(np.int32)
        show_case_members(view, seen, Group(network, members, values))
