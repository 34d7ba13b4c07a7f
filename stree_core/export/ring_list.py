"""The table of rings: what `--rings` writes, and the last sheet of a workbook."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stree_core.casework.review import Review
from stree_core.casework.worklist import RingFacts
from stree_core.explain.evidence import Group
from stree_core.explain.money import money_of, rounded
from stree_core.explain.ring_index import overlapping_accounts
from stree_core.explain.story import ring_story
from stree_core.export.accounts import flow_columns, money_columns
from stree_core.features.columns.column import TEXT, as_codes
from stree_core.tree.arrays import Longs

MOST_STORIES = 2000  # each reads its ring's rows, and a forest may select 100,000 subtrees


def rings_table(review: Review, rings: Longs | None = None) -> pa.Table:
    """A row for each of these rings or, by default, of those inside the boundary, thickest first.

    The columns are ring, accounts, strength, summary, thickness and shared_accounts (its members
    that are in another flagged ring), and then those that the log and the review have facts for.
    """
    cut, verdicts = review.cut, review.verdicts
    rings = cut.rings.ranked() if rings is None else rings
    facts = RingFacts(review, rings)
    columns = {
        "ring": cut.rings.ids(rings),
        "accounts": pa.array(cut.rings.depth[rings]),
        "strength": pa.array([cut.strength(ring) or None for ring in rings.tolist()], TEXT),
        "summary": summaries(review, rings),
        "thickness": pa.array(cut.rings.thickness[rings].round(2)),
        "shared_accounts": pa.array(overlapping_accounts(cut, rings)),
    }
    if verdicts and verdicts.revision:
        columns["verdict"] = verdicts.statuses(rings)
    if review.suspects.any:
        columns["known_bad"] = pa.array(facts.known_bad)
    if (money := money_of(review.analysis)) and facts.money is not None:
        columns |= money_columns(money, facts.money)
    if (latest := facts.last_activity) is not None:
        moments = np.datetime_as_string(latest, "s", "UTC").tolist()
        columns["last_activity"] = pa.array([None if at == "NaT" else at for at in moments], TEXT)
    if money and (flows := flow_columns(money, facts.members, columns["amount"])):
        internal = money.internal(facts.members).sums()
        columns |= flows | {
            "internal": pa.array(internal, mask=np.asarray(flows["sent"].is_null()))
        }
    if review.victims.any():  # they count among a ring's accounts, and their money in its own
        columns["victims"] = pa.array(facts.members.sums(review.victims.astype(np.int64)))
    return pa.table(columns)


def summaries(review: Review, rings: Longs) -> pa.Array:
    """Each ring's story or, past the thickest `MOST_STORIES`, one sentence on what it shares."""
    cut = review.cut
    told = rings[~np.isin(rings, cut.rings.ranked()[MOST_STORIES:])].tolist()
    stories = {ring: ring_story(review.analysis, cut, ring).text for ring in told}
    texts = [stories.get(ring) or Group.of_ring(cut, ring).summary() for ring in rings.tolist()]
    return pa.array(texts, TEXT)


def rings_named_in(review: Review, accounts: pa.Table) -> pa.Table:
    """The table of the rings that a list of accounts names, thickest first.

    A ring's own totals cover all of its members, and rings may overlap. So the last columns, whose
    names begin with `listed_`, add up just the rows of the list that name each ring.
    """
    rings, names = review.cut.rings, accounts["ring"].cast(TEXT).combine_chunks()
    order = np.lexsort((rings.keys, -rings.thickness))
    order = order[np.asarray(pc.is_in(rings.ids(order).cast(TEXT), names))]
    table, money = rings_table(review, order), money_of(review.analysis)
    if money is None or "amount" not in accounts.column_names:
        return table
    place = as_codes(pc.index_in(names, table["ring"].cast(TEXT)))
    summed = [n for n in accounts.column_names if n.startswith("amount:")] or ["amount"]
    if len(money.currencies) == 1:
        summed += [name for name in ("sent", "received") if name in table.column_names]
    is_named = place >= 0
    table = table.append_column("listed_accounts", [np.bincount(place[is_named], None, len(table))])
    for name in summed:
        column = f"stree:{name}" if f"stree:{name}" in accounts.column_names else name
        cells = accounts[column].fill_null(0).to_numpy()[is_named]
        sums = np.bincount(place[is_named], cells, len(table)).astype(np.float64)
        table = table.append_column(f"listed_{name}", [rounded(sums)])
    return table
