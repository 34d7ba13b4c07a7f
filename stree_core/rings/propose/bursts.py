"""Bursts: stretches of time in which a crowd gains far more accounts than its share.

Time is measured by the share of all visits that passes, so a launch day, which is busy for every
crowd, is no burst. Stretches of every length are scanned, so there is no window to choose.
"""

import math
from typing import NamedTuple

import numpy as np

from stree_core.rings.evidence.likeness import (
    TIME_ALLOWANCE,
    TRAIT_ALLOWANCE,
    Profile,
    coincidences,
    member_fit,
    profile_groups,
    trait_evidence,
)
from stree_core.rings.groups import Candidates, Groups, collected, search_price
from stree_core.rings.links import description_lengths
from stree_core.rings.null.background import Background, Shares, locate
from stree_core.rings.null.layers import FittedLayer
from stree_core.rings.propose.stretches import FEWEST, best_stretches
from stree_core.rings.rows import AGE, MISSING, TIME, Rows
from stree_core.tree.arrays import Codes, Floats, Longs
from stree_core.tree.graph import Csr

# Rings make sharp bursts, and honest life makes faint ones, of under a nat a visit. The allowance
# grows by so many nats if all visits lie in faint bursts.
FAINT_WEIGHT = 15.0
SELF_DISCOUNT = 0.6  # of a stretch's own visits, which the scan takes off its width
BRISK = 1 / 24  # of a day: word of a post or a product does not spread and die faster
PASSERS_BY = 0.25  # of a crowd: with so many outsiders or old hands, it is open to all


class Scan(NamedTuple):
    """The crowds that are scanned, with each visit's place in the background of time."""

    crowds: Longs
    visits: Csr  # per crowd: its rows that have a time
    place: Shares
    mass: Shares
    n_visits: int  # to all crowds, scanned or not

    @classmethod
    def of(
        cls, rows: Rows, background: Background, crowds: Csr, among: Longs, n_visits: int
    ) -> "Scan":
        """Prepare the crowds in `among` that are large enough. `crowds` has their rows by time."""
        scanned = among[crowds.sizes()[among] >= FEWEST]
        visits = crowds.take(scanned)
        times = rows.keys[visits.items, TIME]
        if (times == MISSING).any():
            visits, times = visits.where(times != MISSING), times[times != MISSING]
        place, mass = locate(background, TIME, times)
        mass += 1 / n_visits
        return cls(scanned, visits, place, mass, n_visits)

    def stretches(self, allowance: float) -> tuple[Longs, Codes, Floats]:
        discount = SELF_DISCOUNT / self.n_visits
        return best_stretches(self.visits.starts, self.place, self.mass, discount, allowance)

    def burstiness(self, length: Codes, nats: Floats) -> float:
        return float(FAINT_WEIGHT * length[nats < length].sum() / self.n_visits)


class Bursts(NamedTuple):
    """The bursts of one scan. The lists and the arrays are by burst."""

    members: Csr  # the members' visits, as rows, by time
    crowd: Longs  # the crowd that each lies in
    pool: Longs  # that crowd's visits in the same stretch
    width: Floats  # the stretch's share of the background
    time: Floats  # its evidence, in nats
    profile: Profile
    burstiness: float  # of the feature

    def ends(self, rows: Rows) -> tuple[Longs, Longs]:
        """When each begins and ends."""
        starts, visits = self.members
        first, last = (rows.keys[visits[at], TIME] for at in (starts[:-1], starts[1:] - 1))
        return first.astype(np.int64), last.astype(np.int64)

    def with_common_cause(self, likely: Floats | float) -> "Bursts":
        return self._replace(profile=self.profile.with_common_cause(self.members.sizes(), likely))

    def likeness(self, rows: Rows) -> Floats:
        """Per burst: its evidence from all columns but the time, in nats."""
        return np.asarray(np.add(*trait_evidence(rows, self.profile, self.members.sizes())))

    def beyond_an_event(self, rows: Rows, pool: Longs | Floats) -> Floats:
        """What is left of their likeness if the members were picked from a pool who came then."""
        sizes, gross = self.members.sizes(), self.profile.nats[:, TIME + 1 :].sum(axis=1)
        picked = gross - description_lengths(sizes, pool) - sizes
        begins, ends = self.ends(rows)
        allowance = TRAIT_ALLOWANCE * np.minimum((ends - begins) / (BRISK * rows.day), 1)
        return np.asarray(np.minimum(picked, gross - allowance * (sizes - 1)).clip(0))

    def candidates(self, rows: Rows, values: Csr, evidence: Floats) -> Candidates:
        """The bursts as groups on these `values`, with `evidence` shared among time and traits."""
        accounts = collected(self.members.owners(), rows.account[self.members.items], values.length)
        temporal, traits = trait_evidence(rows, self.profile, self.members.sizes())
        found = Candidates.of(Groups(accounts, values), time=self.time + temporal, traits=traits)
        return found.scaled_to(evidence).above(0)


