"""Putting a value or an account on the ignore list in one click, with a reason.

The page's next `current_view()` analyses again without it, so the selected ring may be gone.
"""

from dataclasses import replace
from functools import partial

import streamlit as st

from stree_core.casework import IgnoreItem, IgnoreList
from stree_core.errors import InputError
from stree_core.ui.session import View, current_analyst, notify
from stree_core.ui.widgets.recording import record, recorded, show_failure

_KEY = "ignoring"
_HELP = {
    "value": "It will link nobody, in any dataset. For an office address or a test card.",
    "account": "It will be linked to nobody, in this series. For a staff or test account.",
}


def offer_ignoring(view: View, item: IgnoreItem) -> None:
    """Offer to put a value or an account on the ignore list, or to take it off."""
    ignored, listed = view.settings.ignored, view.casework.ignore_list
    key = f"{_KEY}-{hash(item.key)}"  # a late click must not land on the next selection
    is_listed = (
        item.value in ignored.accounts
        if item.kind == "account"
        else (item.feature, item.value) in ignored.values
    )

    def ignore() -> None:
        reason = st.session_state[f"{key}-why"].strip()
        record(_KEY, partial(listed.add, [replace(item, reason=reason)]))

    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        if is_listed:
            stop = partial(record, _KEY, partial(listed.remove, [item]))
            label = f"Stop ignoring this {item.kind}"
            st.button(label, f"{key}-stop", icon=":material/link:", on_click=stop)
        else:
            label = f"Ignore this {item.kind}"
            st.button(label, key, _HELP[item.kind], icon=":material/link_off:", on_click=ignore)
            st.text_input(
                "Reason for ignoring",
                key=f"{key}-why",
                placeholder="Why? (optional)",
                label_visibility="collapsed",
            )
    show_failure(_KEY)


def ignore_now(listed: IgnoreList, feature: str, value: str, why: str) -> None:
    """Put a value on the list from a table's or a graph's callback, which has no place to fail."""
    item = IgnoreItem("value", value, feature, why.strip())
    try:
        recorded(*listed.add([item], who=current_analyst()))
    except InputError as error:
        notify(f"The value was not ignored. {error}")
