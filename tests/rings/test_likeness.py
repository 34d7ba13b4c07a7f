"""Where keys lie in the background, and the range that best describes a group, by brute force."""

import itertools
import math

import numpy as np
import pytest

from stree_core.rings.evidence.likeness import (
    LEAST_SHARE,
    coincidence,
    coincidences,
    profile_groups,
)
from stree_core.rings.null.background import Background, keys_below, locate
from stree_core.rings.rows import MISSING, Rows
from tests.rings.logs import codes, csr, generators, listed, random_keys, slow_coincidence


def background_of(samples, weights):
    keys = np.sort(np.array(samples), axis=1)
    return Background(keys, (keys != MISSING).sum(axis=1), np.array(weights))


def test_bisecting_counts_the_keys_below():
    for rng in generators(100):
        keys = np.sort(random_keys(rng, rng.integers(20), -5, 9))
        asked = rng.choice(codes([-(2**31), *range(-6, 10), MISSING]), 600)
        assert keys_below(keys, asked).tolist() == (keys < asked[:, None]).sum(axis=1).tolist()


def slow_location(sample, key):
    """A key of the sample lies midway through its copies, and its mass leaves itself out."""
    if key == MISSING:
        return math.nan, math.nan
    lower, upper = [k for k in sample if k < key], [k for k in sample if k > key]
    copies, rank = sample.count(key), len(lower)
    if copies:
        rank += copies / 2
    elif lower and upper:
        rank += (key - max(lower)) / (min(upper) - max(lower)) - 0.5
    return rank / max(len(sample), 1), max(copies - 1, 0) / max(len(sample), 1)


@pytest.mark.parametrize("extent", [10, MISSING], ids=["few keys", "all of int32"])
def test_a_key_is_located_by_its_rank_in_the_sample(extent):
    for rng in generators(60):
        sample = random_keys(rng, rng.integers(1, 15), -extent, extent)
        keys = np.r_[sample, random_keys(rng, 20, -extent, extent)]
        known = sample[sample != MISSING].tolist()
        expected = np.array([slow_location(known, key) for key in keys.tolist()])
        found = np.transpose(locate(background_of([sample], [1.0]), 0, keys))
        assert found == pytest.approx(expected, abs=1e-6, nan_ok=True)


def test_a_coincidence_follows_its_formula_one_at_a_time_and_in_arrays():
    cases = [
        (members, inside, chance)
        for members in (2, 5, 40)
        for inside in range(1, members + 1)
        for chance in (1e-6, 0.03, 0.5, 0.99, 1.0)
    ]
    expected = pytest.approx([slow_coincidence(*case) for case in cases], abs=1e-9)
    assert [coincidence(*case) for case in cases] == expected
    assert coincidences(*map(np.array, zip(*cases, strict=True))) == expected


def slow_ranges(members, sample, ordered):
    """The evidence and the share of every range that holds enough of the members."""
    known, ranges = [key for key in members if key != MISSING], {}
    for low, high in itertools.combinations_with_replacement(sorted(set(known)), 2):
        inside = sum(low <= key <= high for key in known)
        if inside >= max(LEAST_SHARE * len(members), 2) and (ordered or low == high):
            share = (sum(low <= key <= high for key in sample) + 1) / (len(sample) + 1)
            nats = slow_coincidence(len(known), inside, share)
            ranges[low, high] = nats - math.log(inside) * (low != high), share
    return ranges


@pytest.mark.parametrize("ordered", [False, True])
def test_a_profile_has_the_best_of_all_ranges(ordered):
    """From 16 members on only some counts are tried, so these groups are smaller."""
    n_telling = 0
    for rng in generators(60):
        sample = random_keys(rng, 200, -30, 30, missing=0.1)
        lists = [
            random_keys(rng, rng.integers(1, 16), start, start + width, missing=0.1)
            for start, width in zip(rng.integers(-35, 30, size=4), (1, 2, 6, 40), strict=True)
        ]
        members = csr(lists)
        rows = Rows(None, members.items[:, None], np.array([ordered]), None, None, None, None, 1.0)
        groups = members._replace(items=codes(range(len(members.items))))
        profile = profile_groups(rows, background_of([sample], [0.5]), groups)
        for group, keys in enumerate(listed(members)):
            ranges = slow_ranges(keys, sample[sample != MISSING].tolist(), ordered)
            best = max([0, *(nats for nats, _ in ranges.values())])
            nats, low, high, chance = (field[group, 0] for field in profile)
            assert nats == pytest.approx(0.5 * best)
            if best:
                assert ranges[low, high] == pytest.approx((best, chance))
                n_telling += 1
    assert n_telling > 50
