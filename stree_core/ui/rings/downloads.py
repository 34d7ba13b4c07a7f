"""Files of one ring and of the queue. Each is built only when asked for."""

from functools import partial

import pyarrow as pa
import streamlit as st

from stree_core.analysis.wording import counted
from stree_core.explain.evidence import Group
from stree_core.explain.ring_index import members_of
from stree_core.explain.transfers import transfers_of
from stree_core.export.account_list import DETAILED, accounts_table, ring_members_table
from stree_core.export.graphml import graphml
from stree_core.export.report import ring_report
from stree_core.export.ring_list import rings_named_in, rings_table
from stree_core.tree.arrays import Longs, mask_of
from stree_core.ui.navigation import ring_url
from stree_core.ui.session import View
from stree_core.ui.widgets.downloads import download, table_downloads
from stree_core.ui.widgets.filters import download_menu


def show_ring_downloads(view: View, ring: int) -> None:
    cut = view.cut
    name, group = cut.rings.id(ring), Group.of_ring(cut, ring)

    def report() -> bytes:
        return ring_report(view.analysis, cut, ring, view.dataset.checksums, view.verdicts)

    def graph() -> bytes:
        return graphml(group, transfers_of(view.analysis, group))

    def members() -> pa.Table:
        return ring_members_table(view.review, ring)

    menu = st.popover("Share", icon=":material/ios_share:", key="ring-downloads")
    with menu, st.container(width=330, gap="xsmall"):
        download("Report, for someone without stree", report, name, "html", width="stretch")
        download("GraphML, for Gephi", graph, name, "graphml", width="stretch")
        st.caption("All its members, each with its verdict and any other rings that hold it")
        sheet = partial(rings_named_in, view.review)
        table_downloads(members, [name, "members"], key="ring-members", rings=sheet)
        st.caption("A link to it")
        st.code(ring_url(name), language=None, wrap_lines=True)


def show_queue_downloads(view: View, rings: Longs) -> None:
    review, name = view.review, view.dataset.name

    def accounts() -> pa.Table:
        held = mask_of(members_of(view.cut, rings), len(review.flagged))
        members = review.ranked(held & review.to_act_on)
        return accounts_table(review, members, DETAILED, rings)

    with download_menu("Download the queue", key="queue-downloads"):
        st.caption(
            f"The accounts of the {counted(len(rings), 'ring')} in the queue, "
            "without those that are dismissed or cleared"
        )
        sheet = partial(rings_named_in, review)
        table_downloads(accounts, [name, "accounts"], key="queue-accounts", rings=sheet)
        st.caption("A row for each ring, with its story")
        table_downloads(partial(rings_table, review, rings), [name, "rings"], key="queue-rings")
