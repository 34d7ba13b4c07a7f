"""Counts of things, in plain English."""

import re
from collections.abc import Sequence

from stree_core.features import describe

_IDENTIFIER_ENDING = re.compile(r"(?<=\w)[ _-](?:id|uuid|hash)\b")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")
_PLAIN_NAME = re.compile(r"[A-Za-z][A-Za-z\d_ /-]*")


def noun(feature: str, columns: Sequence[str]) -> str:
    """What one value of a feature is called. An unusual column name stays as typed.

    >>> noun("DeviceID", ["DeviceID"]), noun("subnet(ip)", ["ip"]), noun("paid", ["paid"])
    ('device', 'IP subnet', 'paid')
    >>> noun("liked_id+window(at,1h)", ["liked_id", "at"])
    'liked id within 1 hour'
    """
    described = describe(feature, columns)
    if not _PLAIN_NAME.fullmatch(described):
        return described
    described = _CAMEL_HUMP.sub(" ", described).lower()
    words = _IDENTIFIER_ENDING.sub("", described).replace("_", " ")
    if re.search(r"(ed|ing)($| within | and )", words):  # "liked" is no noun, but "liked id" is
        words = described.replace("_", " ")
    return re.sub(r"\b(ip|url|imei|iban|sku)\b", lambda short: short[0].upper(), words)


def counted(count: int, thing: str) -> str:
    """The count and the noun, in the plural where it needs one.

    >>> counted(1, "device"), counted(1200, "counterparty"), counted(2, "product within 1 hour")
    ('1 device', '1,200 counterparties', '2 products within 1 hour')
    """
    head, within, tail = thing.partition(" within ")
    return f"{count:,} {head if count == 1 else plural(head)}{within}{tail}"


def plural(thing: str) -> str:
    if not _PLAIN_NAME.fullmatch(thing) or not thing[-1].isalpha():
        return f"{thing} values"
    if re.search(r"(ss|us|x|ch|sh)$", thing):
        return f"{thing}es"
    return thing if thing.endswith("s") else re.sub(r"(?<=[^aeiou])y$", "ie", thing) + "s"


def listed(phrases: Sequence[str]) -> str:
    """Phrases joined with commas and a last "and"."""
    return " and ".join(filter(None, [", ".join(phrases[:-1]), *phrases[-1:]]))
