"""The leads that are in no ring, and the verdicts on them."""

import streamlit as st

from stree_core.analysis.wording import counted
from stree_core.explain.leads import last_steps_table
from stree_core.ui.navigation import go_to_account
from stree_core.ui.session import View
from stree_core.ui.widgets.deciding_many import (
    MOST_ROWS,
    seen_leads,
    selectable_table,
    verdict_buttons,
)
from stree_core.ui.widgets.listings import copy_button, with_details


def show_leads(view: View) -> None:
    review, key = view.review, "leads"
    leads = review.open_leads[:MOST_ROWS]
    names = view.cut.network.accounts.take(leads).to_pylist()
    tools = st.container(horizontal=True, vertical_alignment="center", gap="xsmall")
    title = f"#### {counted(len(review.open_leads), 'lead')} to decide"
    tools.markdown(title, anchors=False, width="stretch")
    st.caption(
        "Each is in no flagged ring, but is closely linked to a known-bad account. It is in the "
        "export until you dismiss it. A confirmed lead is known bad, and may have leads in turn."
        + f" The first {MOST_ROWS:,} are shown."
        * (len(review.open_leads) > MOST_ROWS)
    )
    bar, rows = st.container(), []
    if names:
        table = last_steps_table(view.cut.network, review.reach(), leads)
        columns = {"linked_to": "linked to known bad"}
        rows = selectable_table(with_details(view, table, leads), key=key, columns=columns)
    else:
        st.info("No lead is waiting. The Casework page lists those that have been decided.")
    chosen = [names[row] for row in rows] or names
    with bar:
        what = f"{len(rows):,} selected" if rows else f"all {len(names):,}"
        verdict_buttons(
            view, chosen, what, seen_leads, key=key, ask_first=len(rows) in (0, len(names))
        )
    with tools:
        label, icon = "Open the selected account", ":material/arrow_forward:"
        if st.button(label, icon=icon, disabled=len(chosen) != 1):
            go_to_account(chosen[0])
        copy_button("Copy the accounts", chosen)
