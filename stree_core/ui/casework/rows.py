"""A searchable list with a bordered row of text and buttons for each thing."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

import streamlit as st

from stree_core.casework import Entry
from stree_core.ui.text import literal, shortened
from stree_core.ui.widgets.controls import kept
from stree_core.ui.widgets.tables import page_start

Thing = TypeVar("Thing")
_PAGE_SIZE = 20


def search_box(placeholder: str, *, key: str) -> str:
    text = st.text_input(
        placeholder,
        placeholder=placeholder,
        label_visibility="collapsed",
        icon=":material/search:",
        width=330,
        **kept(key, ""),
    )
    return str(text).strip().casefold()


def mentions(texts: Iterable[str], wanted: str) -> bool:
    return not wanted or any(wanted in text.casefold() for text in texts)


def texts_of(entry: Entry) -> Iterator[str]:
    yield from (entry.who, entry.why, entry.describe(), *entry.content.get("accounts", ()))
    yield from (item["value"] for item in entry.content.get("items", ()))


def each_row(things: Sequence[Thing], *, key: str) -> Iterator[Thing]:
    """What the caller draws for a thing lands in that thing's row."""
    rows = st.container(key=key, gap="xsmall")
    if not things:
        rows.caption("Nothing matches.")
    start = page_start(len(things), _PAGE_SIZE, key=key)
    for thing in things[start : start + _PAGE_SIZE]:
        with rows.container(border=True, horizontal=True, vertical_alignment="center", wrap=False):
            yield thing


def two_lines(heading: str, *details: str, why: str = "") -> None:
    """Show a heading, which is Markdown, with a reason and details, which are plain text."""
    with st.container(gap=None):
        st.markdown(f"{heading} &nbsp;“{literal(shortened(why, 300))}”" if why else heading)
        st.caption(literal(" · ".join(filter(None, details))))
