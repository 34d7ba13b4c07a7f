"""The account, the time, the label and the method."""

import re
from functools import partial

import streamlit as st

from stree_core.analysis.settings import METHODS
from stree_core.features import TIME_FORMATS
from stree_core.ui.data.controls import bound, pick
from stree_core.ui.data.draft import Single
from stree_core.ui.data.setup import Setup
from stree_core.ui.text import literal, shortened

_WORDING: dict[Single, tuple[str, str, str]] = {  # the option for none, help, and what none means
    "account": (
        "Each row is its own",
        "Who is being judged: a user, a customer, a sender.",
        "Accounts are named by their row number.",
    ),
    "time": (
        "No time",
        "When each row happened. It gives timelines, and features within a time window.",
        "Optional: it gives timelines.",
    ),
    "label": (
        "No label",
        "Marks the accounts known to be fraud, even a few. It measures the result on the Tune "
        "page, and never links accounts.",
        "Optional: known fraud, to measure against.",
    ),
}
_METHODS = {
    "rings": ("Rings (recommended)", "Weighs what each group shares against chance."),
    "forest": ("S-forest", "The published method, with a tree for each feature."),
}


def show_roles(setup: Setup) -> None:
    with st.container(border=True, key="roles"):
        account, time, time_format, label, method = st.columns([6, 6, 4, 6, 6])
    with account:
        _show_single(setup, "account")
    with time:
        _show_single(setup, "time")
    with time_format:
        _show_time_format(setup)
    with label:
        _show_single(setup, "label")
    with method:
        _show_method(setup)


def _show_single(setup: Setup, role: Single) -> None:
    none, advice, without = _WORDING[role]
    draft, column = setup.draft, getattr(setup.draft.roles, role)
    change = partial(draft.set_single, role, table=setup.table)
    options = setup.dataset.columns
    pick(role.title(), options, column, change, key=setup.key(role), none=none, help=advice)
    why = re.sub(rf"^The {role}:", "Guessed:", draft.why_single(role))
    st.caption(literal(why or (without if column is None else "Chosen by hand.")))


def _show_time_format(setup: Setup) -> None:
    roles = setup.draft.roles
    pick(
        "Time format",
        TIME_FORMATS,
        roles.time_format,
        setup.draft.set_time_format,
        key=setup.key("time-format"),
        none="Automatic",
        accept_new_options=True,
        help="Choose one, or type a pattern such as `%d/%m/%Y %H:%M`.",
    )
    if roles.time and (examples := setup.table[roles.time][:1000].drop_null()):
        st.caption(literal(shortened(examples[0].as_py(), 32)))


def _show_method(setup: Setup) -> None:
    draft = setup.draft
    binding = bound(setup.key("method"), draft.method, draft.set_method)
    st.selectbox("Method", METHODS, format_func=lambda method: _METHODS[method][0], **binding)
    st.caption(_METHODS[draft.method][1])
