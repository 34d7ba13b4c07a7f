"""Rings of accounts that pass money on: in a chain or a cycle, or side by side between two ends.

Ordinary people relay too. They hand on the rent, a whip-round or their pay, and an exchange empties
its deposit addresses. But they do it alone, by the calendar, or towards a service that everyone
uses. So one account's relays are worth little, and the evidence lies in how many relay together.
"""

import math
from typing import NamedTuple

import numpy as np

from stree_core.rings.flows import RAREST, Cast
from stree_core.rings.flows.relays import (
    DAY,
    HOUR,
    LEAST_PASSED,
    LONGEST_HOLD,
    MINUTE,
    SLOWEST_HOLD,
    Payments,
    Relays,
    distinct_pairs,
    find_relays,
    totals,
)
from stree_core.rings.groups import BOUNDARY
from stree_core.rings.links import description_lengths
from stree_core.rings.roles import COLLECTOR, MEMBER, MULE, SOURCE, VICTIM
from stree_core.tree.arrays import Codes, Floats, Longs, Mask
from stree_core.tree.graph import components

_SEVERAL = 3
_ORDINARY_PARTNERS = 9  # payers, or payees, that anyone may have
_BUSINESS_PAYEES = 27
_PRIVATE = 0.2  # of a party's payers or payees: with fewer in the ring it is a service for all
_SWEPT = 0.995  # of a sum: what passes on more than this has kept nothing but a network's fee


class _Side(NamedTuple):
    """One end of the transfers. The same code looks upstream and downstream."""

    party: Codes  # per transfer: the party at this end
    other: Codes
    relay: Codes  # per transfer: the relay that it is part of at this end, or -1
    others_relay: Codes
    partners: Longs  # per party: how many others it deals with from this end

    @classmethod
    def both(cls, payments: Payments, relays: Relays, n: int) -> tuple["_Side", "_Side"]:
        """The paying end, and the paid end."""
        sender, receiver = payments.sender, payments.receiver
        payees, payers = (np.bincount(e, minlength=n) for e in distinct_pairs(sender, receiver)[:2])
        return (
            cls(sender, receiver, relays.leaves, relays.feeds, payees),
            cls(receiver, sender, relays.feeds, relays.leaves, payers),
        )

    def partners_among(self, chosen: Mask) -> Longs:
        parties = distinct_pairs(self.party[chosen], self.other[chosen])[0]
        return np.bincount(parties, minlength=len(self.partners))

    def share_of(self, chosen: Mask, amount: Floats) -> Floats:
        """Per party: the share of its money at this end that the chosen transfers hold."""
        whole = totals(self.party, amount, len(self.partners))
        return totals(self.party[chosen], amount[chosen], len(whole)) / np.maximum(whole, 1e-300)

    def mostly(self, chosen: Mask, amount: Floats, count: int) -> Mask:
        """Per relay: whether most of its money at this end is in the chosen transfers."""
        inside = self.relay >= 0
        return totals(self.relay[inside], np.where(chosen, amount, -amount)[inside], count) > 0


def find_mule_rings(
    payments: Payments, standing: Mask, n_parties: int
) -> tuple[list[Cast], Floats]:
    """The rings that relay money, and the wallets that cash out through one deposit address.

    Two relaying accounts are joined if one passes on the other's money, or if they have a source or
    a collector that deals mostly with such accounts. A service joins nobody, so chains that end at
    one exchange stay apart. A ring's evidence is the sum of its mules' `_weights`, less the price
    of looking at every party. Time is linear in the transfers, apart from sorting them.

    The rings come with each party's `Followed.flows`.
    """
    relays, chance = _relays_to_follow(payments, n_parties)
    paying, paid = _Side.both(payments, relays, n_parties)
    surprise = _surprise(payments, relays, chance, n_parties)
    is_real = surprise[relays.account] > 0
    is_sweep = _sweeps(payments, relays, paid) & is_real
    is_exchange = _exchanges(paid, _of(is_sweep, relays.leaves))
    is_deposit = paying.mostly(is_exchange[payments.receiver], payments.amount, len(is_real))
    count = len(is_real)
    is_ordinary = is_sweep | is_deposit | is_exchange[relays.account]
    is_ordinary |= relays.hold > LONGEST_HOLD
    for side in (paying, paid):
        is_ordinary |= side.mostly(standing, payments.amount, count)
    in_series = _in_long_series(payments, relays, is_real & ~is_exchange[relays.account])
    is_suspect = is_real & ~is_ordinary | in_series
    weights = _weights(payments, relays, paid, is_suspect, surprise)
    casts = [
        _rings(payments, paying, paid, is_suspect, weights),
        _shared_deposits(payments, paying, _of(is_deposit & is_real & ~in_series, relays.feeds)),
    ]
    is_swept = is_exchange.copy()
    is_swept[relays.account[is_sweep]] = True
    return casts, _flow_measures(payments, relays, is_swept)


