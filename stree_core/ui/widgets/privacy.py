"""What one person may ask for: a report on their account, and its erasure."""

from functools import partial
from typing import Any

import streamlit as st

from stree_core.analysis.network import find_code
from stree_core.errors import InputError
from stree_core.export.appeal import account_report
from stree_core.monitor import Series, erase, preview_erasure
from stree_core.ui.feedback import show_problem
from stree_core.ui.navigation import select_account
from stree_core.ui.session import View, current_analyst, notify
from stree_core.ui.text import literal, shortened
from stree_core.ui.widgets.downloads import download

_MENU = "privacy-menu"


def privacy_menu(view: View, account: str) -> None:
    """A menu for the account of this name, which the open log need not have."""
    menu = st.popover("Appeal or erase", type="tertiary", key=_MENU, on_change="rerun")
    with menu, st.container(width=330):
        if (code := find_code(view.cut.network.accounts, account)) is not None:
            report = partial(account_report, view.review, code, view.dataset.checksums)
            download("Report on this account", report, [account, "report"], "html", width="stretch")
            st.caption("Its standing, what it shares and its own rows. It names nobody else.")
        wanted = st.button(
            "Erase this person…", key=f"erase-{account}", on_click=_close_menu, width="stretch"
        )
        st.caption("Removes them from this series for good. You are first shown what would go.")
    if wanted:
        series = Series(view.workspace, view.dataset.series)
        options: dict[str, Any] = {"dataset_id": view.dataset.id, "roles": view.settings.roles}
        try:
            with st.spinner("Looking through the series"):
                found = preview_erasure(series, account, **options)
        except InputError as error:
            show_problem(error)
        else:
            _confirm(series, account, found.describe(), options)


def _close_menu() -> None:
    st.session_state[_MENU] = False


@st.dialog("Erase one person")
def _confirm(series: Series, account: str, preview: str, options: dict[str, Any]) -> None:
    st.markdown(f"**{literal(shortened(account))}** in the series {literal(series.name)}")
    st.markdown(literal(preview))
    st.caption(
        "Everyone else keeps their verdicts. The history will say who erased someone and when, but "
        "not whom. Your original files, downloads and backups are not changed."
    )
    with st.form(f"erase-form-{account}", border=False, enter_to_submit=False):
        why = st.text_input("Reference, such as a ticket's number (optional)")
        st.warning("This cannot be undone.")
        if not st.form_submit_button("Erase for good", type="primary"):
            return
    try:
        with st.spinner("Erasing"):
            done = erase(series, account, who=current_analyst(), why=why, **options)
    except InputError as error:
        show_problem(error)
        return
    select_account(None)
    notify(done.describe())
    st.rerun()
