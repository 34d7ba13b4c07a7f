"""The question that the page asks when two readings of the account are close."""

import streamlit as st

from stree_core.analysis.wording import counted
from stree_core.features import describe
from stree_core.guessing import Reading
from stree_core.ingest.names import listing
from stree_core.ui.data.setup import Setup
from stree_core.ui.text import literal, shortened


def show_question(setup: Setup) -> None:
    """Shows what each reading would mean. Until one is chosen, the first stands."""
    readings = setup.draft.readings
    if not readings:
        return
    with st.container(border=True, key="question"):
        st.markdown(
            ":orange[:material/help:] **Who should be judged?** "
            ":gray[This file can be read in two ways. Until you choose, the first applies.]"
        )
        for place, column in enumerate(st.columns(len(readings), gap="large")):
            with column, st.container(horizontal=True, vertical_alignment="top", wrap=False):
                _show_reading(setup, readings[place], place)


def _show_reading(setup: Setup, reading: Reading, place: int) -> None:
    title = f"Each {shortened(reading.account)}" if reading.account else "Each row"
    with st.container(gap=None):
        st.markdown(f"**{literal(title)}**")
        st.caption(literal(f"{_size(reading)} {_links(setup, reading)}"))
    st.button(
        "Judge these",
        key=setup.key(f"reading-{place}"),
        on_click=setup.draft.set_single,
        args=("account", reading.account, setup.table),
    )


def _size(reading: Reading) -> str:
    rows = "one row" if reading.rows_each < 1.05 else f"{reading.rows_each:,.1f} rows"
    examples = " and ".join(shortened(example, 24) for example in reading.examples[:2])
    such_as = f", such as {examples}" if examples else ""
    return f"{counted(reading.accounts, 'account')} with {rows} each{such_as}."


def _links(setup: Setup, reading: Reading) -> str:
    features = setup.draft.features_under(reading, setup.table)
    nouns = [describe(feature.name, setup.dataset.columns) for feature in features]
    return f"They are linked by {listing(nouns, 4)}." if nouns else "No column would link them."
