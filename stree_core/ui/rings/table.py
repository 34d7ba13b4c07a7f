"""The queue as a table, in which many rings are decided at once."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import streamlit as st

from stree_core.analysis.wording import counted
from stree_core.casework import SeenRing
from stree_core.casework.overlap import codes_in
from stree_core.casework.worklist import RingFacts
from stree_core.explain.evidence import Group
from stree_core.explain.money import format_total, money_of
from stree_core.explain.ring_index import members_of
from stree_core.tree.arrays import Longs
from stree_core.ui.session import View
from stree_core.ui.text import literal
from stree_core.ui.widgets.deciding_many import MOST_ROWS, selectable_table, verdict_buttons
from stree_core.ui.widgets.listings import money_column


def show_table(view: View, queue: Longs) -> None:
    rings = queue[:MOST_ROWS]
    st.markdown("#### Decide many rings at once", anchors=False)
    about, bar = st.container(), st.container()
    table = _table(view, rings)
    key = f"queue-table-{view.verdicts.revision}"
    if rows := selectable_table(table, key=key, columns={}) if len(rings) else []:
        chosen, what = rings[rows], f"{len(rows):,} selected"
    else:  # a verdict that has been given is changed only by selecting its ring
        chosen = rings[view.verdicts.rings_with(rings, ["open", "in progress"])]
        what = f"all {len(chosen):,} undecided"
    about.caption(literal(_about(view, queue, chosen)))
    with bar:
        names = view.cut.rings.ids(chosen).to_pylist()
        verdict_buttons(view, names, what, _seen_rings, key="many-rings")


def _about(view: View, queue: Longs, chosen: Longs) -> str:
    if not len(queue):
        return "No ring passes the queue's filters."
    accounts, money = members_of(view.cut, chosen), money_of(view.analysis)
    total = format_total(money.of_accounts(accounts), short=True) if money else ""
    part = f" The first {MOST_ROWS:,} are shown." * (len(queue) > MOST_ROWS)
    covered = (
        f" The buttons now cover {counted(len(accounts), 'account')} in "
        f"{counted(len(chosen), 'ring')}{f', with {total}' * bool(total)}."
    )
    advice = "Tick some rings, or decide all the undecided ones that the queue's filters show."
    return advice + part + covered * bool(len(chosen))


def _table(view: View, rings: Longs) -> pa.Table:
    cut, facts, indices = view.cut, RingFacts(view.review, rings), rings.tolist()
    columns = {
        "ring": cut.rings.ids(rings),
        "verdict": view.verdicts.statuses(rings),
        "accounts": cut.rings.depth[rings],
    }
    if any(strengths := [cut.strength(ring) for ring in indices]):
        columns["strength"] = strengths
    if view.review.suspects.any:
        columns["known bad"] = facts.known_bad
    if facts.money is not None:
        columns |= money_column(view, facts.money)
    if (latest := facts.last_activity) is not None:
        columns["last activity"] = pa.array(latest.astype("datetime64[D]"), from_pandas=True)
    nobody = np.empty(0, np.int32)
    shared = [Group(cut.network, nobody, cut.values(ring)).common_ground() for ring in indices]
    return pa.table(columns | {"they share": shared})


def _seen_rings(view: View, names: Sequence[str]) -> list[SeenRing]:
    table = view.cut.rings
    rings = codes_in(table.ids(np.arange(len(table.keys))), pa.array(names))
    return [view.verdicts.seen(ring) for ring in rings[rings >= 0].tolist()]