def _relays_to_follow(payments: Payments, n_parties: int) -> tuple[Relays, Floats]:
    """The relays, and their `_chances`.

    Given weeks, most sums are followed by a like one. So a slow relay is kept only if its sum is
    rare, and it is one of three in a row.
    """
    relays = find_relays(payments, n_parties, slow=True)
    chance = _chances(payments, relays, n_parties)
    is_quick = relays.hold <= LONGEST_HOLD
    kept = is_quick | _in_long_series(payments, relays, is_quick | (chance < RAREST))
    return relays.where(kept), chance[kept]


def _flow_measures(payments: Payments, relays: Relays, is_swept: Mask) -> Floats:
    """Per party, the columns of `Followed.flows`."""
    n_parties = len(is_swept)
    income = totals(payments.receiver, payments.amount, n_parties)
    passed = totals(relays.account, relays.passed, n_parties)
    count = np.bincount(relays.account, minlength=n_parties)
    haste = 1 - np.log(np.maximum(relays.hold, MINUTE) / MINUTE) / math.log(SLOWEST_HOLD / MINUTE)
    return np.column_stack(
        [
            np.minimum(passed / np.maximum(income, 1e-300), 1),
            totals(relays.account, haste, n_parties) / np.maximum(count, 1),
            np.log1p(count),
            is_swept,
        ]
    )


def _of(marked: Mask, relay: Codes) -> Mask:
    """Per transfer: whether it has a relay, and that one is marked."""
    return np.asarray(np.append(marked, False)[relay])


def _chances(payments: Payments, relays: Relays, n_parties: int) -> Floats:
    """Per relay: how often it would arise if its account sent its sums at random times.

    A busy account has many chances, and so has one that always sends the same sum.
    """
    account, sizes = relays.account, np.log(payments.amount)
    n_sent = np.bincount(payments.sender, minlength=n_parties)
    low, high = np.log(relays.received * LEAST_PASSED), np.log(relays.received) + 0.01

    def between(keys: Floats, shift: Floats | float) -> Longs:
        keys = np.sort(keys)
        return np.searchsorted(keys, high + shift) - np.searchsorted(keys, low + shift)

    apart = np.ptp(sizes) + 10  # keeps each party's sums clear of the next one's
    own = between(sizes + apart * payments.sender, apart * account)
    fitting = np.maximum(own - 1, 0) + n_sent[account] * between(sizes, 0.0) / len(sizes)
    # Some of several sums will add up to nearly anything.
    is_single = (relays.n_in == 1) & (relays.n_out == 1)
    fitting = np.where(is_single, fitting, n_sent[account] / 2)
    moments = np.diff(payments.time)
    tick = max(moments.min(initial=DAY, where=moments > 0), HOUR / 4)
    return np.asarray(fitting * (relays.hold + tick) / (np.ptp(payments.time) + tick))


def _surprise(payments: Payments, relays: Relays, chance: Floats, n_parties: int) -> Floats:
    """Per party: -ln of how often all its relays would arise, from the `chance` of each."""
    account = relays.account
    n_sent, n_received = (np.bincount(end, minlength=n_parties) for end in payments[:2])
    # The hold was chosen to fit, and a relay that is mere chance would gain a nat by that.
    nats = totals(account, -np.log(chance.clip(1e-9, 1)) - 1, n_parties)
    relaying, count = np.unique(account, return_counts=True)
    # The price is that of choosing the sums that came in, and one way on for the money.
    nats[relaying] -= description_lengths(count, n_received[relaying])
    nats[relaying] -= np.log(n_sent[relaying] / count)
    return nats


