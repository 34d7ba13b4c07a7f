"""Relays: sums that come into an account and soon leave it again, less a small cut."""

from typing import NamedTuple

import numpy as np

from stree_core.compiled import kernel
from stree_core.tree.arrays import Codes, Floats, Longs, Mask, hashed, stable_order
from stree_core.tree.graph import Csr

MINUTE, HOUR, DAY = 60.0, 3600.0, 86400.0
LONGEST_HOLD, SLOWEST_HOLD = 3 * DAY, 14 * DAY  # of a relay, and of a slow one
LEAST_PASSED, MOST_PASSED = 0.8, 1.005  # of the sum that came in; the excess allows for rounding
REACH = 32  # transfers looked at from each one, which keeps the work linear around hubs
_CALENDAR = ((6, 8), (13, 15), (27, 33))  # days between the payments of a standing order


class Payments(NamedTuple):
    """Transfers between numbered parties. The searches need them `in_time_order`."""

    sender: Codes
    receiver: Codes
    time: Floats  # in seconds
    amount: Floats  # positive, or NaN
    currency: Codes

    def take(self, chosen: Mask | Longs) -> "Payments":
        return Payments._make(column[chosen] for column in self)

    def fingerprints(self) -> Longs:
        """Equal for transfers of the same sum between the same two parties."""
        pair = self.sender.astype(np.int64) << 32 | self.receiver
        return hashed(hashed(pair) ^ self.amount.view(np.int64))

    def in_time_order(self) -> "Payments":
        """Earliest first. Within a second, the order does not depend on that of the rows."""
        seconds = (self.time - self.time.min(initial=np.inf)).astype(np.int64)
        return self.take(np.argsort(seconds << 24 | self.fingerprints() >> 39))

    def are_standing(self) -> Mask:
        """Whether the same sum went the same way a week, two weeks or a month before or after."""
        keys = self.fingerprints()
        order = stable_order(keys)
        days = np.where(np.diff(keys[order]) == 0, np.diff(self.time[order]) / DAY, 0)
        is_due = np.any([(low <= days) & (days <= high) for low, high in _CALENDAR], axis=0)
        standing = np.zeros(len(keys), np.bool_)
        standing[order[1:][is_due]] = standing[order[:-1][is_due]] = True
        return standing

    def are_stakes(self) -> Mask:
        """Whether three or more paid this very sum to one party within days, as into a pot."""
        days = (self.time // LONGEST_HOLD).astype(np.int64)
        pot = hashed(hashed(days << 32 | self.receiver) ^ self.amount.view(np.int64))
        order = np.argsort(pot)
        pot[order] = np.cumsum(np.diff(pot[order], prepend=-1) != 0)
        return np.asarray(np.bincount(distinct_pairs(pot, self.sender)[0])[pot] >= 3)


class Relays(NamedTuple):
    """Each relay, and the relays that each transfer feeds and leaves, or -1."""

    feeds: Codes  # per transfer: the relay, at its receiver, that passes it on
    leaves: Codes  # per transfer: the relay, at its sender, that it is the outcome of
    account: Codes  # this and the rest are per relay
    received: Floats
    passed: Floats
    hold: Floats  # seconds from the first sum in to the last sum out
    n_in: Longs
    n_out: Longs

    def where(self, kept: Mask) -> "Relays":
        renumbered = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1).astype(np.int32)
        ends = renumbered[self.feeds], renumbered[self.leaves]
        return Relays._make([*ends, *(column[kept] for column in self[2:])])


