"""What holds for a cut by either method, checked against the rows."""

import math

import numpy as np
import pandas as pd
import pytest

import stree_core
from sample_data import make_signups
from stree_core.analysis.settings import Boundary, Settings, Tuning
from stree_core.analysis.settings_file import settings_from_json, settings_to_json
from stree_core.features import Feature, Ignored, Roles
from stree_core.ingest import ReadOptions
from tests.rings.scenes import Activity
from tests.tree import paper

FEATURES = ["device_id:resource", "ip:resource", "phone:resource"]
both_methods = pytest.mark.parametrize("method", ["rings", "forest"])


@pytest.fixture(scope="module")
def rows():
    return make_signups(1500, seed=5).rows


def detect(rows, **options):
    return stree_core.detect(rows, account="account_id", features=FEATURES, **options)


def test_forest_scores_are_the_papers_weighted_sum():
    for seed in range(25):
        rng = np.random.default_rng(seed)
        log = pd.DataFrame(rng.integers(1, [14, 6, 9], size=(40, 3)), columns=["who", "x", "y"])
        log = log.astype(str).mask(rng.random(log.shape) < [0, 0.1, 0.1])
        result = stree_core.detect(
            log, account="who", features=["x:object", "y:resource"], method="forest"
        )
        for column, objects in (("x", True), ("y", False)):
            edges = list(log[["who", column]].dropna().itertuples(index=False, name=None))
            root = paper.s_tree(edges, objects)
            scores = paper.s_scores(root, paper.default_depth(root, edges))
            weight = math.log(log[column].nunique())
            expected = [weight * scores.get(who, 0) for who in result.feature_scores.index]
            assert result.feature_scores[column].tolist() == pytest.approx(expected, abs=1e-6)
        assert (result.accounts["flagged"] == (result.accounts["score"] > 0)).all()


@both_methods
def test_shuffling_and_repeating_rows_changes_nothing(rows, method):
    muddled = pd.concat([rows, rows.sample(300, random_state=1)]).sample(frac=1, random_state=2)
    pd.testing.assert_frame_equal(
        detect(muddled, method=method).accounts, detect(rows, method=method).accounts
    )


@both_methods
def test_accounts_come_best_first_and_features_add_up_to_the_score(rows, method):
    result = detect(rows, method=method, weights={"ip": 0.5})
    accounts = result.accounts
    order = list(zip(-accounts["score"], accounts["account"], strict=True))
    assert order == sorted(order)
    assert accounts["flagged"].is_monotonic_decreasing
    assert result.feature_scores.sum(axis=1).tolist() == pytest.approx(accounts["score"], abs=1e-5)


@both_methods
def test_a_flagged_account_is_in_the_ring_that_it_names(rows, method):
    result = detect(rows, method=method)
    members = {ring.id: set(ring.accounts) for ring in result.rings}
    assert len(members) == len(result.rings) > 1
    for row in result.accounts.itertuples():
        assert row.account in members[row.ring] if row.flagged else pd.isna(row.ring)


@both_methods
def test_evidence_and_density_match_the_rows(rows, method):
    for ring in detect(rows, method=method).rings[:15]:
        inside, evidence = rows["account_id"].isin(ring.accounts), ring.evidence
        for feature, value, members, outsiders in evidence.itertuples(index=False):
            holds = rows[feature] == value
            assert (members, outsiders) == ((holds & inside).sum(), (holds & ~inside).sum())
        assert ring.density == pytest.approx(evidence["members"].mean() / len(ring.accounts))


def test_moving_the_boundary_only_filters_rings_and_keeps_their_ids(rows):
    everything = {ring.id: ring for ring in detect(rows, depth=1, thickness=0).rings}
    for depth, thickness in [(2, 0), (5, 10), (20, 30), (1000, 0)]:
        expected = {
            name: ring.accounts
            for name, ring in everything.items()
            if len(ring.accounts) >= depth and ring.thickness >= thickness
        }
        found = detect(rows, depth=depth, thickness=thickness).rings
        assert {ring.id: ring.accounts for ring in found} == expected


def test_a_rings_id_survives_other_rows_coming_and_going(rows):
    first, second, *_ = detect(rows).rings
    without_first = rows[~rows["account_id"].isin(set(first.accounts) - set(second.accounts))]
    assert second.id in [ring.id for ring in detect(without_first).rings]


def test_the_reason_says_what_is_shared_and_what_is_typical():
    devices = ["shared"] * 30 + [f"own-{number}" for number in range(500)]
    log = pd.DataFrame({"user": range(530), "device_id": devices})
    result = stree_core.detect(log, account="user", features=["device_id"])
    reason = "shares 1 device with a ring of 30 accounts; a typical device has 1"
    assert result.accounts.query("flagged")["reason"].tolist() == [reason] * 30


def test_account_mode_adds_a_collector_and_its_payee_to_those_who_pay_it():
    funded = [(f"mule-{number}", "boss") for number in range(20)] + [("boss", "bank")]
    others = [(f"user-{n}", f"shop-{n}-{k}") for n in range(500) for k in range(3)]
    log = pd.DataFrame(funded + others, columns=["account", "other"])
    rings = {
        mode: stree_core.detect(
            log, account="account", features=[f"other:{mode}"], thickness=0
        ).rings[0]
        for mode in ("account", "resource")
    }
    assert set(rings["account"].accounts) - set(rings["resource"].accounts) == {"boss", "bank"}


def test_settings_survive_their_file():
    settings = Settings(
        Roles("a:b", (Feature("subnet(ip)", "resource"),), "t", None, ("é",), None, (("ip", "0"),)),
        "forest",
        Tuning(Boundary(3, 0.1 + 0.2), {"subnet(ip)": 2.5}, {"subnet(ip)": Boundary(None, 7)}),
        ReadOptions(delimiter=";"),
        Ignored(frozenset({("", "007")}), frozenset({"7"}), frozenset({"10.0.0.0/8"})),
    )
    assert settings_from_json(settings_to_json(settings)) == settings


@pytest.mark.parametrize(
    ("text", "message"),
    [('{"stree_settings": 99}', "newer stree"), ("[]", "not a stree"), (b"\xff", "not a stree")],
)
def test_other_files_are_refused_as_settings(text, message):
    with pytest.raises(stree_core.InputError, match=message):
        settings_from_json(text)


def test_a_household_inside_a_block_does_not_inflate_it():
    frame, (ring,) = Activity().ring(40, 6, 0.5, active=3).rows()
    couple = sorted(ring)[:2]
    frame["device"] = frame["account"].replace(couple[0], couple[1])
    alone, beside = (
        stree_core.detect(frame, account="account", features=features, thickness=0).rings[0]
        for features in (["thing:object"], ["thing:object", "device:resource"])
    )
    assert beside.thickness < 1.25 * alone.thickness
