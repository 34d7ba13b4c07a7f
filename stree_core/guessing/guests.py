"""Guessing the column that names guests: the rows whose account is blank or 0."""

from collections.abc import Sequence

import numpy as np

from stree_core.features.columns.column import Column, rows_phrase
from stree_core.features.columns.vocabulary import mentions
from stree_core.guessing.facts import Facts, Pick

_IDENTIFYING = ("email", "phone")  # best first


def pick_guest(columns: Sequence[Facts], account: Facts) -> Pick | None:
    """An e-mail address, or else a phone number, that most rows without an account have."""
    if account.known == account.rows:
        return None
    rows = np.flatnonzero(account.column.codes < 0)
    possible = [
        facts
        for facts in columns
        if facts is not account and facts.meaning in ("resource", "account", "answer", None)
        if facts.filled and facts.content in _IDENTIFYING and not _is_someone_elses(facts)
    ]
    for facts in sorted(possible, key=lambda facts: _IDENTIFYING.index(facts.content)):
        names = facts.column.codes[rows]
        names = names[names >= 0]
        # A real account called 0 has one address; guests have many.
        is_several = account.filled < account.rows or len(np.unique(names)) > 2
        if 2 * len(names) >= len(rows) > 0 and is_several:
            return facts, f"it names the {rows_phrase(len(names))} with no account, or account 0"
    return None


def with_guests(account: Facts, guest: Facts | None) -> Column:
    """Codes that tell every account and guest apart, for asking whether a value links two."""
    if guest is None:
        return account.cells
    accounts, guests = account.column.codes, guest.column.codes
    codes = np.where((accounts < 0) & (guests >= 0), account.distinct + guests, accounts)
    return Column(account.column.values, codes.astype(np.int32))


def _is_someone_elses(facts: Facts) -> bool:
    return any(mentions(facts.header, side) for side in ("receiver", "counterparty", "object"))
