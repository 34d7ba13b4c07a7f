"""Files of one ring, of the queue and of a list of accounts. Each is built only when asked for."""

from collections.abc import Callable

import streamlit as st

from stree_core.analysis.evidence import Group
from stree_core.casework import Verdicts
from stree_core.engine.arrays import Codes, Longs
from stree_core.export.graphml import graphml
from stree_core.export.report import ring_report
from stree_core.ui.navigation import ring_url
from stree_core.ui.rings.state import flagged_members
from stree_core.ui.session import View


def show_ring_downloads(view: View, verdicts: Verdicts, ring: int) -> None:
    name, group = view.cut.rings.id(ring), Group.of_ring(view.cut, ring)

    def report() -> bytes:
        return ring_report(view.analysis, view.cut, ring, view.dataset.checksums, verdicts)

    with (
        st.popover("Share", icon=":material/ios_share:", key="ring-downloads"),
        st.container(width=330, gap="xsmall"),
    ):
        _download("Report, for someone without stree", report, f"{name}.html", "text/html")
        _download("Graph, for Gephi", lambda: graphml(group), f"{name}.graphml", "application/xml")
        accounts_download(view, verdicts, lambda: group.accounts, "Members", name)
        st.caption("A link to this ring")
        st.code(ring_url(name), language=None)


def show_queue_downloads(view: View, verdicts: Verdicts, rings: Longs) -> None:
    with st.popover(
        "", icon=":material/download:", help="Download the queue", key="queue-downloads"
    ):
        accounts_download(
            view, verdicts, lambda: flagged_members(view.cut, rings), "Accounts", "queue"
        )


def accounts_download(
    view: View, verdicts: Verdicts, accounts: Callable[[], Codes], label: str, name: str
) -> None:
    pass


def _download(label: str, build: Callable[[], bytes], file_name: str, mime: str) -> None:
    st.download_button(label, build, file_name, mime, on_click="ignore", width="stretch")
