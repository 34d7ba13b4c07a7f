"""Which function each derivation of text stands for."""

from collections.abc import Callable

import pyarrow as pa
import pyarrow.compute as pc

from stree_core.features.columns.characters import fold
from stree_core.features.columns.column import TEXT, matches, rewritten
from stree_core.features.derive.addresses import ip, subnet
from stree_core.features.derive.emails import domain, mailbox, pattern, rare_domain
from stree_core.features.derive.free_text import free_text
from stree_core.features.derive.identifiers import identifier, person, wallet
from stree_core.features.derive.links import affiliate, site
from stree_core.features.derive.lists import items
from stree_core.features.derive.phones import phone
from stree_core.features.derive.postal import address, building
from stree_core.features.derive.times import read_values


def _date(values: pa.Array) -> pa.Array:
    """The calendar date. A short year that lies far ahead is a birth year of the last century."""
    dates = pa.array(read_values(values).moments.astype("datetime64[D]")).cast(TEXT)
    far_ahead = matches(dates, r"20[4-6].*") & ~matches(values, r".*20[4-6]\d.*")
    return rewritten(dates, far_ahead, lambda some: pc.utf8_replace_slice(some, 0, 2, "19"))


_WITHOUT_SETTING: dict[str, Callable[[pa.Array], pa.Array]] = {
    "address": address,
    "affiliate": affiliate,
    "building": building,
    "date": _date,
    "domain": domain,
    "fold": fold,
    "identifier": identifier,
    "ip": ip,
    "mailbox": mailbox,
    "pattern": pattern,
    "person": person,
    "phone": phone,
    "rare_domain": rare_domain,
    "site": site,
    "text": free_text,
    "wallet": wallet,
}


def derive(values: pa.Array, derivation: str, setting: str | None = None) -> pa.Array:
    """One result for each of a column's distinct values, or null where there is none.

    The results are texts, except that `items` gives a list of texts for each value.
    """
    values = values.cast(TEXT)
    match derivation:
        case "subnet":
            return subnet(values, int(setting or 24))
        case "prefix":
            return pc.utf8_slice_codeunits(values, 0, int(setting or 0))
        case "phone_prefix":
            return pc.utf8_slice_codeunits(phone(values), 0, int(setting or 0))
        case "items":
            return items(values, setting)
    return _WITHOUT_SETTING[derivation](values)
