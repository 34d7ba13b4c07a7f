"""The ring method with no settings, on synthetic worlds that are drawn anew for each seed."""

import numpy as np
import pytest

import stree_core
from benchmarks.worlds import make_world
from sample_data.synthetic import LABEL

SEEDS = range(100, 104)  # no constant was chosen on these


def detect(world):
    return stree_core.detect(world.rows.drop(columns=LABEL))


def flagged(result):
    return set(result.accounts.query("flagged")["account"])


@pytest.mark.parametrize("logins", [False, True])
def test_every_kind_of_ring_is_found(logins):
    scores = []
    for seed in SEEDS:
        world = make_world(seed, logins=logins)
        found, planted = flagged(detect(world)), frozenset().union(*world.rings)
        scores.append(2 * len(found & planted) / (len(found) + len(planted)))
    assert np.mean(scores) >= 0.95
    assert min(scores) >= 0.85


@pytest.mark.parametrize("logins", [False, True])
@pytest.mark.parametrize("seed", SEEDS[:2])
def test_a_world_with_no_ring_is_quiet(seed, logins):
    result = detect(make_world(seed, rings=False, logins=logins))
    assert result.accounts["flagged"].mean() <= 0.0015
    assert {ring.strength for ring in result.rings} <= {"moderate"}


def test_the_order_of_the_rows_changes_nothing():
    rows = make_world(3, logins=True).rows.drop(columns=LABEL)
    one, other = (stree_core.detect(r) for r in (rows, rows.sample(frac=1, random_state=0)))
    assert one.accounts["flagged"].any()
    assert one.accounts.equals(other.accounts)
