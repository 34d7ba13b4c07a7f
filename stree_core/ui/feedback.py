"""Progress on long work, and errors in plain words. A traceback goes only to the server's log."""

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from stree_core.errors import InputError
from stree_core.ingest import ChoiceNeeded
from stree_core.progress import Progress
from stree_core.ui.text import literal

UNEXPECTED = "Something went wrong in stree itself."

# The core words its messages for the command line. These flags have a control of their own name.
_CONTROLS = (
    "account|amount|currency|delimiter|encoding|header-row|key|label|outcome|sheet|table|time"
    "|time-format"
)
_REWORDINGS = {
    r", which --keep '.*' keeps": ", which “Let it link” under Problems keeps",
    r"\bstree detect --engine spark( --result)?": "the Spark engine",
    r"(?<!\S)--feature\b": "“Add a column”",
    r"(?<!\S)--guest\b": "“Guests are named by”",
    r",? or with --save-settings| --key changes one\.": "",
    r"with (stree app )?--workspace": "when the dashboard is started",
    # What a library said of a damaged file helps only a programmer.
    r"(cannot be (?:read|unpacked)(?: as [\w ]+?)?) \(.*\)(?=\. [A-Z])": r"\1",
    r"^Reading stopped: .*?(?=\. Check)": "Reading stopped because of the disk",
}


def in_screen_words(message: Exception | str) -> str:
    """A message of the core, with controls in place of its flags, and no library's error.

    >>> in_screen_words("If that is wrong, set --header-row.")
    'If that is wrong, set “Header row”.'
    >>> in_screen_words("a.xlsx cannot be read (KeyError: 'x'). Export it again.")
    'a.xlsx cannot be read. Export it again.'
    """
    text = str(message)
    if isinstance(message, ChoiceNeeded):  # a select box offers the choices
        text = text.rpartition(" Choose with --")[0]
    for pattern, words in _REWORDINGS.items():
        text = re.sub(pattern, words, text)
    flags = rf"(?<!\S)--({_CONTROLS})(?![\w-])"
    return re.sub(flags, lambda flag: f"“{flag[1].replace('-', ' ').capitalize()}”", text)


def show_problem(error: Exception) -> None:
    """Show an error that is meant for the analyst."""
    st.error(literal(in_screen_words(error)), icon=":material/error:")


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
