from dataclasses import replace

import numpy as np
import pytest

from stree_core.analysis.settings import METHODS, Boundary, Tuning
from stree_core.explain.cautions import (
    cautions,
    chance_statement,
    chance_warning,
    crowds_worth_a_look,
    large_share,
)
from tests.analysis.samples import analysis_of, sample, timed_sample


def with_rings_on_cards(rings, method="rings"):
    """1,000 accounts. Each ring has 25 on one card; devices link nobody."""
    cards = [f"ring-{n // 25}" if n < 25 * rings else f"own-{n}" for n in range(1000)]
    columns = {"user": range(1000), "device": range(1000), "card": cards}
    return analysis_of(columns, "user", ["device:resource", "card:resource"], method)


def on_addresses(crowds, features=("ip:resource",)):
    ips = [address for address, size in crowds.items() for _ in range(size)]
    ips += [f"10.{n // 200}.{n % 200}.1" for n in range(4000)]
    return analysis_of({"user": range(len(ips)), "ip": ips}, "user", list(features))


@pytest.mark.parametrize("method", METHODS)
def test_a_large_share_is_stated_with_the_feature_responsible(method):
    analysis = with_rings_on_cards(9, method)
    (said,) = cautions(analysis, analysis.cut(Tuning(Boundary(5, 1))))
    assert said.startswith(
        "A large share of the accounts is flagged: 22%, all found through “card”."
    )


def test_a_small_share_and_an_extract_get_no_caution():
    few, many = with_rings_on_cards(2), with_rings_on_cards(9)
    assert few.cut(Tuning()).flagged.sum() == 50
    assert cautions(few, few.cut(Tuning())) == []
    cut = many.cut(Tuning(Boundary(5, 1)))
    assert large_share(replace(many, extract="A part of a log."), cut) is None


def test_the_thickest_crowds_on_a_feature_with_hubs_are_worth_a_look():
    sizes = {f"172.16.{n}.9": size for n, size in enumerate((300, 220, 150, 90, 60))}
    cut = on_addresses(sizes, ["ip:resource", "subnet(ip):resource"]).cut(Tuning())
    crowds = crowds_worth_a_look(cut)
    assert not cut.flagged.any()
    assert [len(cut.members(crowd.ring)) for crowd in crowds] == [60, 90, 150]
    assert crowds[0].name.startswith("60 accounts on IP")
    assert cut.rings.find(crowds[0].ring_id) == crowds[0].ring


def test_a_crowd_on_a_counterparty_deals_with_it():
    crowd = crowds_worth_a_look(sample("transfers").cut(Tuning()))[0]
    assert " accounts dealing with “w_" in crowd.name


def test_a_carrier_is_not_worth_a_look_but_a_crowd_beside_it_is():
    analysis = on_addresses({"100.64.0.1": 400, "100.64.0.2": 300, "172.16.0.9": 40})
    (said,) = cautions(analysis, analysis.cut(Tuning()))
    assert said.startswith("Not flagged, but worth a look: 40 accounts on IP “172.16.0.9” (R-")
    assert "100.64" not in said


def test_a_crowd_that_is_flagged_or_has_no_weight_is_not_pointed_out():
    analysis = on_addresses({"172.16.0.9": 300, "172.16.1.9": 200, "172.16.2.9": 100})
    assert len(crowds_worth_a_look(analysis.cut(Tuning()))) == 3
    assert not crowds_worth_a_look(analysis.cut(Tuning(Boundary(thickness=0))))
    assert not crowds_worth_a_look(analysis.cut(Tuning(weights={"ip": 0})))


def test_a_ring_that_the_analyst_has_left_out_is_not_pointed_out():
    assert not crowds_worth_a_look(with_rings_on_cards(2).cut(Tuning(Boundary(depth=26))))


def test_chance_is_stated_for_the_weakest_ring_and_is_a_warning_only_at_a_low_boundary():
    analysis = timed_sample("signups")
    second = np.sort(analysis.cut(Tuning()).rings.thickness)[-2]
    cut, wide = (analysis.cut(Tuning(Boundary(3, least))) for least in (second, 0.5))
    assert chance_statement(cut).startswith(f"The weakest ring has a thickness of {second:.1f}.")
    assert "logs like this one" in chance_statement(cut) and not chance_warning(cut)
    assert "rings this strong in this log" in chance_warning(wide)


def test_chance_is_not_stated_for_the_forest_or_without_a_ring():
    assert not chance_statement(sample("signups", "forest").cut(Tuning()))
    assert not chance_statement(sample("signups").cut(Tuning(Boundary(depth=10**6))))


def test_the_feature_that_flags_most_is_named_though_another_gives_more_score():
    cards = [f"ring-{n // 10}" if n < 300 else f"own-{n}" for n in range(1000)]
    devices = [f"farm-{n // 50}" if n >= 900 else f"own-{n}" for n in range(1000)]
    columns = {"user": range(1000), "device": devices, "card": cards}
    analysis = analysis_of(columns, "user", ["device:resource", "card:resource"], "forest")
    cut = analysis.cut(Tuning(Boundary(5, 1), {"device": 10}))
    by_device, by_card = cut.feature_scores(cut.ranked_accounts()).sum(axis=0)
    assert by_device > by_card and cut.flagged.sum() == 400
    assert large_share(analysis, cut).responsible == ("card",)
