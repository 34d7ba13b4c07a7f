"""A user's text, shown as typed.

Streamlit reads Markdown in headings, captions, alerts, labels, help, metrics, tabs, expanders,
toasts, progress text, and radio and pill options: pass anything from a log through `literal`
there. `st.text`, `st.code`, `st.dataframe` and the options of select boxes need nothing.
A direction override in a name is spelled out, as it would otherwise reverse the rest of the line.
"""

import re
from html import escape

from stree_core.analysis.wording import in_reading_order

_MARKUP = re.compile(r"[\\`*\[\]{}<>#|~$&!:=+]|(?<![^\W_])[_-]|_(?![^\W_])|(?<=\d)[.)](?!\S)")
# Links, emoji, icons and arrows are found in text after its escapes are gone. An empty span
# cuts the text in two, so they no longer match, and leaves nothing to copy.
_SEAM = ":gray[]"
_SEAM_PLACES = re.compile(r"(?<=:)(?=\S)|(?<=\S)(?=@)|(?<=www)(?=\.)|(?<=[-<>~])(?=[-=>])", re.I)


def literal(text: object) -> str:
    r"""Markdown that reads exactly as `text`, on one line.

    >>> print(literal("*device_id*"))
    \*device_id\*
    """
    parts = _SEAM_PLACES.split(in_reading_order(" ".join(str(text).split())))
    return _SEAM.join(_MARKUP.sub(r"\\\g<0>", part) for part in parts)


def literal_html(text: object) -> str:
    """HTML that reads exactly as `text`, for `st.html`."""
    return escape(in_reading_order(str(text)))


def shortened(text: str, most: int = 60) -> str:
    """The text, cut to `most` characters with an ellipsis if it is longer."""
    return text if len(text) <= most else f"{text[: most - 1]}…"
