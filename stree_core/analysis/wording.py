"""Counts, shares, times and names, as they read in a plain English sentence."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stree_core.features import describe

_IDENTIFIER_ENDING = re.compile(r"(?<=\w)[ _-](?:id|uuid|hash)\b")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")
_PLAIN_NAME = re.compile(r"[A-Za-z][A-Za-z\d_ /-]*")
_DIRECTION_CONTROL = re.compile("[\u202a-\u202e\u2066-\u2069]")
_RIGHT_TO_LEFT = (
    "[\u0590-\u08ff\u200f\ufb1d-\ufdff\ufe70-\ufefc\U00010800-\U00010fff\U0001e800-\U0001efff]"
)
_RIGHT_TO_LEFT_WORDS = re.compile(f"{_RIGHT_TO_LEFT}+(?:[ \u200c\u200d]+{_RIGHT_TO_LEFT}+)*\u200e?")
_LEFT_TO_RIGHT_MARK = "\u200e"
_LONGEST_QUOTE = 80  # characters, which hold a SHA-256 in hexadecimal
_MONTHS = (  # not from the calendar module, whose names follow the locale
    *("January", "February", "March", "April", "May", "June", "July", "August", "September"),
    *("October", "November", "December"),
)

MILLISECONDS = {
    "second": 1000,
    "minute": 60_000,
    "hour": 3_600_000,
    "day": 86_400_000,
    "week": 604_800_000,
}


class PlainName(NamedTuple):
    """What a screen or a report says in place of a word of the command line or of the paper."""

    name: str
    meaning: str


MODE_TERMS = {
    "resource": PlainName(
        "Personal", "Normally one person's, like a device, a card or an address."
    ),
    "object": PlainName("Open to all", "Many strangers touch it, like a product or a post."),
    "account": PlainName("Another account", "The other party, like the receiver of a transfer."),
}
PATH_TERMS = {
    "leaf": PlainName("Ends here", "Nobody else touches its values."),
    "narrow": PlainName(
        "Goes on", "Some of its values go on to further accounts, all by one route."
    ),
    "branch": PlainName("Splits", "Its values part ways below it, to different accounts."),
}
EXACT_CELLS = PlainName(
    "For a program, not a spreadsheet",
    "A spreadsheet would run a cell that starts with `=`, `+`, `-` or `@`, so such a cell gets an "
    "apostrophe in front. Switch this on to leave every cell as it is in the log.",
)


def noun(feature: str, columns: Sequence[str]) -> str:
    """What one value of a feature is called. An unusual column name stays as typed.

    >>> noun("DeviceID", ["DeviceID"]), noun("subnet(ip)", ["ip"]), noun("paid", ["paid"])
    ('device', 'IP subnet', 'paid')
    >>> noun("liked_id+window(at,1h)", ["liked_id", "at"])
    'liked id within 1 hour'
    """
    described = describe(feature, columns)
    if not _PLAIN_NAME.fullmatch(described):
        return without_overrides(described)
    described = _CAMEL_HUMP.sub(" ", described).lower()
    words = _IDENTIFIER_ENDING.sub("", described).replace("_", " ")
    if re.search(r"(ed|ing)($| within | and )", words):  # "liked" is no noun, but "liked id" is
        words = described.replace("_", " ")
    return re.sub(r"\b(ip|url|imei|iban|sku|usd|eur|gbp)\b", lambda short: short[0].upper(), words)


def counted(count: int, thing: str) -> str:
    """The count and the noun, in the plural where it needs one.

    >>> counted(1, "device"), counted(1200, "counterparty"), counted(2, "product within 1 hour")
    ('1 device', '1,200 counterparties', '2 products within 1 hour')
    """
    head, within, tail = thing.partition(" within ")
    return f"{count:,} {head if count == 1 else plural(head)}{within}{tail}"


def plural(thing: str) -> str:
    """The noun's plural. A name that is no English word is followed by "values"."""
    if not _PLAIN_NAME.fullmatch(thing) or not thing[-1].isalpha():
        return f"{thing} values"
    if re.search(r"(ss|us|x|ch|sh)$", thing):
        return f"{thing}es"
    return thing if thing.endswith("s") else re.sub(r"(?<=[^aeiou])y$", "ie", thing) + "s"


def with_article(thing: str) -> str:
    """The noun after "a" or "an".

    >>> with_article("amount"), with_article("unit price"), with_article("IP")
    ('an amount', 'a unit price', 'an IP')
    """
    return f"{'an' if re.match('(?i)[aeio]|hour|up', thing) else 'a'} {thing}"


