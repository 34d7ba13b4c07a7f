"""Files of one ring and of the queue. Each is built only when asked for."""

import pyarrow as pa
import streamlit as st

from stree_core.analysis.wording import counted
from stree_core.casework import Verdicts
from stree_core.engine.arrays import Longs
from stree_core.explain.evidence import Group
from stree_core.explain.ring_index import rings_listing
from stree_core.export.accounts import accounts_export
from stree_core.export.graphml import graphml
from stree_core.export.report import ring_report
from stree_core.ui.downloads import download, table_downloads
from stree_core.ui.navigation import ring_url
from stree_core.ui.rings.filters import download_menu
from stree_core.ui.rings.state import flagged_members
from stree_core.ui.session import View


def show_ring_downloads(view: View, verdicts: Verdicts, ring: int) -> None:
    cut = view.cut
    name, group = cut.rings.id(ring), Group.of_ring(cut, ring)

    def report() -> bytes:
        return ring_report(view.analysis, cut, ring, view.dataset.checksums, verdicts)

    def members() -> pa.Table:
        return accounts_export(cut, group.accounts, verdicts)

    menu = st.popover("Share", icon=":material/ios_share:", key="ring-downloads")
    with menu, st.container(width=330, gap="xsmall"):
        download("Report, for someone without stree", report, name, "html", width="stretch")
        download("GraphML, for Gephi", lambda: graphml(group), name, "graphml", width="stretch")
        st.caption("Its members")
        table_downloads(members, [name, "members"], key="ring-members")
        st.caption("A link to it")
        st.code(ring_url(name), language=None)


def show_queue_downloads(view: View, verdicts: Verdicts, rings: Longs) -> None:
    def accounts() -> pa.Table:
        return accounts_export(view.cut, flagged_members(view.cut, rings), verdicts)

    def summaries() -> pa.Table:
        return rings_listing(view.cut, rings).append_column("verdict", verdicts.statuses(rings))

    with download_menu("Download the queue", key="queue-downloads"):
        st.caption(f"The accounts of the {counted(len(rings), 'ring')} in the queue")
        table_downloads(accounts, [view.dataset.name, "accounts"], key="queue-accounts")
        st.caption("A row for each ring")
        table_downloads(summaries, [view.dataset.name, "rings"], key="queue-rings")
