"""Small changes to a log make small changes to the list, and more of a ring never loses it."""

import numpy as np
import pandas as pd
import pytest

import stree_core
from tests.cli.running import SAMPLES
from tests.rings.scenes import DAY, START, Activity, Scene


def flagged(rows, **options):
    return set(stree_core.detect(rows, **options).accounts.query("flagged")["account"])


def jaccard(one, other):
    return len(one & other) / len(one | other)


GROWING = {
    "one device": lambda scene, size: scene.ring(size, device=1).together(hours=size),
    "one address": lambda scene, size: scene.ring(size, ip=1).together(hours=10),
    "look-alikes": lambda scene, size: scene.ring(size).together(None, 5, ["browser", "screen"]),
    "a chain": lambda scene, size: scene.chain(size),
}


@pytest.mark.parametrize("kind", GROWING)
@pytest.mark.parametrize("size", [25, 80, 300, 800])
def test_a_ring_is_not_lost_by_growing_to_two_fifths_of_the_log(kind, size):
    scene = Scene(2000, size).households().hubs([150, 100]).timed()
    outcome = GROWING[kind](scene, size).detect()
    assert len(outcome.flagged & outcome.planted[0]) >= 0.9 * size
    assert outcome.false_alarms <= 0.05 * size + 1


@pytest.mark.parametrize("seed", [1, 2])
def test_more_evidence_never_loses_a_ring(seed):
    scene = Scene(2000, seed).households().hubs([150, 100]).timed()
    scene.ring(40).together(hours=4, alike=["browser", "screen"])
    ring = scene.rings[0]
    for column, sharing in [("ip", 1), ("ip", 2), ("device", 8), ("ip", 40), ("phone", 40)]:
        scene.columns[column][ring[:sharing]] = scene.columns[column][ring[0]]
        outcome = scene.detect()
        assert len(outcome.flagged & outcome.planted[0]) >= 36, (column, sharing)


@pytest.mark.parametrize(
    ("sample", "account"), [("signups", "account_id"), ("reviews", "reviewer_id")]
)
def test_irrelevant_changes_leave_the_list_nearly_the_same(sample, account):
    rows, rng = pd.read_csv(SAMPLES / f"{sample}.csv", dtype=str), np.random.default_rng(3)
    before = flagged(rows)
    colours = rng.choice(["red", "green", "blue", "grey", "pink"], len(rows))
    assert jaccard(before, flagged(rows.assign(colour=colours))) >= 0.98
    dropped = ~rows[account].isin(before) & (rng.random(len(rows)) < 0.01)
    assert jaccard(before, flagged(rows[~dropped])) >= 0.98
    names = rows[account].unique()
    renamed = dict(zip(names, rng.permutation(names), strict=True))
    after = flagged(rows.assign(**{account: rows[account].map(renamed)}))
    assert jaccard({renamed[name] for name in before}, after) >= 0.98


def test_one_very_busy_account_flags_nobody():
    def log(seed):
        rows, rng = Activity(1000, 600, seed=seed).rows()[0], np.random.default_rng(seed)
        rows.loc[rng.random(len(rows)) < 0.1, "account"] = "busy"
        return rows.assign(time=START + rng.integers(60 * DAY, size=len(rows)))

    alarms = [
        flagged(log(seed), account="account", features=["thing:object"]) for seed in range(20)
    ]
    assert sum(map(bool, alarms)) <= 1


def test_thirty_columns_of_noise_flag_nobody():
    def alarms(seed):
        rng = np.random.default_rng(seed)
        noise = {f"n{k}": rng.integers(4000, size=2000) for k in range(30)}
        features = [f"{name}:resource" for name in noise]
        return flagged(
            pd.DataFrame({"user": range(2000), **noise}), account="user", features=features
        )

    assert sum(bool(alarms(seed)) for seed in range(20)) <= 1
