"""How two columns relate: functional dependencies, shared values and order in time.

Whatever is measured on a sample is measured on all the rows of a sample of values, so it costs
little on a long log and does not depend on the order of the rows.
"""

from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from stree_core.features.columns.column import Codes, Column, as_mask
from stree_core.features.columns.vocabulary import mentions, words_of
from stree_core.features.derive.times import read_times
from stree_core.guessing.facts import Facts

_DOUBT = 5  # repeats, at which a dependency is half believed


@dataclass(frozen=True)
class Dependency:
    """How far one column, the key, determines another, over the rows that hold both."""

    rows: int
    keys: int
    pairs: int

    @property
    def confidence(self) -> float:
        """From 0 where no key repeats, and nothing can be told, to 1."""
        return (self.rows - self.keys) / (self.rows - self.keys + _DOUBT)

    @property
    def agreement(self) -> float:
        """The share of a key's further rows that bring no new value."""
        return (self.rows - self.pairs) / (self.rows - self.keys) if self.rows > self.keys else 1.0

    @property
    def keys_per_pair(self) -> float:
        """1 where every key has one value, and 1/2 where keys have two on average."""
        return self.keys / self.pairs if self.pairs else 1.0


def dependency(key: Facts, other: Facts) -> Dependency:
    keys, values = _side_by_side(key, other)
    return Dependency(len(keys), len(np.unique(keys)), len(_pairs(keys, values)))


def are_one_to_one(one: Facts, other: Facts, least: float = 0.97) -> bool:
    """Whether two columns name the same things, as a product's id and its title do."""
    both_ways = (dependency(*pair) for pair in ((one, other), (other, one)))
    return all(found.rows > 0 and found.keys_per_pair >= least for found in both_ways)


def holders(facts: Facts, account: Facts | None) -> NDArray[np.int64]:
    """For each of a sample of values, how many accounts hold it."""
    rows = facts.sampled_rows
    values = facts.column.codes[rows]
    if account is not None:
        accounts = account.column.codes[rows].astype(np.int64)
        # A guest's row counts as an account.
        accounts = np.where(accounts < 0, account.distinct + np.arange(len(rows)), accounts)
        values = _pairs(values, accounts) >> 32
    return np.unique(values, return_counts=True)[1]


def are_many_each(facts: Facts, account: Facts | None) -> bool:
    """Whether accounts keep moving on to new values, as they do with products but not devices."""
    if account is None or facts.known < 2 * min(account.distinct, facts.rows // 2):
        return False
    found = dependency(account, facts)
    return found.pairs >= 2 * found.keys > 0 and found.pairs >= 0.6 * found.rows


def links(column: Column, accounts: Column | None) -> bool:
    """Whether any value is held by two accounts. Without `accounts`, each row is one."""
    if accounts is None:
        return bool((column.counts > 1).any())
    for rows in (slice(100_000), slice(None)):  # the first rows nearly always settle it
        known = (column.codes[rows] >= 0) & (accounts.codes[rows] >= 0)
        values, holding = column.codes[rows][known], accounts.codes[rows][known]
        one_holder = np.empty(len(column.values), np.int32)
        one_holder[values] = holding
        if (one_holder[values] != holding).any():
            return True
    return False


def holds_accounts(facts: Facts, account: Facts) -> bool:
    """Whether a column's values are of the same kind as the account's, as in transfers."""
    if facts.content == "ip" != account.content:  # a `peer` may be a machine
        return False
    if facts.meaning == "counterparty" or _named_as_a_pair(facts, account):
        return True
    return shares_values(facts, account)


def shares_values(facts: Facts, account: Facts) -> bool:
    """Whether a column has more of the account's values than chance would explain."""
    if facts.content == "integer" and not (_is_sparse(facts) and _is_sparse(account)):
        return False  # serial numbers of unrelated things overlap too
    smaller, larger = sorted((facts.column, account.column), key=lambda column: len(column.values))
    sample = smaller.sample(2000)
    shared = as_mask(pc.is_in(larger.values, sample)).sum()
    return bool(shared >= max(2, 0.02 * len(sample)))


def follows_the_clock(facts: Facts, time: Facts) -> bool:
    """Whether a column only tells the time, as a block's number or hash does."""
    rows = facts.sampled_rows
    if len(rows) < 20:
        return False
    moments = read_times(time.text_at(rows), None).moments
    rows, moments = rows[~np.isnat(moments)], moments[~np.isnat(moments)].view(np.int64)
    codes = facts.column.codes[rows]
    in_time = codes[np.lexsort((codes, moments))]
    distinct = len(np.unique(codes))
    returns = np.count_nonzero(np.diff(in_time)) + 1 - distinct
    if distinct < 3 or returns > 0.02 * (len(rows) - distinct):
        return False
    if facts.content == "integer":  # it rises with time; codes ascend as numbers of one width do
        return bool((np.diff(in_time) < 0).sum() <= 0.1 * distinct + 1)
    repeated = np.count_nonzero(np.bincount(codes) > 1)
    return bool(repeated >= 20 and len(np.unique(moments)) <= 3 * distinct)


def _side_by_side(key: Facts, other: Facts) -> tuple[Codes, Codes]:
    keys, values = key.column.codes[key.sampled_rows], other.codes_at(key.sampled_rows)
    return keys[values >= 0], values[values >= 0]


def _pairs(firsts: NDArray[np.integer], seconds: NDArray[np.integer]) -> NDArray[np.int64]:
    return np.unique(firsts.astype(np.int64) << 32 | seconds)


def _named_as_a_pair(facts: Facts, account: Facts) -> bool:
    """Whether two columns are named as the two sides of one thing.

    Such are `from` and `to`, `account` and `to_account`, or `user_a` and `user_b`.
    """
    if facts.meaning not in ("receiver", "sender", "account"):
        return False
    one, other = facts.header, account.header
    sides = [mentions(name, "sender") | mentions(name, "receiver") for name in (one, other)]
    same_noun = mentions(one, "account") & mentions(other, "account")
    same_words = words_of(one) ^ words_of(other) <= {"a", "b", "other"}
    if all(sides):  # `from` and `from_id` are the same side
        return bool(mentions(one, "receiver")) != bool(mentions(other, "receiver"))
    return bool(same_noun and (any(sides) or same_words))


def _is_sparse(facts: Facts) -> bool:
    """Whether numbers lie so far apart that two columns would not share them by chance."""
    numbers = facts.numbers
    if not len(numbers):
        return False
    return bool(numbers[len(numbers) * 3 // 4] - numbers[len(numbers) // 4] > 200 * facts.distinct)
