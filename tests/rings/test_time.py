"""The scans for bursts, twins and meetings, against their definitions."""

import itertools
import math

import numpy as np
import pytest

from stree_core.rings.propose.lockstep import FEWEST_MEETINGS, _mark_meetings
from stree_core.rings.propose.stretches import FEWEST, _best_from_each, best_stretches
from stree_core.rings.propose.twins import NEIGHBOURS, SCALES, _best_twins
from stree_core.rings.rows import MISSING
from stree_core.tree.arrays import offsets
from tests.rings.logs import codes, generators, random_keys, slow_coincidence

ALLOWANCE = 0.5
DISCOUNT = 1e-4


class Crowds:
    """Crowds whose visits are spread evenly, apart from a few bursts of any sharpness."""

    def __init__(self, rng):
        places = [self._places(rng) for _ in range(3)]
        self.starts = offsets(np.array([len(place) for place in places]))
        self.place = np.concatenate(places).astype(np.float32)
        self.mass = rng.uniform(0, 1e-4, len(self.place)).astype(np.float32)

    @staticmethod
    def _places(rng):
        bursts = [
            rng.uniform(0, 0.9) + 10 ** rng.uniform(-4, -1) * rng.random(rng.integers(3, 14)) ** 3
            for _ in range(rng.integers(4))
        ]
        return np.sort(np.concatenate([rng.random(rng.integers(25)), *bursts]))

    def crowd_of(self, visit):
        return next(range(*ends) for ends in itertools.pairwise(self.starts) if visit < ends[1])

    def evidence(self, first, count):
        last, size = first + count - 1, len(self.crowd_of(first))
        width = self.place[last] - self.place[first] + (self.mass[first] + self.mass[last]) / 2
        width = max(width - DISCOUNT * count, width / 3)
        return slow_coincidence(size, count, float(width) * math.exp(ALLOWANCE)) - math.log(count)

    def best_from(self, first):
        """Of the stretches of 4, 6, 9, ... visits, those are tried whose root of visits is over 1
        more than the root of what chance would put between their ends."""
        best, count = (0, 0), FEWEST
        while first + count - 1 in self.crowd_of(first):
            width = self.place[first + count - 1] - self.place[first]
            width = max(width - DISCOUNT * count, 0)
            by_chance = len(self.crowd_of(first)) * width * math.exp(ALLOWANCE)
            if math.sqrt(count) - math.sqrt(by_chance) > 1:
                best = max(best, (self.evidence(first, count), count))
            count += count // 2
        return best

    def stretches(self):
        found = best_stretches(self.starts, self.place, self.mass, DISCOUNT, ALLOWANCE)
        return list(zip(*(field.tolist() for field in found), strict=True))


def test_the_scan_finds_the_best_stretch_from_each_visit():
    for crowds in map(Crowds, generators(20)):
        count = len(crowds.place)
        nats, length = np.zeros(count, np.float32), np.zeros(count, np.int32)
        _best_from_each(
            crowds.starts, crowds.place, crowds.mass, DISCOUNT, math.exp(ALLOWANCE), nats, length
        )
        expected = np.array([crowds.best_from(first) for first in range(count)])
        assert np.c_[nats, length] == pytest.approx(expected, abs=1e-4)