def listed(phrases: Sequence[str], last: str = "and") -> str:
    """Phrases joined with commas, and with `last` before the last one."""
    return f" {last} ".join(filter(None, [", ".join(phrases[:-1]), *phrases[-1:]]))


def some_of(part: int, whole: int, thing: str) -> str:
    """A part of a whole. `thing` is in the singular, and `whole` is at least 2.

    >>> some_of(35, 35, "account"), some_of(3, 35, "account"), some_of(2, 2, "row")
    ('all 35 accounts', '3 of the 35 accounts', 'both rows')
    """
    if part < whole:
        return f"{part:,} of the {counted(whole, thing)}"
    return f"both {plural(thing)}" if whole == 2 else f"all {counted(whole, thing)}"


def percent(part: float, whole: float = 1) -> str:
    """A share that is never rounded to none or to all unless it is that.

    >>> [percent(part, 10_000) for part in (0, 1, 42, 6100, 9999, 10_000)]
    ['0%', 'under 0.1%', '0.4%', '61%', 'over 99%', '100%']
    """
    share = 100 * part / whole if whole else 0
    if 0 < share < 0.95:
        return "under 0.1%" if share < 0.1 else f"{share:.1f}%"
    return "over 99%" if 99.5 <= share < 100 else f"{share:.0f}%"


def duration(milliseconds: int) -> str:
    """A length of time, rounded up so that "within" is true of it.

    >>> duration(400), duration(61_000), duration(7_200_001)
    ('1 second', '61 seconds', '3 hours')
    """
    units = (u for u in ("day", "hour", "minute") if milliseconds >= 2 * MILLISECONDS[u])
    unit = next(units, "second")
    return counted(-(-milliseconds // MILLISECONDS[unit]), unit)


def day(moment: float) -> str:
    """The date, in UTC, of a time in milliseconds since 1970.

    >>> day(1_741_100_000_000)
    '4 March 2025'
    """
    date = str(np.datetime64(int(moment), "ms").astype("datetime64[D]"))
    year, month, number = date.rsplit("-", 2)
    return f"{int(number)} {_MONTHS[int(month) - 1]} {year}"


def sentence(text: str) -> str:
    """The text with a capital and a full stop. Empty text stays empty."""
    return f"{text[0].upper()}{text[1:]}." if text else ""


def quoted(text: str) -> str:
    """A user's text in quotation marks, on one line, and cut short only if it is no identifier."""
    line = " ".join(text.split())
    if len(line) > _LONGEST_QUOTE:
        line = f"{line[: _LONGEST_QUOTE - 1]}…"
    return f"“{without_overrides(line)}”"


def without_overrides(text: str) -> str:
    r"""The text with each direction control spelled out, so that it reverses nothing.

    >>> without_overrides("bill\u202egpj.exe")
    'bill[U+202E]gpj.exe'
    """
    return _DIRECTION_CONTROL.sub(lambda control: f"[U+{ord(control[0]):04X}]", text)


def in_reading_order(text: str) -> str:
    """A sentence for display, in which no name can move the words and numbers around it.

    Direction controls are spelled out. Words in Arabic or Hebrew script keep their own direction,
    and an invisible mark after them stops it from spreading to what follows.
    """
    return _RIGHT_TO_LEFT_WORDS.sub(
        lambda words: words[0].removesuffix(_LEFT_TO_RIGHT_MARK) + _LEFT_TO_RIGHT_MARK,
        without_overrides(text),
    )


def amount(number: float) -> str:
    """Four digits or so, and never an exponent.

    >>> amount(10.78266), amount(123456.7), amount(0.00025), amount(0)
    ('10.78', '123,457', '0.00025', '0')
    """
    if number >= 1000:
        return f"{number:,.0f}"
    return np.format_float_positional(number, 4, fractional=False, trim="-")


def chance_text(expected: float | None) -> str:
    """A sentence on the number of rings as strong that chance would give, if that is known.

    Odds longer than 1 in 1,000 have not been tested, and are not stated.

    >>> chance_text(2.6)
    'Chance alone would give about 3 rings this strong in this log.'
    >>> chance_text(1e-9)
    'Chance alone would give a ring this strong in at most 1 of 1,000 logs like this one.'
    """
    if expected is None:
        return ""
    if expected > 2 / 3:
        rings = counted(round(expected), "ring")
        return f"Chance alone would give about {rings} this strong in this log."
    logs = (
        f"about 1 of {float(f'{1 / expected:.1g}'):,.0f}"
        if expected > 0.001
        else "at most 1 of 1,000"
    )
    return f"Chance alone would give a ring this strong in {logs} logs like this one."