def find_relays(payments: Payments, n_parties: int, *, slow: bool = False) -> Relays:
    """Match the sums that each party receives with those that it sends.

    A relay passes on at least `LEAST_PASSED` of its sum, in the same currency, within
    `LONGEST_HOLD`, and not back to the payer. One sum in is first matched with one sum out, the
    latest that fits. Of the rest, several sums are pooled into one, and then one is split into
    several. With `slow`, what is left is matched one to one within `SLOWEST_HOLD`. No transfer
    feeds or leaves two relays. Time is linear in the transfers.

    Party 1 passes on 95 of 100 after a minute:

    >>> ends = np.int32([0, 1]), np.int32([1, 2])
    >>> two = Payments(*ends, np.array([0.0, 60]), np.array([100.0, 95]), np.int32([0, 0]))
    >>> relays = find_relays(two, 3)
    >>> relays.account.tolist(), relays.passed.tolist(), relays.hold.tolist()
    ([1], [95.0], [60.0])
    """
    ins = Csr.of_each(payments.receiver).transposed(n_parties)
    outs = Csr.of_each(payments.sender).transposed(n_parties)
    feeds, leaves = np.full((2, len(payments.time)), -1, np.int32)
    sender, receiver, time, amount, currency = payments
    count = _match(*ins, *outs, sender, receiver, time, amount, currency, slow, feeds, leaves)
    fed, left = np.flatnonzero(feeds >= 0), np.flatnonzero(leaves >= 0)
    account, first, last = (
        np.zeros(count, np.int32),
        np.full(count, np.inf),
        np.full(count, -np.inf),
    )
    account[feeds[fed]] = receiver[fed]
    np.minimum.at(first, feeds[fed], time[fed])
    np.maximum.at(last, leaves[left], time[left])
    received = totals(feeds[fed], amount[fed], count)
    passed = totals(leaves[left], amount[left], count)
    sizes = np.bincount(feeds[fed], minlength=count), np.bincount(leaves[left], minlength=count)
    return Relays(feeds, leaves, account, received, passed, last - first, *sizes)


def totals(owners: Codes | Longs, weights: Floats | Longs | Mask, length: int) -> Floats:
    """The sum of the weights of each of `length` owners."""
    return np.bincount(owners, weights, length).astype(np.float64, copy=False)


def distinct_pairs(first: Codes | Longs, second: Codes | Longs) -> tuple[Longs, Longs, Longs]:
    """The two halves of each distinct pair, ascending, and how often it occurs."""
    keys = np.sort(first.astype(np.int64) << 32 | second)
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    return keys[starts] >> 32, keys[starts] & 0xFFFF_FFFF, np.diff(starts, append=len(keys))


@kernel
def _match(
    in_starts: Longs,
    all_ins: Codes,
    out_starts: Longs,
    all_outs: Codes,
    sender: Codes,
    receiver: Codes,
    time: Floats,
    amount: Floats,
    currency: Codes,
    slow: bool,
    feeds: Codes,
    leaves: Codes,
) -> int:
    count, taken = 0, np.empty(REACH, np.int32)
    for party in range(len(in_starts) - 1):
        ins = all_ins[in_starts[party] : in_starts[party + 1]]
        outs = all_outs[out_starts[party] : out_starts[party + 1]]
        if len(ins) == 0 or len(outs) == 0:
            continue
        for stage in range(3 + slow):  # one to one, pooling, splitting, slowly one to one
            is_split, is_single = stage == 2, stage % 3 == 0
            longest = SLOWEST_HOLD if stage == 3 else LONGEST_HOLD
            # Each `whole` looks for its `parts`: back in time, or forward when it is split.
            wholes, parts = (ins, outs) if is_split else (outs, ins)
            of_whole, of_part = (feeds, leaves) if is_split else (leaves, feeds)
            step, passed = (1 if is_split else -1), 0
            for whole in wholes:
                while passed < len(parts) and (
                    time[parts[passed]] < time[whole]
                    or (not is_split and time[parts[passed]] == time[whole])
                ):
                    passed += 1
                if of_whole[whole] >= 0:
                    continue
                least, most = amount[whole] / MOST_PASSED, amount[whole] / LEAST_PASSED
                if is_split:
                    least, most = amount[whole] * LEAST_PASSED, amount[whole] * MOST_PASSED
                nearest, total, n_taken = (passed if is_split else passed - 1), 0.0, 0
                for place in range(nearest, nearest + step * REACH, step):
                    if not 0 <= place < len(parts):
                        break
                    part = parts[place]
                    if abs(time[part] - time[whole]) > longest:
                        break
                    is_return = sender[part] == receiver[whole] and receiver[part] == sender[whole]
                    if of_part[part] >= 0 or is_return or currency[part] != currency[whole]:
                        continue
                    smallest = least if is_single else amount[whole] / (2 * REACH)
                    if amount[part] >= smallest and total + amount[part] <= most:
                        taken[n_taken], n_taken, total = part, n_taken + 1, total + amount[part]
                        if not is_split and total >= least:
                            break
                if n_taken and total >= least:
                    of_whole[whole] = count
                    for index in range(n_taken):
                        of_part[taken[index]] = count
                    count += 1
    return count
