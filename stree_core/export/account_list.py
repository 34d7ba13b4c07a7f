"""The list of accounts that `stree detect` writes and the dashboard downloads."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stree_core.analysis.cut import SCORE_DECIMALS
from stree_core.analysis.wording import counted
from stree_core.casework.review import Review
from stree_core.explain.account_lists import AccountList
from stree_core.explain.evidence import Group
from stree_core.explain.leads import last_steps_table
from stree_core.explain.money import money_of
from stree_core.explain.ring_index import first_rings, other_rings
from stree_core.export.account_details import money_columns, shown_columns
from stree_core.export.accounts import score_columns
from stree_core.export.ring_list import summaries
from stree_core.features.columns.column import TEXT
from stree_core.tree.arrays import Codes, Longs, Mask

Columns = dict[str, pa.Array]


@dataclass(frozen=True)
class Extras:
    """The columns of a list of accounts that are there only when asked for."""

    always_verdicts: bool = False  # they are otherwise left out until a verdict is recorded
    always_leads: bool = False  # they are otherwise left out until an account is known bad
    feature_scores: bool = False
    money: bool = False
    details: bool = False  # the money, its other rings, the columns that are shown, and its role
    story: bool = False


DETAILED = Extras(details=True, story=True)
_NO_EXTRAS = Extras()


def accounts_table(
    review: Review, accounts: Codes, extras: Extras = _NO_EXTRAS, rings: Longs | None = None
) -> pa.Table:
    """A row for each account: account, score, flagged, ring and reason, and then the rest.

    Each account is given as a member of its best ring or, with `rings`, of the first of those that
    holds it.
    """
    cut, verdicts = review.cut, review.verdicts
    ring_of = np.where(cut.flagged[accounts], cut.best_ring[accounts], -1).astype(np.int64)
    table = cut.accounts_table(accounts)
    columns = {name: table[name].combine_chunks() for name in table.column_names}
    if rings is not None:
        first = first_rings(cut, rings)[accounts]
        moved = (first >= 0) & (first != ring_of)
        ring_of = np.where(moved, first, ring_of)
        _name_rings(review, columns, moved, ring_of[moved])
    if review.suspects.any:
        _add_leads(review, columns, accounts)
        _add_confirmed(
            review, columns, accounts, review.suspects.confirmed[accounts] & (ring_of < 0)
        )
    if verdicts and (verdicts.revision or extras.always_verdicts):
        columns |= verdicts.columns(accounts, ring_of)
    if extras.feature_scores:
        columns |= score_columns(cut, review.feature_scores(accounts))
    if review.suspects.any or extras.always_leads:
        columns["known_bad"] = pa.array(review.suspects.known_bad[accounts])
        columns["lead"] = pa.array(review.is_lead[accounts])
    if (extras.money or extras.details) and (money := money_of(review.analysis)):
        columns |= money_columns(money, money.by_account(accounts))
    if extras.details:
        columns["other_rings"] = other_rings(cut, accounts, ring_of)
        columns |= shown_columns(review.analysis, accounts, [*columns, "story"])
    if extras.story:
        columns["story"] = _stories(review, ring_of)
    if extras.details:  # a shown column of the log keeps its name
        columns["ring_role" if "role" in columns else "role"] = cut.roles(accounts)
    return pa.table(columns)


def ring_members_table(review: Review, ring: int) -> pa.Table:
    """One ring's members. Every row names that ring, with any others in `other_rings`."""
    members = review.cut.members(ring)
    return accounts_table(review, members, DETAILED, np.array([ring]))


def looked_up_table(review: Review, found: AccountList, *, details: bool = False) -> pa.Table:
    """A row for each name in the order given, including those that the log lacks."""
    is_here = found.codes >= 0
    table = accounts_table(review, found.codes[is_here], Extras(details=details, story=details))
    table = table.take(pa.array(np.cumsum(is_here) - 1, mask=~is_here))
    reasons = table["reason"].cast(TEXT).fill_null("is not in this log")
    table = table.set_column(table.column_names.index("reason"), "reason", reasons)
    return table.set_column(0, "account", pa.array(found.names, TEXT))


def linked_table(review: Review, accounts: Codes, most_steps: int) -> pa.Table:
    """For accounts within so many steps of a known-bad one: how far, and through what."""
    cut, reach = review.cut, review.reach(most_steps)
    links = last_steps_table(cut.network, reach, accounts)
    columns = {
        "account": links["account"],
        "steps": reach.distance[reach.place[accounts]],
        "lead": review.is_lead[accounts],
        "linked_to": links["linked_to"],
        "through": links["through"],
        "ring": cut.accounts_table(accounts)["ring"],
    }
    if review.verdicts and review.verdicts.revision:
        columns["verdict"] = review.verdicts.columns(accounts)["verdict"]
    columns["reason"] = pa.array(review.link_reasons(accounts, most_steps), TEXT)
    return pa.table(columns)


def _stories(review: Review, ring_of: Longs) -> pa.Array:
    rings = np.unique(ring_of[ring_of >= 0])
    places = pa.array(np.searchsorted(rings, ring_of).astype(np.int32), mask=ring_of < 0)
    return pa.DictionaryArray.from_arrays(places, summaries(review, rings))


def _name_rings(review: Review, columns: Columns, moved: Mask, rings: Longs) -> None:
    cut, reasons = review.cut, {}
    for ring in np.unique(rings).tolist():
        group, size = Group.of_ring(cut, ring), counted(cut.rings.depth[ring], "account")
        reasons[ring] = f"is in a group of {size} that {group.bond()}"
    _replace(columns, "ring", moved, cut.rings.ids(rings).to_pylist())
    _replace(columns, "reason", moved, [reasons[ring] for ring in rings.tolist()])


def _add_leads(review: Review, columns: Columns, accounts: Codes) -> None:
    is_lead = review.is_lead[accounts]
    leads = accounts[is_lead]
    before = columns["reason"].filter(is_lead).to_pylist()
    reasons = [
        f"{link}, and {reason}" if in_ring else link
        for link, reason, in_ring in zip(
            review.link_reasons(leads), before, review.cut.flagged[leads], strict=True
        )
    ]
    _replace(columns, "reason", is_lead, reasons)
    columns["score"] = pa.array(review.scores[accounts].round(SCORE_DECIMALS))
    columns["flagged"] = pa.array(review.flagged[accounts])


def _add_confirmed(review: Review, columns: Columns, accounts: Codes, outside: Mask) -> None:
    """A confirmed account that the boundary does not flag keeps the ring it was confirmed in."""
    if review.verdicts is None or not outside.any():
        return
    entries = review.verdicts.account_verdicts.entries
    decided = [entries[k].content for k in review.verdicts.matching.deciding[accounts[outside]]]
    reasons = [
        f"was confirmed {'as a lead' if content.get('lead') else 'in a ring'}. {content['summary']}"
        for content in decided
    ]
    _replace(columns, "reason", outside, [reason.removesuffix(".") for reason in reasons])
    _replace(columns, "ring", outside, [None if c.get("lead") else c["ring"] for c in decided])


def _replace(columns: Columns, name: str, wanted: Mask, texts: Sequence[str | None]) -> None:
    if len(texts):
        before = columns[name].cast(TEXT)
        columns[name] = pc.replace_with_mask(before, pa.array(wanted), pa.array(texts, TEXT))
