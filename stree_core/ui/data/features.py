"""The features that link accounts: those in use, those on offer, and a form to make one."""

import shlex
from functools import partial

import streamlit as st

from stree_core.features import (
    DERIVATIONS,
    MODES,
    Feature,
    Suggestion,
    Term,
    build_feature,
    describe,
)
from stree_core.ui.data.controls import bound
from stree_core.ui.data.setup import Setup
from stree_core.ui.problems import showing_problems
from stree_core.ui.tables import page_start
from stree_core.ui.text import literal

PAGE_SIZE = 12
FIRST_SUGGESTIONS = 4
_WIDTHS = ("1m", "10m", "1h", "1d", "1w")
_MODE_HELP = """A feature is something that accounts can share. Its mode says what sharing means.

- **Resource**: normally an account's own, like a device, a card or an address.
- **Object**: something that many accounts touch, like a product or a post.
- **Account**: its values are accounts too, like the receiver of a transfer."""
_DERIVATIONS = {derivation.title: derivation for derivation in DERIVATIONS}
_AS_IT_IS = "The value as it is"


def show_features(setup: Setup) -> None:
    in_use, on_offer = st.columns([5, 3], gap="large")
    with in_use:
        _show_in_use(setup)
    with on_offer:
        _show_adding(setup)
        _show_suggestions(setup)


def _show_in_use(setup: Setup) -> None:
    features = setup.draft.roles.features
    st.markdown("**What links accounts**", help=_MODE_HELP)
    rows = st.container(key="features", gap="xsmall")
    start = page_start(len(features), PAGE_SIZE, key=setup.key("features"))
    for feature in features[start : start + PAGE_SIZE]:
        with rows.container(horizontal=True, vertical_alignment="center", wrap=False):
            _show_feature(setup, feature)
    if not features:
        rows.caption("Nothing yet. Add a column that accounts can share, such as a device.")


def _show_feature(setup: Setup, feature: Feature) -> None:
    draft, name = setup.draft, feature.name
    _show_named(setup, name, draft.why_feature(feature))
    st.selectbox(
        literal(f"Mode of {name}"),
        MODES,
        format_func=str.title,
        label_visibility="collapsed",
        width=125,
        **bound(setup.key(f"mode-{name}"), feature.mode, partial(draft.set_mode, name)),
    )
    remove = partial(draft.remove_feature, name, setup.table)
    st.button("Remove", key=setup.key(f"remove-{name}"), type="tertiary", on_click=remove)


def _show_named(setup: Setup, name: str, why: str) -> None:
    words = describe(name, setup.dataset.columns)
    spelling = "" if words == name else f" &nbsp;:gray[{literal(name)}]"
    with st.container(gap=None):
        st.markdown(f"**{literal(words)}**{spelling}")
        st.caption(literal(why or "Chosen by hand."))


def _show_adding(setup: Setup) -> None:
    draft, table = setup.draft, setup.table
    binding = bound(setup.key("add"), None, partial(draft.add_feature, table=table))
    st.markdown("**Add a feature**")
    with st.container(horizontal=True, wrap=False):
        label, free = "Add a column", draft.free_columns(table)
        st.selectbox(label, free, None, placeholder=label, label_visibility="collapsed", **binding)
        if st.button("Derive one", icon=":material/function:"):
            _derive(setup)


def _show_suggestions(setup: Setup) -> None:
    offers = setup.draft.suggestions()
    with st.container(key="suggestions", gap="xsmall"):
        if offers:
            st.caption("Suggested")
        for offer in offers[:FIRST_SUGGESTIONS]:
            _show_suggestion(setup, offer)
        if more := offers[FIRST_SUGGESTIONS : 10 * FIRST_SUGGESTIONS]:
            with st.expander("More suggestions", type="compact"):
                for offer in more:
                    _show_suggestion(setup, offer)


def _show_suggestion(setup: Setup, offer: Suggestion) -> None:
    name = offer.feature.name
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        with st.container(gap=None):
            st.markdown(f"**{literal(describe(name, setup.dataset.columns))}**")
            st.caption(literal(offer.reason))
        add = partial(setup.draft.add_feature, name, setup.table, offer.feature.mode)
        st.button("Add", key=setup.key(f"add-{name}"), icon=":material/add:", on_click=add)


@st.dialog("Derive a feature")
def _derive(setup: Setup) -> None:
    columns = setup.dataset.columns
    st.caption("Link accounts by a part of a value, or by several things at once.")
    parts = [_ask_for_part(columns)]
    others = st.multiselect(
        "Together with", columns, placeholder="No other column", select_all=False
    )
    parts += [Term(column) for column in others]
    if (time := setup.draft.roles.time) and parts[0].derivation != "window":
        advice = "Only rows this close in time link. Type any width, such as 30s or 2d."
        width = st.selectbox(
            "Within", _WIDTHS, None, placeholder="Any time", accept_new_options=True, help=advice
        )
        parts += [Term(time, "window", width)] if width else []
    with showing_problems():
        name = build_feature(parts, columns)
        st.markdown(f"**{literal(describe(name, columns))}**")
        st.caption(f"On the command line: {literal(f'--feature {shlex.quote(name)}')}")
        if st.button("Add this feature", type="primary"):
            setup.draft.add_feature(name, setup.table)
            st.rerun()


def _ask_for_part(columns: tuple[str, ...]) -> Term:
    column = st.selectbox("From the column", columns)
    derivation = _DERIVATIONS.get(st.selectbox("Take", [_AS_IT_IS, *_DERIVATIONS]))
    if derivation is None:
        return Term(column)
    st.caption(literal(derivation.summary))
    setting = st.text_input(derivation.setting, derivation.default) if derivation.setting else None
    return Term(column, derivation.name, setting or None)