def bursts_on_values(rows: Rows, fitted: FittedLayer, price: float) -> tuple[Candidates, float]:
    """The bursts on one feature's values, and its `burstiness`.

    A burst is evidence by itself, as far as no honest event explains it. An event leaves only the
    likeness of the members to count.

    The cost is n log n for a crowd of n. Here 2,000 accounts come to 20 addresses over 90 days, and
    accounts 0 to 11 come to one of them within two minutes:

    >>> from stree_core.tree.graph import build_graph
    >>> from stree_core.rings.links import Layer
    >>> from stree_core.rings.null.model import fit_null
    >>> from stree_core.rings.rows import Records
    >>> accounts = np.arange(2000, dtype=np.int32)
    >>> address, time = accounts // 100, accounts * 77 % 2000 * 3888
    >>> time[:12] = 4_000_000 + 10 * accounts[:12]
    >>> layer = Layer(build_graph(accounts, address, 2000, 20), "address", address)
    >>> null = fit_null([layer], 2000, Records(accounts, time))
    >>> found, _ = bursts_on_values(null.rows, null.features[0], price=0.0)
    >>> found.groups.accounts.items.tolist()
    [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]
    """
    found = find_bursts(rows, fitted.background, _scan_of(rows, fitted), fitted.burstiness)
    found = found.with_common_cause(fitted.layer.is_place)
    evidence = found.time + found.likeness(rows)
    beyond = np.minimum(evidence, found.beyond_an_event(rows, found.pool))
    evidence -= _like_an_event(rows, fitted, found) * (evidence - beyond)
    values = Csr.of_each(fitted.first_value + found.crowd)
    evidence -= price + search_price(fitted.totals.with_at_least(FEWEST))
    return found.candidates(rows, values, evidence), found.burstiness


def burstiness(rows: Rows, fitted: FittedLayer) -> float:
    """The nats a visit by which the feature's honest crowds are bursty. A log's parts add up."""
    scan = _scan_of(rows, fitted)
    return scan.burstiness(*scan.stretches(TIME_ALLOWANCE)[1:])


def _scan_of(rows: Rows, fitted: FittedLayer) -> Scan:
    crowds, n_visits = fitted.visits.first, fitted.layer.n_edges
    return Scan.of(rows, fitted.background, crowds, fitted.shared, n_visits)


def _like_an_event(rows: Rows, fitted: FittedLayer, found: Bursts) -> Floats | float:
    """Per burst: how far an honest event explains it, from 0 to 1.

    - On an object, any burst may be a post that spreads.
    - On a counterparty it may be an appeal or a sale, if the members were there before it.
    - At a place it may be an office that joins, if it takes days and others come at other times.
    """
    layer, members, (begins, ends) = fitted.layer, found.members, found.ends(rows)
    if layer.kind == "counterparty":
        time, age = rows.keys[members.items, TIME], rows.keys[members.items, AGE]
        born = time - np.where(age == MISSING, 0, age)
        older = np.bincount(
            members.owners(), born < (2 * begins - ends)[members.owners()], len(ends)
        )
        return np.asarray(np.minimum(older / members.sizes() / PASSERS_BY, 1) ** 2)
    if layer.is_place:
        others = 1 - found.pool / fitted.visits.first.sizes()[found.crowd]
        slow = np.minimum((ends - begins) / rows.day, 1)
        return np.asarray((np.minimum(others / PASSERS_BY, 1) * slow) ** 2)
    return float(layer.kind == "object")


def find_bursts(rows: Rows, background: Background, scan: Scan, usual: float | None) -> Bursts:
    """Find the bursts in the crowds of a scan, with their evidence from time and their profiles.

    Each of the scan's best stretches is a burst, less the visits whose traits do not fit the
    others'. No price of searching is taken off yet. `usual` is the `burstiness` of honest crowds,
    which every member pays, or None to measure it on this scan. The cost is n log n for a crowd of
    n.
    """
    scanned, visits, place, mass, n_visits = scan
    first, length, nats = scan.stretches(TIME_ALLOWANCE)
    usual = scan.burstiness(length, nats) if usual is None else usual
    allowance = TIME_ALLOWANCE + usual
    if usual > 0.1:
        first, length, _ = scan.stretches(allowance)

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
    pool = length[kept].astype(np.int64)
    traffic = np.maximum(width * n_visits, pool).astype(np.int64)
    time = np.maximum(
        coincidences(size, sizes, width * math.exp(allowance)),
        _takes_the_traffic(sizes, traffic, size / n_visits, allowance),
    )
    return Bursts(members, scanned[crowd[kept]], pool, width, time - np.log(sizes), profile, usual)


def _takes_the_traffic(sizes: Longs, traffic: Longs, share: Floats, allowance: float) -> Floats:
    """How unlikely it is that so many of a stretch's visits go to a crowd with this share.

    A burst that is most of the log's traffic widens its own stretch, so this is the fairer question
    for it. No season gives one carrier all the traffic, so the allowance shrinks as it nears that.
    """
    shrunk = np.maximum(allowance * (1 - (sizes / traffic) ** 2), -np.log(share) / 3)
    return coincidences(traffic, sizes, share * np.exp(np.minimum(shrunk, allowance)))
