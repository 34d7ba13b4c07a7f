from dataclasses import replace

import numpy as np
import pytest

from stree_core.analysis.evaluation.copies import families
from stree_core.analysis.evaluation.planting import PlantingPlan
from stree_core.analysis.evaluation.shuffle import Shuffled
from stree_core.analysis.evaluation.stress import StressTest
from stree_core.analysis.settings import METHODS, Boundary, Tuning
from stree_core.errors import InputError
from tests.analysis.samples import MAKERS, analysis_of, sample

LEADS = {"signups": "device_id", "reviews": "product_id", "transfers": "counterparty"}


def graph_of(analysis, name):
    return next(f.graph for f in analysis.network.features if f.name == name)


def values_among(analysis, name, accounts):
    return np.unique(graph_of(analysis, name).values_of.take(accounts).items)


def assert_well_formed(coded):
    for feature in coded.features:
        names = feature.values.to_pylist()
        assert names == sorted(set(names))
        assert set(feature.row_value) - {-1} == set(range(len(names)))
        if feature.value_account is not None:
            owned = np.flatnonzero(feature.value_account >= 0)
            owners = coded.accounts.take(feature.value_account[owned])
            assert owners.to_pylist() == feature.values.take(owned).to_pylist()


def assert_each_address_has_one_subnet(coded):
    ip, subnet = (f.row_value for f in coded.features if "ip" in f.feature.name)
    assert len(set(zip(ip, subnet, strict=True))) == len(set(ip))


@pytest.mark.parametrize("name", MAKERS)
def test_a_plain_ring_is_caught_until_the_boundary_passes_it(name):
    analysis = sample(name)
    test = StressTest.build(
        analysis, PlantingPlan((30,), (LEADS[name],), synchrony=1, camouflage=0)
    )
    assert_well_formed(test.copy.coded)
    assert test.under(analysis.cut(Tuning())).catches[0].outcome == "caught"
    beyond = test.under(analysis.cut(Tuning(Boundary(depth=500)))).catches[0]
    assert (beyond.outcome, beyond.flagged) == ("outside the boundary", 0)


def test_synchrony_and_camouflage_are_what_was_asked_for():
    plan = PlantingPlan((40,), ("product_id",), synchrony=0.5, camouflage=1, values=8)
    test = StressTest.build(sample("reviews"), plan)
    graph, members = graph_of(test.copy, "product_id"), test.rings[0]
    for value in range(graph.n_values - 8, graph.n_values):
        crowd = graph.accounts_of.at(value)
        assert (np.isin(crowd, members).sum(), len(crowd)) == (20, 25)
    ordinary = (graph.values_of.take(members).items < graph.n_values - 8).sum()
    assert 140 <= ordinary <= 160  # a best-seller drawn twice is one link


def test_an_account_with_one_row_still_has_one_value():
    plan = PlantingPlan((20, 50), ("device_id",), synchrony=0.8, camouflage=2, values=3)
    test = StressTest.build(sample("signups"), plan)
    assert graph_of(test.copy, "device_id").values_of.sizes().max() == 1
    assert [len(ring) for ring in test.rings] == [16, 40]
    assert len(values_among(test.copy, "device_id", test.rings[1])) == 3


@pytest.mark.parametrize(("shared", "addresses"), [("ip", 1), ("subnet(ip)", 30)])
def test_an_address_and_its_subnet_stay_consistent(shared, addresses):
    test = StressTest.build(sample("signups"), PlantingPlan((30,), (shared,), synchrony=1))
    assert len(values_among(test.copy, "ip", test.rings[0])) == addresses
    assert len(values_among(test.copy, "subnet(ip)", test.rings[0])) == 1
    assert_each_address_has_one_subnet(test.copy.coded)


def test_the_original_is_untouched_and_a_plan_repeats():
    analysis, plan = sample("transfers", "forest"), PlantingPlan((10, 20), ("counterparty",))
    before, cut = analysis.coded.features[0].row_value.copy(), analysis.cut(Tuning())
    first, again = (StressTest.build(analysis, plan) for _ in range(2))
    other = StressTest.build(analysis, replace(plan, seed=1))
    assert first.under(cut) == again.under(cut)
    assert set(first.rings[1]) != set(other.rings[1])
    assert (analysis.coded.features[0].row_value == before).all()


def test_a_plan_that_cannot_be_planted_says_why():
    with pytest.raises(InputError, match="over half"):
        StressTest.build(sample("signups"), PlantingPlan((1500,), ("ip",)))
    with pytest.raises(InputError, match="not a feature"):
        StressTest.build(sample("signups"), PlantingPlan((5,), ("card",)))
    with pytest.raises(InputError, match="ring size"):
        PlantingPlan((), ("ip",))


def test_features_from_one_column_are_a_family():
    assert [family for family in families(sample("signups")) if len(family) > 1] == [(1, 2)]


@pytest.mark.parametrize("name", ["signups", "reviews"])
def test_a_shuffle_keeps_every_degree_and_moves_the_links(name):
    analysis = sample(name, "forest")
    copy = Shuffled.build(analysis).copy
    assert_well_formed(copy.coded)
    for original, dealt in zip(analysis.network.features, copy.network.features, strict=True):
        assert (original.graph.values_of.sizes() == dealt.graph.values_of.sizes()).all()
        assert (original.graph.accounts_of.sizes() == dealt.graph.accounts_of.sizes()).all()
        assert (original.graph.values_of.items != dealt.graph.values_of.items).mean() > 0.4


def test_a_shuffle_keeps_addresses_in_their_subnets():
    assert_each_address_has_one_subnet(Shuffled.build(sample("signups")).copy.coded)


def test_repeated_rows_do_not_become_new_links():
    users = [number // 5 for number in range(500)]
    analysis = analysis_of({"user": users, "device": users}, "user", ["device:resource"])
    assert graph_of(Shuffled.build(analysis).copy, "device").n_edges == 100


def test_rings_on_many_values_do_not_survive_a_shuffle():
    analysis = sample("reviews")
    real, chance = Shuffled.build(analysis).compare(analysis.cut(Tuning()))
    assert real.on_several_values.rings > 0
    assert chance.on_several_values.accounts < real.on_several_values.accounts / 10


@pytest.mark.parametrize("method", METHODS)
def test_a_crowd_on_one_address_survives_and_is_counted_apart(method):
    ips = ["10.9.9.9"] * 15 + [f"10.{n // 200}.{n % 200}.1" for n in range(985)]
    features = ["ip:resource", "subnet(ip):resource"]
    analysis = analysis_of({"user": range(1000), "ip": ips}, "user", features, method)
    for flagged in Shuffled.build(analysis).compare(analysis.cut(Tuning(Boundary(depth=5)))):
        assert (flagged.on_one_value.accounts, flagged.on_several_values.accounts) == (15, 0)
