"""A copy must give the judge everything that the original does."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from sample_data import make_transfers
from stree_core.analysis.evaluation.planting import PlantingPlan, plant
from stree_core.analysis.evaluation.shuffle import Shuffled, shuffled_log
from stree_core.analysis.evaluation.stress import StressTest
from stree_core.analysis.settings import Boundary, Tuning
from stree_core.errors import InputError
from stree_core.rings.thickness import chance_count
from tests.analysis.samples import MAKERS, analysis_of, timed_sample, unlinked_sample


@cache
def payments():
    sent = make_transfers(400).rows.query("direction == 'out'")
    columns = sent[["account_id", "counterparty", "booked_at"]]
    return analysis_of(columns, "account_id", ["counterparty:account"], time="booked_at")


@cache
def baskets():
    rng = np.random.default_rng(0)
    lists = [",".join(f"t{n}" for n in rng.choice(300, 4, replace=False)) for _ in range(600)]
    columns = {"user": range(630), "tokens": lists + ["a,b,c,d,e"] * 30}
    return analysis_of(columns, "user", ["items(tokens):object"])


def outcomes(analysis, plan):
    stressed = StressTest.build(analysis, plan).under(analysis.cut(Tuning()))
    return [catch.outcome for catch in stressed.catches]


def test_a_shuffle_keeps_times_and_deals_out_traits_whole():
    coded = timed_sample("signups").coded
    copy = shuffled_log(timed_sample("signups"), 0)
    before, after = (np.array([t.row_key for t in log.traits]).T for log in (coded, copy))
    assert (copy.row_time == coded.row_time).all()
    assert sorted(before.tolist()) == sorted(after.tolist())
    assert (before != after).any(axis=1).mean() > 0.99


def test_a_trait_of_accounts_stays_one_after_a_shuffle():
    users = np.repeat(np.arange(200), np.arange(200) % 5 + 1)
    columns = {"user": users, "device": users, "browser": [f"b{user % 7}" for user in users]}
    copy = shuffled_log(analysis_of(columns, "user", ["device:resource"]), 0)
    assert len(set(zip(copy.row_account, copy.traits[0].row_key, strict=True))) == 200


def test_look_alikes_do_not_survive_a_shuffle():
    real, chance = Shuffled.build(unlinked_sample()).compare(unlinked_sample().cut(Tuning()))
    assert real.on_several_values.accounts >= 24
    assert chance.on_several_values.accounts < 10


@pytest.mark.parametrize("name", MAKERS)
def test_shuffles_make_no_more_rings_than_chance_is_said_to_give(name):
    analysis, seeds = timed_sample(name), range(4)
    automatic = analysis.cut(Tuning()).boundary().thickness
    cut = analysis.cut(Tuning(Boundary(thickness=automatic / 2)))
    made = [Shuffled.build(analysis, seed).compare(cut)[1].on_several_values for seed in seeds]
    assert sum(count.rings for count in made) <= len(seeds) * chance_count(automatic / 2, automatic)


def test_a_shuffle_deals_out_each_value_of_a_list():
    shuffled = Shuffled.build(baskets())
    graph, dealt = (a.network.features[0].graph for a in (baskets(), shuffled.copy))
    assert (graph.values_of.sizes() == dealt.values_of.sizes()).all()
    assert (graph.accounts_of.sizes() == dealt.accounts_of.sizes()).all()
    real, chance = shuffled.compare(baskets().cut(Tuning()))
    assert (real.on_several_values.accounts, chance.on_several_values.accounts) == (30, 0)


def test_a_shuffle_of_payments_still_counts_them_both_ways():
    (before,), (after,) = payments().coded.features, Shuffled.build(payments()).copy.coded.features
    assert before.both_ways and after.both_ways
    assert (before.row_value != after.row_value).mean() > 0.5


@pytest.mark.parametrize("make", [lambda: timed_sample("signups"), payments, baskets])
def test_planting_leaves_the_rows_of_other_accounts_alone(make):
    coded, name = make().coded, make().network.features[0].name
    copy, (ring,) = plant(make(), PlantingPlan((20,), (name,), synchrony=1, camouflage=0))

    def facts(log):
        rows = np.arange(len(log.row_account))
        times = np.zeros_like(rows) if log.row_time is None else log.row_time
        about = np.c_[log.row_account, times.view(np.int64), *(t.row_key for t in log.traits)]
        return [
            (*about[row], feature.values[value].as_py())
            for feature in log.features
            for row, value in zip(feature.per_cell(rows), feature.cell_value, strict=True)
            if value >= 0 and log.row_account[row] not in ring
        ]

    assert facts(copy) == facts(coded)


def test_a_planted_payee_is_an_account():
    plan = PlantingPlan((20,), ("counterparty",), synchrony=1, camouflage=0)
    copy, _ = plant(payments(), plan)
    assert len(copy.accounts) == len(payments().coded.accounts) + 3
    assert copy.features[0].both_ways and copy.features[0].values == copy.accounts


@pytest.mark.xfail(
    strict=True, reason="The score takes old accounts with the same payees for customers."
)
def test_a_ring_on_planted_payees_is_caught():
    plan = PlantingPlan((20,), ("counterparty",), synchrony=1, camouflage=0)
    assert outcomes(payments(), plan) == ["caught"]


def test_planted_rows_repeat_no_time_and_keep_the_traits_of_their_accounts():
    rng = np.random.default_rng(0)
    users = np.repeat(np.arange(400), 5)
    columns = {
        "user": users,
        "item": rng.integers(300, size=2000),
        "at": np.datetime64("2025-01-01T00:00") + rng.permutation(2000),
        "browser": [f"b{user % 7}" for user in users],
        "amount": rng.permutation(2000) + 0.5,
    }
    analysis = analysis_of(columns, "user", ["item:object"], time="at")
    copy, _ = plant(analysis, PlantingPlan((20,), ("item",)))
    browser, amount = (trait.row_key for trait in copy.traits)
    assert len(set(zip(copy.row_account, browser, strict=True))) == 400
    for column in (copy.row_time, amount):
        assert len(set(zip(copy.row_account, column, strict=True))) > len(column) - 10


def test_a_burst_holds_each_members_first_row_and_its_links():
    plan = PlantingPlan((20,), ("product_id",), camouflage=0, burst_hours=2)
    copy, (ring,) = plant(timed_sample("reviews"), plan)
    of_ring = np.isin(copy.row_account, ring)
    links = copy.row_time[of_ring & (copy.features[0].row_value >= 0)]
    assert np.ptp(links) <= np.timedelta64(2, "h")
    assert links.max() - copy.row_time[of_ring].min() <= np.timedelta64(2, "h")
    assert copy.row_time.max() <= timed_sample("reviews").coded.row_time.max()


def test_a_crowd_on_an_address_among_hubs_is_caught_only_in_a_burst():
    plan = PlantingPlan((20,), ("ip",), synchrony=1, camouflage=0)
    assert outcomes(timed_sample("signups"), plan) != ["caught"]
    assert outcomes(timed_sample("signups"), replace(plan, burst_hours=24)) == ["caught"]


def test_look_alikes_can_be_planted_where_nothing_links():
    assert outcomes(unlinked_sample(), PlantingPlan((20,), (), burst_hours=2, alike=True)) == [
        "caught"
    ]


@pytest.mark.parametrize(
    ("more", "message"),
    [({"burst_hours": 1}, "no times"), ({"alike": True}, "no traits"), ({"burst_hours": 0}, "0 h")],
)
def test_a_plan_that_needs_what_the_log_lacks_says_so(more, message):
    with pytest.raises(InputError, match=message):
        plant(baskets(), PlantingPlan((5,), ("items(tokens)",), **more))
