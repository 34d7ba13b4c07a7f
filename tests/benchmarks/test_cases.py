import numpy as np
import pandas as pd
import pytest

from benchmarks.cases import cases, recipes
from benchmarks.planting import (
    PlantedGroup,
    plant,
    scheme_two,
    shuffle_keeping_degrees,
    small_rings,
)
from stree_core.analysis.evaluation.metrics import auc
from tests.benchmarks.backgrounds import ACCOUNTS, VALUES, background, write_office


def pairs(edges):
    return set(map(tuple, edges.tolist()))


@pytest.mark.parametrize("active", [False, True])
@pytest.mark.parametrize("passive", [False, True])
def test_a_group_gets_exactly_its_edges(active, passive):
    group = PlantedGroup(30, 10, 0.6, active, passive)
    edges, (ring,) = plant(np.random.default_rng(1), background(), [group])
    member, new_value = np.isin(edges[:, 0], ring), edges[:, 1] >= VALUES
    assert pairs(edges[~member & ~new_value]) == pairs(background())
    assert list(np.bincount(edges[member & new_value, 0])[ring]) == [6] * 30
    assert (member & ~new_value).sum() == 30 * 10 * active
    assert (~member & new_value).sum() == 10 * 10 * passive


def test_hijacked_members_are_existing_accounts_with_their_history():
    rng = np.random.default_rng(1)
    edges, rings = plant(rng, background(), scheme_two(rng, hijacked=True))
    assert edges[:, 0].max() == ACCOUNTS - 1
    assert len(np.unique(np.concatenate(rings))) == 2000
    assert pairs(background()) < pairs(edges)


def test_popular_camouflage_goes_to_popular_values():
    def mean_popularity(popular):
        group = PlantedGroup(200, 5, 1, active=True, popular=popular)
        edges, _ = plant(np.random.default_rng(1), background(), [group])
        camouflage = edges[(edges[:, 0] >= ACCOUNTS) & (edges[:, 1] < VALUES), 1]
        return np.bincount(background()[:, 1])[camouflage].mean()

    assert mean_popularity(True) > 2 * mean_popularity(False)


def test_the_schemes_follow_their_definitions():
    rng = np.random.default_rng(1)
    kinds = sorted((group.active, group.passive) for group in scheme_two(rng))
    assert kinds == [(False, False)] * 4 + [(False, True)] * 3 + [(True, False)] * 3
    small = small_rings(rng)
    assert len(small) == 20
    assert all(10 <= g.accounts <= 40 and 5 <= g.values <= 20 for g in small)
    assert all(g.active and g.passive and g.popular for g in small)


def test_a_shuffle_keeps_every_degree_and_destroys_a_group():
    rng = np.random.default_rng(1)
    edges, (ring,) = plant(rng, background(), [PlantedGroup(50, 10, 1)])
    shuffled = shuffle_keeping_degrees(rng, edges)
    assert len(pairs(shuffled)) == len(edges)
    assert np.array_equal(np.sort(shuffled, axis=0), np.sort(edges, axis=0))
    assert (np.isin(shuffled[:, 0], ring) & (shuffled[:, 1] >= VALUES)).sum() < 50


def test_neither_row_order_nor_identifiers_tell_what_was_planted(tmp_path):
    write_office(tmp_path)
    (case,) = cases(tmp_path, "small-rings/office")
    by_row = case.labels[case.rows["user_id"]]
    assert auc(range(len(by_row)), by_row) == pytest.approx(0.5, abs=0.03)
    assert auc(case.labels.index.str[1:].astype(int), case.labels) == pytest.approx(0.5, abs=0.05)
    assert set(case.labels.index[case.labels]) == set().union(*case.rings.values())


def test_a_seed_decides_a_case(tmp_path):
    write_office(tmp_path)
    first, again, other = cases(tmp_path, "scheme1/0.6/both/5", seeds=[4, 4, 5])
    assert first.rows.equals(again.rows)
    assert not first.rows.equals(other.rows)


def test_noise_is_added_to_the_same_signups_and_the_label_is_withheld(tmp_path):
    plain, noisy = cases(tmp_path, "signups/rings*")
    assert noisy.rows[plain.rows.columns].equals(plain.rows)
    assert "is_fraud" not in noisy.rows


def test_a_restaurant_is_fraudulent_above_forty_fake_reviews(tmp_path):
    rows = {"user_id": range(281), "restaurant_id": [1] * 40 + [2] * 41 + [3] * 200, "label": 1}
    pd.DataFrame(rows).astype({"label": "int8"}).to_parquet(tmp_path / "yelpchi.parquet")
    (case,) = cases(tmp_path, "yelpchi", seeds=[0, 1])
    assert case.labels.to_dict() == {"1": False, "2": True, "3": True}
    assert "label" not in case.rows


def test_a_pattern_is_a_name_a_family_or_a_glob():
    assert [len(recipes(p)) for p in ("signups/rings", "signups", "scheme2/*/baby")] == [1, 3, 3]
