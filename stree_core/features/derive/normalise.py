"""Derivations of text. Each maps an array to one as long, with null where it does not apply."""

import re
import unicodedata

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stree_core.features.coding.column import (
    TEXT,
    Column,
    Mask,
    as_mask,
    extract,
    join,
    lengths,
    matches,
    null_unless,
    text,
)
from stree_core.features.derive.addresses import subnet

_EMAIL = r"(?:.*<|mailto:)?(?P<local>[^@\s<>]+)@(?P<domain>[^@\s<>]*[^@\s<>.])\.?>?"
_PUNCTUATION_IGNORED = {  # domains: what their provider drops from a mailbox's name
    r"gmail\.com": r"\.",
    r"proton\.me|protonmail\.com|protonmail\.ch|pm\.me": r"[._-]",
}
_PLAIN_EMAIL = r"[\w.-]+@[\w.-]*\w"
_FOLDED_BY_PROVIDER = "|".join(
    [r".*@googlemail\.com"]
    + [f".*{marks}.*@(?:{hosts})" for hosts, marks in _PUNCTUATION_IGNORED.items()]
)
_ACCENTS = re.compile("[\u0300-\u036f]")

_PHONE_TRIMMINGS = r"(?i)^(?:tel:|')|\(0\)|\s*(?:ext\.?|x|#)\s*\d{1,6}$|\.0$"
_PHONE = r"[+\d\s\p{Zs}\p{Pd}()./]+"
_PHONE_DIGITS = range(6, 16)
# Calling codes are a prefix code: these have one or two digits, and all others have three.
_CALLING_CODE = (
    r"(?P<code>[17]|2[07]|3[0-469]|4[013-9]|5[1-8]|6[0-6]|8[1246]|9[0-58]|\d{3})(?P<rest>\d*)"
)


def derive(values: pa.Array, derivation: str, setting: str | None = None) -> pa.Array:
    match derivation:
        case "subnet":
            return subnet(values, int(setting or 24))
        case "prefix":
            return pc.utf8_slice_codeunits(values, 0, int(setting or 0))
        case "phone_prefix":
            return pc.utf8_slice_codeunits(phone(values), 0, int(setting or 0))
    return {"phone": phone, "domain": domain, "mailbox": mailbox, "fold": fold}[derivation](values)


def domain(values: pa.Array) -> pa.Array:
    return extract(pc.utf8_lower(values), _EMAIL)["domain"]


def mailbox(values: pa.Array) -> pa.Array:
    lower = pc.utf8_lower(values)
    needs_work = pa.array(~matches(lower, _PLAIN_EMAIL) | matches(lower, _FOLDED_BY_PROVIDER))
    return pc.replace_with_mask(lower, needs_work, _mailbox(lower.filter(needs_work)))


def _mailbox(lower: pa.Array) -> pa.Array:
    address = extract(lower, _EMAIL)
    host = pc.replace_substring_regex(address["domain"], r"^googlemail\.com$", "gmail.com")
    name = pc.replace_substring_regex(address["local"], r"^([^+]+)\+.*", r"\1")
    for hosts, punctuation in _PUNCTUATION_IGNORED.items():
        hosted = pa.array(matches(host, hosts))
        plain = pc.replace_substring_regex(name.filter(hosted), punctuation, "")
        name = pc.replace_with_mask(name, hosted, plain)
    return join(name, "@", host)


def fold(values: pa.Array) -> pa.Array:
    beyond_ascii = pc.invert(pc.string_is_ascii(values))
    folded = [fold_text(value) for value in values.filter(beyond_ascii).to_pylist()]
    lower = pc.replace_with_mask(pc.ascii_lower(values), beyond_ascii, pa.array(folded, TEXT))
    return pc.replace_substring_regex(lower, r"\s+", " ")


def fold_text(value: str) -> str:
    bare = _ACCENTS.sub("", unicodedata.normalize("NFKD", value).casefold())
    return unicodedata.normalize("NFC", bare)


def phone(values: pa.Array) -> pa.Array:
    """Digits alone. National numbers take the column's commonest calling code, where it fits."""
    trimmed = pc.replace_substring_regex(values, _PHONE_TRIMMINGS, "")
    digits = pc.ascii_ltrim(pc.replace_substring_regex(trimmed, r"\D+", ""), "0")
    is_number = matches(trimmed, _PHONE) & np.isin(lengths(digits), _PHONE_DIGITS)
    digits = null_unless(is_number, digits)
    international = is_number & matches(trimmed, r"\(?(?:\+|00).*")
    if international.any():
        return _with_home_code(digits, international)
    return _without_long_distance_one(digits)


def _with_home_code(digits: pa.Array, international: Mask) -> pa.Array:
    codes = extract(digits.filter(pa.array(international)), _CALLING_CODE)["code"]
    home = Column.of(codes).ascending().commonest(1)[0][0]
    size, has_code = lengths(digits), as_mask(pc.starts_with(digits, home))
    home_sizes = np.unique(size[international & has_code])
    complete = international | (has_code & np.isin(size, home_sizes))
    national = ~complete & np.isin(size + len(home), home_sizes)
    return join(pc.if_else(pa.array(national), text(home), text("")), digits)


def _without_long_distance_one(digits: pa.Array) -> pa.Array:
    """North Americans write the same ten digits with and without a 1 before them."""
    shorter = pc.replace_substring_regex(digits, r"^1([2-9]\d{9})$", r"\1")
    return shorter if (lengths(digits) == 10).any() else digits
