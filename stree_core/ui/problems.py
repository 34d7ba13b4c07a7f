"""Errors in plain words. A traceback goes to the server's log, never to the page."""

from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from stree_core.errors import InputError
from stree_core.ui.text import literal

UNEXPECTED = "Something went wrong in stree itself."


def show_problem(error: Exception) -> None:
    st.error(literal(error), icon=":material/error:")


@contextmanager
def showing_problems() -> Iterator[None]:
    """Show an `InputError` here, and go on with the rest of the page."""
    try:
        yield
    except InputError as error:
        show_problem(error)


def on_script_error(error: Exception) -> bool:
    """The last resort, for pages and callbacks alike. Streamlit has logged the error."""
    if isinstance(error, InputError):
        show_problem(error)
    elif isinstance(error, MemoryError):
        st.error("The server ran out of memory. Try fewer features or a shorter period.")
    else:
        st.error(
            f"{UNEXPECTED} Your saved work is safe. Reload the page; if it happens again, "
            "report it with the details that the server has logged.",
            icon=":material/bug_report:",
        )
    return True
