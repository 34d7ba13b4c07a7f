"""The ways to make a feature from a column, as data that a form or a help page can list."""

import re
from dataclasses import dataclass

from stree_core.errors import InputError

_UNITS = {  # letter: (word, seconds), largest first
    "w": ("week", 604_800),
    "d": ("day", 86_400),
    "h": ("hour", 3_600),
    "m": ("minute", 60),
    "s": ("second", 1),
}
_WIDTH = re.compile(
    r"([0-9]{1,6})\s*(w|weeks?|d|days?|h|hrs?|hours?|m|mins?|minutes?|s|secs?|seconds?)"
)
SEPARATORS = {"line": "\n", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}


@dataclass(frozen=True)
class Derivation:
    """One way to turn a column's text into values."""

    name: str  # as it is spelled: `subnet`
    title: str
    summary: str
    setting: str | None = None  # what its one setting means, if it has one
    default: str | None = None
    largest: int | None = None  # of a setting that is a whole number
    noun: str = ""  # follows the column's name in sentences, as in "ip subnet"
    several_columns: bool = False  # whether it reads several columns as one text
    whole_column: bool = False  # whether a value's result depends on the column's other values
    selective: bool = False  # whether it is meant to give nothing for many values


DERIVATIONS = (
    Derivation(
        "ip",
        "IP address",
        "An address however it is written: without a port, and as IPv4 where IPv6 only wraps one. "
        "Private addresses among public ones link nobody.",
    ),
    Derivation(
        "subnet",
        "IP subnet",
        "The network of an address: /24 for IPv4 and /64 for IPv6. "
        "A length up to 32 applies to IPv4, a longer one to IPv6.",
        setting="Prefix length in bits",
        default="24",
        largest=128,
        noun="subnet",
    ),
    Derivation(
        "phone",
        "Phone number",
        "The digits of a number, in its national or its international spelling.",
        noun="number",
        whole_column=True,
    ),
    Derivation(
        "phone_prefix",
        "Phone prefix",
        "The first digits of a number, for blocks of numbers bought together.",
        setting="Digits",
        default="8",
        largest=15,
        noun="prefix",
        whole_column=True,
    ),
    Derivation("domain", "E-mail domain", "What follows the @, in lower case.", noun="domain"),
    Derivation(
        "rare_domain",
        "Rare e-mail domain",
        "The domain, unless it is a well-known provider's or is common in this log.",
        noun="domain",
        whole_column=True,
        selective=True,
    ),
    Derivation(
        "mailbox",
        "Mailbox",
        "An e-mail address without case, plus-tag, or dots that its provider ignores.",
        noun="mailbox",
    ),
    Derivation(
        "pattern",
        "Name pattern",
        "A user name or e-mail address with # for its numbers, so that name17 and name42 match.",
        noun="pattern",
        selective=True,
    ),
    Derivation(
        "site",
        "Site of a link",
        "The registered domain, unless anyone may have a page there, as on a social network.",
        noun="site",
        selective=True,
    ),
    Derivation(
        "affiliate",
        "Affiliate code",
        "The affiliate or referral code in a link, as in ?aff=7731.",
        noun="affiliate code",
        selective=True,
    ),
    Derivation(
        "address",
        "Postal address",
        "An address without case, punctuation, abbreviations or padding. Flats stay apart.",
        several_columns=True,
        whole_column=True,
    ),
    Derivation(
        "building",
        "Building",
        "A postal address without its flat, suite or floor.",
        noun="building",
        several_columns=True,
        whole_column=True,
    ),
    Derivation(
        "person",
        "Person's name",
        "A name in any order, without case, accents, punctuation or titles.",
        several_columns=True,
    ),
    Derivation(
        "date",
        "Calendar date",
        "A date however it is written. Combine a birth date with a surname.",
        whole_column=True,
    ),
    Derivation(
        "text",
        "Free text",
        "A post or review without mentions, links and small edits. Stock phrases link nobody.",
        several_columns=True,
        whole_column=True,
        selective=True,
    ),
    Derivation("wallet", "Wallet", "A wallet's address, in lower case where case means nothing."),
    Derivation(
        "identifier",
        "Number or code",
        "An IBAN, a card or a device without case, spaces, hyphens or colons.",
    ),
    Derivation(
        "items",
        "Items of a list",
        "Each item of a list in a cell, whether it is JSON or has separators.",
        setting=f"Separator, if not the one found: {', '.join(SEPARATORS)}",
        noun="item",
        whole_column=True,
    ),
    Derivation(
        "prefix",
        "Text prefix",
        "The first characters of any text.",
        setting="Characters",
        default="5",
        largest=1000,
        noun="prefix",
    ),
    Derivation("fold", "Case-folded text", "Text without case, accents or repeated spaces."),
    Derivation(
        "window",
        "Time window",
        "Rows close together in time. Combine it with another column.",
        setting="Width, such as 30s, 10m, 1h, 1d or 1w",
        default="1h",
    ),
)
BY_NAME = {derivation.name: derivation for derivation in DERIVATIONS}


def settle(derivation: Derivation, setting: str | None) -> str | None:
    """The one spelling of a derivation's setting, or its default."""
    if setting is None:
        return derivation.default
    if derivation.setting is None:
        raise InputError(
            f"{derivation.name}() takes one column and nothing else. "
            "Put a column name that holds a comma in double quotes."
        )
    if derivation.name == "items":
        return _separator_name(setting)
    if derivation.largest is None:
        count, unit = _in_largest_unit(width_seconds(setting))
        return f"{count}{unit}"
    digits = setting.strip().removeprefix("/")
    if not (re.fullmatch("[0-9]{1,9}", digits) and 1 <= int(digits) <= derivation.largest):
        raise InputError(
            f"{derivation.name}() needs a whole number from 1 to {derivation.largest} "
            f"after the column, not '{setting}'."
        )
    return str(int(digits))


def _separator_name(setting: str) -> str:
    for name, mark in SEPARATORS.items():
        if setting.strip().lower() in (name, mark):
            return name
    raise InputError(
        f"items() does not know the separator '{setting}'. Name one of: {', '.join(SEPARATORS)}."
    )


def width_seconds(width: str) -> int:
    """The seconds in a width such as `10m` or `2 days`. Raises `InputError` for others."""
    match = _WIDTH.fullmatch(width.strip().lower())
    if not match or int(match[1]) == 0:
        raise InputError(f"'{width}' is not a window width. Write it like 30s, 10m, 1h, 1d or 1w.")
    return int(match[1]) * _UNITS[match[2][0]][1]


def width_words(width: str) -> str:
    """A width such as `120m` as "2 hours"."""
    count, unit = _in_largest_unit(width_seconds(width))
    return f"{count} {_UNITS[unit][0]}{'s' if count > 1 else ''}"


def _in_largest_unit(seconds: int) -> tuple[int, str]:
    unit = next(unit for unit, (_, size) in _UNITS.items() if seconds % size == 0)
    return seconds // _UNITS[unit][1], unit
