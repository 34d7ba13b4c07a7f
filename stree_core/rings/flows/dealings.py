"""Two shapes that need no relay: a fan-out to new accounts, and a closed circle of traders."""

import math

import numpy as np

from stree_core.rings.flows import RAREST, Cast
from stree_core.rings.flows.relays import HOUR, Payments, distinct_pairs, totals
from stree_core.rings.links import description_lengths
from stree_core.rings.roles import MEMBER, SOURCE
from stree_core.tree.arrays import Codes, Longs, among, stable_order
from stree_core.tree.graph import components

_LIKE_SUMS = 0.1  # the most that one sum of a batch differs from the last, in logarithms
_LARGEST_CIRCLE = 30
_CLOSED = 0.5  # of a member's dealings, that must stay in its circle


def find_fan_outs(payments: Payments, n_parties: int) -> Cast:
    """Batches of like sums from one payer to accounts that were new, and are never paid again.

    A batch has at most an hour between payments. Staff are paid again, or have a past, so a payroll
    is no such batch. The evidence is the binomial tail of the batch's new accounts, against their
    share among the receivers of all other transfers.
    """
    n_payments = len(payments.time)
    first_seen = np.full(n_parties, np.inf)
    for end in payments[:2]:
        np.minimum.at(first_seen, end, payments.time)
    n_received = np.bincount(payments.receiver, minlength=n_parties)
    sender, receiver, time, amount, _ = payments.take(
        stable_order(payments.sender.astype(np.int64))
    )
    is_new = (n_received[receiver] == 1) & (first_seen[receiver] == time)
    breaks = (np.diff(sender) != 0) | (np.diff(time) > HOUR)
    breaks |= np.abs(np.diff(np.log(amount))) > _LIKE_SUMS
    batch = np.r_[0, np.cumsum(breaks)]
    size, new = np.bincount(batch), totals(batch, is_new, 0)
    # In a batch, new accounts come together, so the other batches are the fairer comparison.
    in_batches = size >= 3
    usual = np.maximum(
        (is_new.sum() - new + 1) / (n_payments - size + 2),
        (np.count_nonzero(in_batches & (2 * new > size)) - 1) / (in_batches.sum() + 20),
    ).clip(RAREST**0.5)
    nats = -new * np.log(usual) - (size - new) * np.log1p(-usual) - description_lengths(new, size)
    # A firm's first payday looks the same, and only its other business tells it apart.
    funder = sender[np.r_[0, np.flatnonzero(breaks) + 1]]
    devotion = totals(sender, is_new, n_parties)[funder] / np.bincount(sender)[funder]
    evidence = np.where(2 * new > size, nats * devotion, 0) - math.log(len(size))
    found, wallets = np.flatnonzero(evidence > 0), is_new & (evidence > 0)[batch]
    # One funder's batches are one group.
    return Cast(
        np.r_[funder[found], sender[wallets]],
        np.r_[funder[found], receiver[wallets]],
        np.repeat([SOURCE, MEMBER], [len(found), wallets.sum()]),
        totals(funder[found], evidence[found], n_parties),
    )


def find_circles(sender: Codes, receiver: Codes, n_parties: int) -> Cast:
    """Small groups whose members both buy and sell, again and again, and mostly with each other.

    A tie is a pair that dealt at least twice, and matters to both. Parties that only buy or only
    sell over their ties are peeled off, and the circles are the components of the rest. Friends and
    families form circles too, so a circle's evidence is how seldom other accounts of this log have
    even a third as much two-way business. Members are far from independent, so it grows only with
    the logarithm of their number.
    """
    dealings = np.bincount(sender, minlength=n_parties) + np.bincount(receiver, minlength=n_parties)
    low, high, count = distinct_pairs(np.minimum(sender, receiver), np.maximum(sender, receiver))
    is_tie = (count > 1) & (
        count * _LARGEST_CIRCLE / 2 >= np.maximum(dealings[low], dealings[high])
    )
    keys = np.minimum(sender, receiver).astype(np.int64) << 32 | np.maximum(sender, receiver)
    tied = np.flatnonzero(among(keys, (low << 32 | high)[is_tie]))

    def two_way(buyers: Codes, sellers: Codes) -> Longs:
        return np.minimum(
            np.bincount(buyers, None, n_parties), np.bincount(sellers, None, n_parties)
        )

    business = two_way(sender[tied], receiver[tied])
    for _ in range(4):
        buyers, sellers = sender[tied], receiver[tied]
        inside = np.bincount(np.r_[buyers, sellers], minlength=n_parties)
        stays = (two_way(buyers, sellers) > 1) & (inside >= _CLOSED / 2 * dealings)
        tied = tied[stays[buyers] & stays[sellers]]
    circle = components(n_parties, sender[tied], receiver[tied])
    within = circle[sender] == circle[receiver]
    members = np.unique(sender[tied])
    size = np.bincount(circle[members], minlength=n_parties)
    n_within = np.bincount(circle[sender[within]], minlength=n_parties)
    found = np.flatnonzero((size >= 3) & (size <= _LARGEST_CIRCLE))
    found = found[2 * n_within[found] >= _CLOSED * totals(circle, dealings, n_parties)[found]]
    typical = totals(circle[members], business[members], n_parties)[found] / size[found]
    others = n_parties - np.searchsorted(np.sort(business), typical / 3) - size[found]
    rarity = -np.log(np.maximum(others / np.count_nonzero(dealings), RAREST))
    evidence = np.zeros(n_parties)
    # Going round once or twice is no habit yet.
    evidence[found] = rarity * (1 + 2 * np.log(size[found])) * (1 - 1 / np.maximum(typical, 1) ** 2)
    evidence -= math.log(n_parties)
    return Cast(circle[members], members, np.full(len(members), MEMBER), evidence)