def slow_stretches(crowds):
    """Best first, a stretch whose ends and middle are free moves each end twice to its best place,
    at most doubling its length and taking no visit of another."""
    scanned = [(*crowds.best_from(first), first) for first in range(len(crowds.place))]
    found, free = [], set(range(len(crowds.place)))
    for _, count, first in sorted(scanned, key=lambda stretch: -stretch[0]):
        last = first + count - 1
        if not count or not {*range(first, first + FEWEST), (first + last) // 2, last} <= free:
            continue
        allowed = free & set(crowds.crowd_of(first))

        def best_of(ends, allowed=allowed):
            whole = [(a, b) for a, b in ends if set(range(a, b + 1)) <= allowed]
            weighed = [
                (crowds.evidence(a, b - a + 1), a, b) for a, b in whole if b - a >= FEWEST - 1
            ]
            return max(weighed)

        for _ in range(2):
            _, first, last = best_of((first, end) for end in range(first, 2 * last - first + 1))
            nats, first, last = best_of((end, last) for end in range(2 * first - last, last + 1))
        free -= set(range(first, last + 1))
        if nats > 0:
            found.append((first, last - first + 1, nats))
    return found


def test_the_best_stretches_settle_on_their_best_ends():
    for crowds in map(Crowds, generators(60)):
        expected = np.array(slow_stretches(crowds))
        assert np.array(crowds.stretches()) == pytest.approx(expected, abs=1e-4)


def test_stretches_never_overlap_and_each_has_the_evidence_of_its_own_visits():
    for crowds in map(Crowds, generators(200)):
        taken = []
        for first, count, nats in crowds.stretches():
            assert count >= FEWEST
            assert first + count - 1 in crowds.crowd_of(first)
            assert nats == pytest.approx(crowds.evidence(first, count), abs=1e-4)
            taken += range(first, first + count)
        assert len(taken) == len(set(taken))


ORDERED = np.array([True, True, True, False, False])
TEMPORAL = np.array([True, True, False, False, False])


def slow_pair(keys, place, mass, weights, most):
    """The evidence of two visits as time and as traits. Each array is per column and visit."""
    time, traits = 0.0, [0.0]
    for column, weight in enumerate(weights):
        if MISSING in keys[column]:
            continue
        share, apart = mass[column].mean(), 2 * np.ptp(place[column])
        if keys[column, 0] == keys[column, 1] and column > 0:
            ratio = 1 / share
        else:  # the time has no categories: the same moment is only very near
            ratio = 1 / (SCALES * (share + apart)) if ORDERED[column] else 0
        nats = weight * math.log(0.5 + 0.5 * ratio)
        if TEMPORAL[column]:
            time += nats
        else:
            traits.append(nats)
    return time, sum(traits) - max(traits) + min(max(traits), most)


@pytest.mark.parametrize("most", [1.0, math.inf])
def test_a_visits_twin_is_the_likest_of_the_few_before_it(most):
    n_twins = 0
    for rng in generators(20):
        starts = offsets(rng.integers(2, 12, size=4))
        count, weights = starts[-1], rng.uniform(0.3, 1, len(ORDERED))
        keys = np.array([random_keys(rng, count, 0, 4, missing=0.1) for _ in ORDERED])
        place = np.where(keys == MISSING, np.nan, keys / 500).astype(np.float32)
        mass = (0 * place + rng.uniform(0.001, 0.05, keys.shape)).astype(np.float32)
        busy = rng.uniform(0, 2, count).astype(np.float32)
        partner, nats = np.full(count, -1), np.zeros((count, 2), np.float32)
        _best_twins(
            starts, keys, place, mass, ORDERED, TEMPORAL, weights, most, busy, partner, nats
        )
        for start, end in itertools.pairwise(starts):
            for visit in range(start, end):
                pairs = {-1: (0, 0)}
                for other in range(start, visit)[-NEIGHBOURS:]:
                    both = [visit, other]
                    columns = keys[:, both], place[:, both], mass[:, both]
                    time, traits = slow_pair(*columns, weights, most)
                    pairs[other] = time - math.log(end - start - 1) - busy[both].min(), traits
                twin = max(pairs, key=lambda other, pairs=pairs: sum(pairs[other]))
                assert (partner[visit], *nats[visit]) == pytest.approx(
                    (twin, *pairs[twin]), abs=1e-4
                )
                n_twins += twin >= 0
    assert n_twins > 100


def test_a_row_meets_those_just_before_it_back_to_its_accounts_last_row():
    n_met = 0
    for rng in generators(60):
        sizes = rng.integers(15, size=4)
        starts, accounts = offsets(sizes), codes(rng.integers(8, size=sizes.sum()))
        times = np.concatenate([np.sort(random_keys(rng, size, -20, 20)) for size in sizes])
        n_rows, longest = rng.integers(1, 9, size=8), rng.choice([0, 3, 10, 2**32], size=4)
        met = np.zeros((len(accounts), NEIGHBOURS), np.bool_)
        _mark_meetings(starts, accounts, times, n_rows, longest, met)
        expected = {
            (later, later - earlier - 1)
            for value, ends in enumerate(itertools.pairwise(starts))
            for earlier, later in itertools.combinations(range(*ends), 2)
            if later - earlier <= NEIGHBOURS
            and times[later] != MISSING
            and times[later] - times[earlier] <= longest[value]
            and accounts[later] not in accounts[earlier:later]
            and n_rows[accounts[[earlier, later]]].min() >= FEWEST_MEETINGS
        }
        assert set(zip(*np.nonzero(met), strict=True)) == expected
        n_met += len(expected)
    assert n_met > 300