def _sweeps(payments: Payments, relays: Relays, paid: _Side) -> Mask:
    """Per relay: whether it keeps nothing, and pools many sums or serves one payer.

    So do a whip-round, a shop's till and a second account. Not so several accounts that all carry
    money from one payer to one payee.
    """
    n_parties = len(paid.partners)
    payer, payee = np.zeros((2, len(relays.account)), np.int32)
    fed, left = relays.feeds >= 0, relays.leaves >= 0
    payer[relays.feeds[fed]] = payments.sender[fed]
    payee[relays.leaves[left]] = payments.receiver[left]
    route = np.unique(payer.astype(np.int64) * n_parties + payee, return_inverse=True)[1]
    lanes = np.bincount(distinct_pairs(route, relays.account)[0])[route]
    is_own = (paid.partners_among(fed)[relays.account] == 1) & (lanes < _SEVERAL)
    keeps_nothing = relays.passed >= _SWEPT * relays.received
    return np.asarray(keeps_nothing & (is_own | (relays.n_in >= _SEVERAL)))


def _exchanges(paid: _Side, is_swept: Mask) -> Mask:
    """Per party: whether most of its payers, and many, are addresses that are swept into it."""
    swept = paid.partners_among(is_swept)
    relayed = paid.partners_among(paid.others_relay >= 0)
    return np.asarray((swept >= _ORDINARY_PARTNERS) & (2 * swept > relayed))


def _in_long_series(payments: Payments, relays: Relays, allowed: Mask) -> Mask:
    """Per relay: whether it is one of three in a row, which no ordinary errand needs."""
    hops = np.flatnonzero(_of(allowed, relays.leaves) & _of(allowed, relays.feeds))
    before, after, amount = relays.leaves[hops], relays.feeds[hops], payments.amount[hops]

    def mostly(relay: Codes, whole: Floats, chosen: Mask | slice = slice(None)) -> Mask:
        return 2 * totals(relay[chosen], amount[chosen], len(whole)) > whole

    is_middle = mostly(before, relays.passed) & mostly(after, relays.received)
    leads_in = mostly(before, relays.passed, is_middle[after])
    return is_middle | leads_in | mostly(after, relays.received, is_middle[before])


def _weights(
    payments: Payments, relays: Relays, paid: _Side, is_suspect: Mask, surprise: Floats
) -> Floats:
    """Per party: what its relays are worth, in nats. That is never more than their `surprise`.

    The first is as rare as accounts that relay alone are in this log. More relays add little, since
    they may be a habit, unless the money keeps coming from new payers.
    """
    n_parties = len(surprise)
    count = np.bincount(relays.account[is_suspect], minlength=n_parties)
    is_fed, is_left = _of(is_suspect, relays.feeds), _of(is_suspect, relays.leaves)
    is_alone = (count > 0) & (surprise > -math.log(RAREST))
    is_alone[payments.sender[is_fed & is_left]] = False
    is_alone[payments.receiver[is_fed & is_left]] = False
    first = -math.log(max(is_alone.sum() / np.count_nonzero(paid.partners), RAREST))
    payers = np.minimum(paid.partners_among(is_fed), count)
    worth = first * (1 + np.log(payers.clip(1))) + np.log(count.clip(1))
    return np.where(count > 0, np.minimum(worth, surprise), 0.0)


