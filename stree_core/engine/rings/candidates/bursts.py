"""Bursts: stretches of time in which a crowd gains far more accounts than its share.

Time is measured by the share of all visits that passes, so a launch day, which is busy for every
crowd, is no burst. Stretches of every length are scanned, in n log n for a crowd of n, with the
statistic of `evidence.likeness`.
"""

import math
from typing import NamedTuple

import numpy as np

from stree_core.compiled import kernel
from stree_core.engine.arrays import Codes, Floats, Longs, Mask
from stree_core.engine.graph import Csr
from stree_core.engine.rings.evidence.likeness import (
    TIME_ALLOWANCE,
    Profile,
    coincidence,
    coincidences,
    member_fit,
    profile_groups,
    trait_evidence,
)
from stree_core.engine.rings.groups import Candidates, Groups, collected, search_price
from stree_core.engine.rings.links import description_lengths
from stree_core.engine.rings.null.background import Background, Shares, locate
from stree_core.engine.rings.null.layers import FittedLayer
from stree_core.engine.rings.rows import FIRST_TRAIT, MISSING, TIME, Rows

FEWEST = 4  # accounts in a burst
# Rings make sharp bursts, and honest life makes faint ones, of under a nat a visit. The allowance
# grows by so many nats if all visits lie in faint bursts.
FAINT_WEIGHT = 15.0
ERA = 3.0  # nats a member: look-alikes spread over a twentieth of the log's span are a fashion
ESTABLISHED = 0.5  # of a burst's members: if so many were there before it, it may be an event
PASSERS_BY = 0.25  # of a crowd or a rush: if so many are not in its burst, it is open to all
RUSH_HOUR = 3.0  # times the mean rate, at which accounts come in an ordinary busy hour
MOST_ORDERS = 4  # traits whose values are scanned for look-alikes


class Bursts(NamedTuple):
    members: Csr  # a row for each, by time
    crowd: Longs  # the crowd that each lies in
    pool: Longs  # that crowd's visits in the same stretch
    width: Floats  # the stretch's share of the background
    time: Floats  # its evidence, in nats
    profile: Profile
    usual: float  # nats a visit, by which this feature's honest crowds are bursty

    def ends(self, rows: Rows) -> tuple[Longs, Longs]:
        """When each begins and ends."""
        starts, visits = self.members
        first, last = (rows.keys[visits[at], TIME] for at in (starts[:-1], starts[1:] - 1))
        return first.astype(np.int64), last.astype(np.int64)

    def with_common_cause(self, likely: Floats | float) -> "Bursts":
        return self._replace(profile=self.profile.with_common_cause(self.members.sizes(), likely))

    def likeness(self, rows: Rows) -> Floats:
        return np.asarray(np.add(*trait_evidence(rows, self.profile, self.members.sizes())))

    def beyond_an_event(self, rows: Rows, pool: Longs | Floats) -> Floats:
        """What is left of their likeness if the members were picked from a pool who came then."""
        sizes, gross = self.members.sizes(), self.profile.nats[:, TIME + 1 :].sum(axis=1)
        picked = gross - description_lengths(sizes, pool) - sizes
        return np.asarray(np.minimum(picked, self.likeness(rows)))

    def candidates(self, rows: Rows, values: Csr, evidence: Floats) -> Candidates:
        accounts = collected(self.members.owners(), rows.account[self.members.items], values.length)
        temporal, traits = trait_evidence(rows, self.profile, self.members.sizes())
        found = Candidates.of(Groups(accounts, values), time=self.time + temporal, traits=traits)
        return found.scaled_to(evidence).above(0)


def bursts_on_values(rows: Rows, fitted: FittedLayer, price: float) -> tuple[Candidates, float]:
    """The bursts on one feature's values, and `Bursts.usual`.

    A burst is evidence by itself, as far as no honest event explains it. An event leaves only the
    likeness of the members to count.
    """
    found = find_bursts(rows, fitted.background, fitted.visits.first, fitted.shared)
    found = found.with_common_cause(fitted.layer.is_place)
    evidence = found.time + found.likeness(rows)
    beyond = np.minimum(evidence, found.beyond_an_event(rows, found.pool))
    evidence -= _like_an_event(rows, fitted, found) * (evidence - beyond)
    values = Csr(np.arange(len(evidence) + 1), (fitted.first_value + found.crowd).astype(np.int32))
    scanned = int(np.count_nonzero(fitted.visits.first.sizes() >= FEWEST))
    return found.candidates(rows, values, evidence - price - search_price(scanned)), found.usual


