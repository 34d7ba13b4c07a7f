"""What a column's values look like, whatever the column is called."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Literal, cast

from stree_core.features.derive.times import CALENDAR_START

Content = Literal[
    "ip",
    "email",
    "wallet",
    "url",
    "list",
    "record",
    "date",
    "clock",
    "phone",
    "integer",
    "decimal",
    "colour",
    "address",
    "name",
    "prose",
    "code",
    "word",
]

_MOST = 0.7
_LETTER = r"[^\W\d_]"
_NAME_WORD = rf"{_LETTER}[\w.'\u2019&-]*(?<!\d)"
_MONTH = r"(?:jan|feb|m[aä]r|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*\.?"
_CLOCK = r"\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?"
_SIGN = r"[$€£¥₹₽₩₺%]"
_UNIT = r"(?:[mk]?g|lbs?|[mck]?m|mi|m?s|min|[kmg]b|usd|eur|gbp|eth|btc)"
_GROUPED = r"(?=(?:\D*\d){6})(?-i:[\dA-Z]{1,6}(?: [\dA-Z]{1,6}){2,})$"  # as an IBAN is
_STREET = (
    r"st|street|ave?|avenue|rd|road|dr|drive|ln|lane|blvd|boulevard|way|ct|court|pl|place|hwy"
    r"|highway|close|terrace|rue|via|calle|rua|avenida|ul|ulica|ул|\w*(?:stra(?:ss|ß)e|str|straat|weg)"
)
# A value takes the first of these that describes all of it.
_SHAPES: dict[Content, str] = {
    "ip": r"(?:::ffff:)?\d{1,3}(?:\.\d{1,3}){3}(?::\d+)?|(?=.*::|(?:.*:){7})[\da-f:]{3,39}",
    "list": r"\[(?!\s*\{).*\]",
    "record": r"(?!\{[\da-f-]{32,36}\}$)[\[{].*[\]}]",
    "url": r"(?:https?://|www\.|/)\S*",
    "email": r"(?:[^<>@]*<)?[^@\s<>]+@[^@\s<>]+\.[^@\s<>]+>?",
    "wallet": r"0x[\da-f]{8,}",
    "clock": rf"(?:{CALENDAR_START})?{_CLOCK} ?(?:[ap]m)?(?: ?[a-z]{{1,4}})?",
    "date": (
        rf"(?:\w{{3,9}},? )?\[?(?:(?:\d\d?|\d{{4}})[-/.年] ?\d\d?[-/.月] ?\d{{1,4}}日?"
        r"(?![\d-]|\.\d| \d{7})"
        rf"|\d\d?(?:\w\w|\.)?[-/ ]?{_MONTH}[-/ ,]*\d|{_MONTH}[-/ ]+\d"
        rf"|\d{{8}}[T ]\d\d:?\d\d).{{0,45}}"
    ),
    "phone": (
        r"\+\d[\d ().-]{7,}|(?:\d[ .-])?\(?\d{2,5}\)?[ .-]\d{3,4}[ .-]\d{4}|0\d(?:[ .]\d\d){4}"
    ),
    "integer": r"-?\d+(?:\.0)?",
    "decimal": (
        rf"(?!\d{{8,}}\.\d{{8,}}$)[-+(]?{_SIGN}? ?-?"
        rf"(?:[\d,.' ]*\d)?[.,]\d+(?:e[-+]?\d+)? ?{_SIGN}?\)?"
        rf"|-?{_SIGN} ?\d+|\d+ ?{_SIGN}|\d+e[-+]\d+"
        rf"|\d[\d.,]* {_UNIT}|\d{{3,4}} ?x ?\d{{3,4}}"
    ),
    "colour": r"#[\da-f]{6}",
    "address": rf"(?=.*\d)(?=.*\b(?:{_STREET})\b)\S+(?:\s+\S+){{1,11}}",
    "name": rf"(?![^ ]*(?-i: [a-z]+ [a-z]))(?:{_NAME_WORD},? +){{1,3}}{_NAME_WORD}",
    "prose": rf"(?!{_GROUPED})\S+(?:\s+\S+){{3,}}\s*|[^\x00-\u2e7f]{{8}}.*",
    "code": rf"\S*\d\S*|\S{{12,}}|(?-i:[A-Z]{{8,}})|{_GROUPED}",
    "word": r".*",
}
_SHAPE = re.compile(
    "|".join(f"(?P<{content}>{pattern})" for content, pattern in _SHAPES.items()),
    re.IGNORECASE | re.DOTALL,
)
_LONGEST = 200  # characters: a longer value is judged by its ends
# Where no shape has most values, the first of these mixtures that does names the column.
_MIXTURES: tuple[tuple[Content, frozenset[Content]], ...] = (
    ("decimal", frozenset({"integer", "decimal"})),
    ("phone", frozenset({"integer", "phone"})),
    ("code", frozenset({"integer", "code"})),
)


def content_of(values: Sequence[str]) -> Content:
    """The shape of most of a sample of distinct values.

    >>> content_of(["12 Elm St", "7 Mill Road"]), content_of(["12", "7.50"])
    ('address', 'decimal')
    """
    shapes = Counter(map(_shape, values))
    if not shapes:
        return "word"
    commonest, count = min(shapes.most_common(), key=lambda entry: (-entry[1], entry[0]))
    if count >= (0.95 if commonest == "integer" else _MOST) * len(values):
        return commonest
    for content, mixture in _MIXTURES:
        if shapes[content] and sum(shapes[part] for part in mixture) >= 0.9 * len(values):
            return content
    if commonest == "word" and shapes["code"] >= 0.25 * len(values):
        return "code"  # user names, of which only some have digits
    return commonest


def _shape(value: str) -> Content:
    if len(value) > _LONGEST:
        value = value[: _LONGEST - 1] + value[-1]
    match = _SHAPE.fullmatch(value)
    return cast(Content, match.lastgroup if match else "word")
