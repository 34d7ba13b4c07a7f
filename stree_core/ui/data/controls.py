"""Widgets whose value lives in the draft, so that any change to the draft shows in them."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from stree_core.errors import InputError
from stree_core.ingest import ChoiceNeeded

_CONTROLS = {
    "--account": "Account",
    "--delimiter": "Delimiter",
    "--encoding": "Encoding",
    "--feature": "Add a column",
    "--header-row": "Header row",
    "--key": "Key",
    "--sheet": "Sheet",
    "--table": "Table",
    "--time-format": "Time format",
}


def bound(key: str, value: object, change: Callable[[Any], object]) -> dict[str, Any]:
    """The arguments that make a widget show `value` and report to `change`."""
    st.session_state[key] = value
    return {"key": key, "on_change": lambda: change(st.session_state[key])}


def pick(
    label: str,
    options: Sequence[str],
    value: str | None,
    change: Callable[[Any], object],
    *,
    key: str,
    none: str,
    **more: Any,
) -> None:
    """A select box whose first option, worded as `none`, stands for None."""
    while none in options:  # a column may have any name
        none = f"({none})"
    extra = [value] if value is not None and value not in options else []
    binding = bound(key, value or none, lambda new: change(None if new == none else new))
    st.selectbox(label, [none, *options, *extra], **binding, **more)


def in_screen_words(problem: InputError | str) -> str:
    """A message of the core, with its flags named as the controls of this page."""
    text = str(problem)
    if isinstance(problem, ChoiceNeeded):
        text = text.rpartition(" Choose with --")[0]
    flags = rf"(?<!\S)(?:{'|'.join(_CONTROLS)})\b"
    return re.sub(flags, lambda flag: f"“{_CONTROLS[flag[0]]}”", text)
