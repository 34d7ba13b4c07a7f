"""A user's text, shown as typed.

Streamlit reads Markdown in headings, captions, alerts, labels, help, metrics, tabs, expanders,
toasts, progress text, and radio and pill options: pass anything from a log through `literal`
there. `st.text`, `st.code`, `st.dataframe` and the options of select boxes need nothing.
"""

import re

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
    pieces = _SEAM_PLACES.split(" ".join(str(text).split()))
    return _SEAM.join(_MARKUP.sub(r"\\\g<0>", piece) for piece in pieces)


def shortened(text: str, most: int = 60) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"