def _like_an_event(rows: Rows, fitted: FittedLayer, found: Bursts) -> Floats | float:
    """From 0 to 1, by the kind of feature.

    - On an object, any burst may be a post that spreads.
    - On a counterparty it may be an appeal or a sale, if the members were there before it.
    - At a place it may be an office that joins, if it takes days and others come at other times.
    """
    layer, members, (begins, ends) = fitted.layer, found.members, found.ends(rows)
    if layer.kind == "counterparty":
        born = rows.keys[rows.first[rows.account[members.items]], TIME]
        older = np.bincount(
            members.owners(), born < (2 * begins - ends)[members.owners()], len(ends)
        )
        return np.asarray(np.minimum(older / members.sizes() / ESTABLISHED, 1) ** 2)
    if layer.is_place:
        others = 1 - found.pool / fitted.visits.first.sizes()[found.crowd]
        return (
            np.asarray(
                np.minimum(others / PASSERS_BY, 1) * np.minimum((ends - begins) / rows.day, 1)
            )
            ** 2
        )
    return float(layer.kind == "object")


def look_alikes(rows: Rows, background: Background, columns: list[int], price: float) -> Candidates:
    """Bursts among the first rows of accounts that agree in these traits, whatever they share.

    A launch explains a burst, and a fashion explains likeness, so the weaker of the two counts.
    Where many others came too, beyond the usual rate, the launch explains one trait as well.
    """
    first = np.sort(rows.first)
    kind = np.zeros(len(first), np.int64)
    for column in columns:
        kind = (kind + rows.keys[first, column]) * 0x2545F4914F6CDD1D
    pairs = np.sort(kind & ~0xFFFFFFFF | first)
    starts = np.r_[0, np.flatnonzero(np.diff(pairs >> 32)) + 1, len(pairs)]
    crowds = Csr(starts, pairs.astype(np.int32))
    found = find_bursts(rows, background, crowds, np.arange(crowds.length), faint_weight=0)

    sizes, (begins, ends) = found.members.sizes(), found.ends(rows)
    known = background.keys[TIME, : background.counts[TIME]].astype(np.int64)
    of_span = (ends - begins + 1) / (known[-1] - known[0] + 1)
    pool = np.maximum(found.width * len(first), sizes)
    others = (pool - sizes - RUSH_HOUR * of_span * len(first)) / pool
    found = found.with_common_cause(np.clip(others / PASSERS_BY, 0, 1) ** 2)
    sharp = (sizes - 1) * (-np.log(of_span) - ERA)
    evidence = np.minimum(found.time + found.likeness(rows), found.beyond_an_event(rows, pool))
    no_values = Csr(np.zeros(len(sizes) + 1, np.int64), np.empty(0, np.int32))
    evidence = np.minimum(evidence, sharp) - price - math.log(len(first))
    return found.candidates(rows, no_values, evidence)


def telling_columns(rows: Rows, background: Background) -> list[list[int]]:
    """The sets of traits to look for look-alikes in: all categories at once, and the best alone."""
    if not background.timed:
        return []
    worth = {}
    for column in FIRST_TRAIT + np.flatnonzero(background.weights[FIRST_TRAIT:]):
        counts = np.unique(background.keys[column], return_counts=True)[1]
        worth[int(column)] = -np.log((counts**2).sum() / counts.sum() ** 2)
    categories = sorted((c for c in worth if not rows.ordered[c]), key=lambda c: -worth[c])
    alone = (categories or sorted(worth, key=lambda c: -worth[c]))[:MOST_ORDERS]
    common = [c for c in categories if worth[c] < math.log(background.counts[c]) / 2]
    return [[column] for column in alone] + [common] * (len(common) > 1)


