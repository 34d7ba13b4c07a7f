"""A ring's strength and an account's or a ring's verdict, as Markdown badges."""

from stree_core.analysis.ring_cut import STRENGTHS

_COLOURS = {"open": "gray", "in progress": "orange", "confirmed": "red", "dismissed": "green"}


def strength_badge(strength: str) -> str:
    """The strength as a Markdown badge. It has dots, since colours belong to verdicts."""
    if not strength:
        return ""
    empty = list(STRENGTHS).index(strength)
    return f":violet-badge[{'●' * (len(STRENGTHS) - empty)}{'○' * empty} {strength}]"


def known_bad_badge(known_bad: int, size: int) -> str:
    return f":red-badge[{known_bad:,} of {size:,} known bad]" if known_bad else ""


def verdict_badge(verdict: str) -> str:
    """A ring's status or an account's verdict."""
    return f":{_COLOURS.get(verdict, 'blue')}-badge[{verdict.capitalize()}]"