def _rings(
    payments: Payments, paying: _Side, paid: _Side, is_suspect: Mask, weights: Floats
) -> Cast:
    """Join the mules into rings, and give each party its role."""
    sender, receiver, amount = payments.sender, payments.receiver, payments.amount
    n_parties, is_mule = len(weights), weights > 0
    is_fed, is_left = _of(is_suspect, paid.relay), _of(is_suspect, paying.relay)
    # A party belongs with the mules that it pays, or is paid by, if they are most of its business.
    funds, collects = (
        (side.share_of(chosen, amount) >= 0.5)
        & (side.partners_among(chosen) >= _PRIVATE * (side.partners - _ORDINARY_PARTNERS))
        for side, chosen in ((paying, is_fed), (paid, is_left))
    )
    goes_on = paying.mostly(is_fed, amount, len(is_suspect))
    came_on = paid.mostly(is_left, amount, len(is_suspect))
    is_hop = is_fed & is_left & _of(goes_on, paying.relay) & _of(came_on, paid.relay)
    # One payment proves nothing against a party that has other dealings.
    n_paid = np.bincount(receiver[is_left], minlength=n_parties)
    collects &= (n_paid > 1) | (paid.partners == 1)
    funds &= paying.partners_among(is_fed) >= _SEVERAL
    joins = is_hop | is_left & collects[receiver] | is_fed & funds[sender]
    ring = components(n_parties, sender[joins], receiver[joins])
    evidence = totals(ring, weights, n_parties) - math.log(n_parties)
    # One account that passes on other people's money may be their agent, however often it does.
    is_lone = totals(ring, is_mule, n_parties) < 2
    evidence[is_lone] = np.minimum(evidence[is_lone], BOUNDARY - 1)

    roles = np.full(n_parties, MULE, np.int8)
    n_payers, n_payees = paid.partners_among(joins), paying.partners_among(joins)
    roles[~is_mule & (n_payers > 0) | (n_payers >= _SEVERAL) & (n_payees < _SEVERAL)] = COLLECTOR
    pays_in = np.zeros(n_parties, np.bool_)  # as the first of a cycle does, and is then paid back
    pays_in[sender[is_fed & (ring[sender] == ring[receiver])]] = True
    roles[~is_mule & pays_in | (n_payees >= _SEVERAL) & (n_payers < _SEVERAL)] = SOURCE

    # A source's other payees, who got a like sum and have yet to pass it on, are members too.
    usual = _means(sender, amount, is_fed & funds[sender], n_parties)[sender]
    waits = np.abs(amount - usual) <= usual * (1 - LEAST_PASSED)
    waits &= (evidence[ring] >= BOUNDARY)[sender] & (evidence[ring] <= 0)[receiver]
    waits &= (paid.partners <= _ORDINARY_PARTNERS)[receiver] & ~collects[receiver]
    ring[receiver[waits]], roles[receiver[waits]] = ring[sender[waits]], MEMBER

    is_member = evidence[ring] > 0
    entering = payments.take(is_fed & is_member[receiver] & ~is_member[sender])
    rings, payers, parts = _payers(entering, ring, paying.partners + paid.partners, paying.partners)
    members = np.flatnonzero(is_member)
    return Cast(
        np.r_[ring[members], rings], np.r_[members, payers], np.r_[roles[members], parts], evidence
    )


def _means(owner: Codes, amount: Floats, chosen: Mask | slice, length: int) -> Floats:
    counts = np.bincount(owner[chosen], minlength=length)
    return np.asarray(totals(owner[chosen], amount[chosen], length) / counts.clip(1))


def _payers(
    entering: Payments, ring: Codes, partners: Longs, payees: Longs
) -> tuple[Longs, Longs, Longs]:
    """The ring, the party and the role of each who put money into a ring from outside.

    That is a victim, unless the money is the ring's own: most of its income, in several payments,
    from an account that does little else. A business with many payees is neither.
    """
    length, into = len(ring), ring[entering.receiver]
    income = totals(into, entering.amount, length)
    # Small change gets pooled with the rest by chance.
    counts = 10 * entering.amount >= _means(into, entering.amount, slice(None), length)[into]
    counts &= payees[entering.sender] <= _BUSINESS_PAYEES
    rings, payers, payments = distinct_pairs(into[counts], entering.sender[counts])
    is_own = 2 * totals(entering.sender, entering.amount, length)[payers] > income[rings]
    is_own &= (payments > 1) & (partners[payers] <= _SEVERAL)
    return rings, payers, np.where(is_own, SOURCE, VICTIM)


def _shared_deposits(payments: Payments, paying: _Side, is_deposit: Mask) -> Cast:
    """An exchange gives each customer an address, so the wallets that fill one have one owner."""
    n_parties = len(paying.partners)
    devoted = is_deposit & (paying.share_of(is_deposit, payments.amount) >= 0.5)[payments.sender]
    address, wallet, _ = distinct_pairs(payments.receiver[devoted], payments.sender[devoted])
    wallets = np.bincount(address, minlength=n_parties)
    n_addresses = max(int(np.count_nonzero(wallets)), 1)
    shared = max(np.count_nonzero(wallets > 1) / n_addresses, RAREST)
    evidence = (wallets - 2) * -math.log(shared) - math.log(n_addresses)
    addresses = np.flatnonzero(wallets)
    roles = np.repeat([COLLECTOR, SOURCE], [len(addresses), len(wallet)])
    return Cast(np.r_[addresses, address], np.r_[addresses, wallet], roles, evidence)