def find_bursts(
    rows: Rows,
    background: Background,
    crowds: Csr,
    among: Longs,
    faint_weight: float = FAINT_WEIGHT,
) -> Bursts:
    """`crowds` has rows by time, and those in `among` are scanned. A visit in a burst's stretch
    stays in it if its traits allow.
    """
    scanned = among[crowds.sizes()[among] >= FEWEST]
    visits = crowds.take(scanned)
    times = rows.keys[visits.items, TIME]
    if (times == MISSING).any():
        visits, times = visits.where(times != MISSING), times[times != MISSING]
    place, mass = locate(background, TIME, times)
    mass += 1 / len(crowds.items)
    first, length, nats = _scan(visits.starts, place, mass, TIME_ALLOWANCE)
    usual = faint_weight * length[nats < length].sum() / len(crowds.items)
    allowance = TIME_ALLOWANCE + usual
    if usual > 0.1:
        first, length, _ = _scan(visits.starts, place, mass, allowance)

    crowd = np.searchsorted(visits.starts, first, side="right") - 1
    size, last = visits.sizes()[crowd], first + length - 1
    width = (place[last] - place[first] + (mass[first] + mass[last]) / 2).astype(np.float64)
    members = Csr.of_slices(visits.items, first, length)
    odds = np.log(np.maximum(length / (size * width) - 1, 1e-9))[members.owners()]
    fit = member_fit(rows, background, members, profile_groups(rows, background, members))
    members = members.where(fit + odds > 0)
    kept = np.flatnonzero(members.sizes() >= FEWEST)
    members, size, width = members.take(kept), size[kept], width[kept]

    profile, sizes = profile_groups(rows, background, members), members.sizes()
    # A burst that is most of the log's traffic widens its own stretch. So it is also asked how so
    # many of the stretch's visits came to one crowd.
    traffic, widen = np.maximum(width * len(crowds.items), length[kept]), math.exp(allowance)
    time = np.maximum(
        coincidences(size, sizes, width * widen),
        coincidences(traffic.astype(np.int64), sizes, size / len(crowds.items) * widen),
    )
    pool = length[kept].astype(np.int64)
    return Bursts(members, scanned[crowd[kept]], pool, width, time - np.log(sizes), profile, usual)


def _scan(
    starts: Longs, place: Shares, mass: Shares, allowance: float
) -> tuple[Longs, Codes, Floats]:
    """The best stretches that do not overlap: where each starts, its visits and its evidence."""
    nats, length = np.zeros(len(place), np.float32), np.zeros(len(place), np.int32)
    _best_from_each(starts, place, mass, math.exp(allowance), nats, length)
    first = np.flatnonzero(length)
    first = first[np.argsort(-nats[first], kind="stable")]
    crowd = np.searchsorted(starts, first, side="right") - 1
    lengths, taken = length[first], np.zeros(len(place), np.bool_)
    bounds = starts[crowd], starts[crowd + 1]
    found = nats[first].astype(np.float64)
    _claim(*bounds, place, mass, math.exp(allowance), taken, first, lengths, found)
    return first[lengths > 0], lengths[lengths > 0], found[lengths > 0]


@kernel
def _stretch(place: Shares, mass: Shares, first: int, last: int, size: int, widen: float) -> float:
    chance = (place[last] - place[first] + (mass[first] + mass[last]) / 2) * widen
    return coincidence(size, last - first + 1, chance) - math.log(last - first + 1)


@kernel
def _best_from_each(
    starts: Longs, place: Shares, mass: Shares, widen: float, nats: Shares, length: Codes
) -> None:
    for crowd in range(len(starts) - 1):
        size, count = starts[crowd + 1] - starts[crowd], FEWEST
        while count <= size:
            # Anything wider holds too few more than its share to be worth the logarithms.
            widest = (count - 2 * math.sqrt(count) + 1) / size / widen
            for first in range(starts[crowd], starts[crowd + 1] - count + 1):
                if place[first + count - 1] - place[first] < widest:
                    found = _stretch(place, mass, first, first + count - 1, size, widen)
                    if found > nats[first]:
                        nats[first], length[first] = found, count
            count += count // 2


@kernel
def _claim(
    lowest: Longs,
    end: Longs,
    place: Shares,
    mass: Shares,
    widen: float,
    taken: Mask,
    firsts: Longs,
    lengths: Codes,
    nats: Floats,
) -> None:
    """In turn, each stretch that is still free settles on its best ends and takes its visits."""
    for index in range(len(firsts)):
        first, size = firsts[index], end[index] - lowest[index]
        last = first + lengths[index] - 1
        lengths[index] = 0
        if taken[first] or taken[last] or taken[(first + last) // 2]:
            continue
        for _ in range(2):
            for other in range(first + FEWEST - 1, min(2 * last - first + 1, end[index])):
                if taken[other]:
                    last = min(last, other - 1)
                    break
                found = _stretch(place, mass, first, other, size, widen)
                if found > nats[index]:
                    nats[index], last = found, other
            for other in range(last - FEWEST + 1, max(2 * first - last, lowest[index]) - 1, -1):
                if taken[other]:
                    break
                found = _stretch(place, mass, other, last, size, widen)
                if found > nats[index]:
                    nats[index], first = found, other
        for visit in range(first, last + 1):
            taken[visit] = True
        firsts[index], lengths[index] = first, last - first + 1
