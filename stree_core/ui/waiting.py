"""Progress on long work."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from stree_core.progress import Progress
from stree_core.ui.text import literal


@contextmanager
def showing_progress(title: str) -> Iterator[Progress]:
    """Gives a `Progress` that shows each stage under the title, and clears it at the end."""
    place, start = st.empty(), time.monotonic()
    shown = ""

    def show(stage: str) -> None:
        nonlocal shown
        if (text := f"{literal(stage)} · {time.monotonic() - start:.0f} s") != shown:
            shown = text
            place.info(f"**{literal(title)}** &nbsp; :shimmer[{text}]", icon="spinner")

    try:
        yield show
    except Exception:  # not on a rerun, which clears the page itself
        place.empty()
        raise
    place.empty()
