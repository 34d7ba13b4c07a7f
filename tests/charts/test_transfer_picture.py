import json
import math

import numpy as np
import pytest

from stree_core.charts.graph import graph_content, pictures_of
from stree_core.charts.graph_figure import group_figure
from stree_core.charts.palette import LIGHT
from stree_core.charts.picture import Surroundings
from stree_core.charts.transfer_picture import MOST_PARTIES
from tests.explain.payments import (
    at_an_exchange,
    group_in,
    minute,
    mule_ring,
    passed_along,
    wallets,
)


def picture_of(rows, members, opened=(), **options):
    analysis, group = group_in(rows, members, **options)
    return pictures_of(analysis, Surroundings(group), opened)[0]


def arrows(picture):
    names = [node.label for node in picture.nodes]
    return [(names[link.source], names[link.target]) for link in picture.links if link.is_arrow]


def places(picture, names):
    by_name = {node.label: (node.x, node.y) for node in picture.nodes}
    return np.array([by_name[name] for name in names])


def test_a_chain_has_each_wallet_once_and_its_hops_in_order_with_amounts():
    route = wallets(19)
    rows = passed_along(route)
    picture = picture_of(rows + at_an_exchange(route), route, shared=route)
    assert [node.label for node in picture.nodes] == route
    assert arrows(picture) == [row[:2] for row in rows]
    assert [link.label for link in picture.links[:3]] == ["1,000", "950.00", "902.50"]
    steps = np.abs(np.diff(places(picture, route), axis=0)).round(6)
    assert set(map(tuple, steps.tolist())) == {(0.25, 0), (0, 0.333333)}
    assert "Not drawn: 19 other transfers" in picture.note


def test_a_cycle_goes_once_round_the_middle():
    route = wallets(12)
    x, y = places(picture_of(passed_along([*route, route[0]]), route), route).T - 0.5
    turns = np.diff(np.unwrap(np.arctan2(y, x)))
    assert (turns > 0).all() and 1.5 * math.pi < turns.sum() < 2 * math.pi


def test_money_runs_from_left_to_right_and_a_long_column_is_folded():
    mules = wallets(40)
    rows = [("boss", mule, 100 + n, minute(n)) for n, mule in enumerate(mules)]
    star = picture_of(rows + at_an_exchange(mules), ["boss", *mules])
    assert [(n.label, n.role, n.x) for n in star.nodes if n.role] == [("boss", "funder", 0)]
    rows += [(mule, "sink", 98 + n, minute(99)) for n, mule in enumerate(mules)]
    fan = picture_of(rows, mules)
    middle = [*mules[29:], "29 members"]
    assert places(fan, ["boss", *middle, "sink"])[:, 0].tolist() == [0, *[0.5] * 12, 1]
    assert len(fan.nodes) == 14 and len(set(places(fan, middle)[:, 1])) == 12
    links = dict(zip(arrows(fan), fan.links, strict=True))
    assert links["boss", "29 members"].label == "3,306 in 29"


def test_victims_are_folded_by_the_mule_that_they_paid_and_each_role_is_named_once():
    analysis, group = mule_ring()
    picture = pictures_of(analysis, Surroundings(group))[0]
    columns = {x: sorted(n.label for n in picture.nodes if n.x == x) for x in (0, 0.5, 1)}
    assert columns == {0: ["3 victims"] * 4, 0.5: ["m0", "m1", "m2", "m3"], 1: ["boss"]}
    assert sorted(n.role for n in picture.nodes if n.role) == ["collector", "mule", "victim"]
    for link in picture.links[::2]:
        assert picture.nodes[link.source].y == picture.nodes[link.target].y


def test_a_direction_column_turns_the_arrows_and_without_one_there_are_none():
    rows = [("a", "b", "in"), ("b", "a", "out"), ("b", "c", "in"), ("c", "b", "out")]
    directed = picture_of(rows, "abc", columns=("account", "peer", "direction"))
    assert sorted(arrows(directed)) == [("b", "a"), ("c", "b")]
    plain = picture_of([row[:2] for row in rows], "abc", columns=("account", "peer"))
    assert len(plain.links) == 2 and not arrows(plain)
    assert "does not say who paid" in plain.note


def test_an_opened_account_brings_in_its_other_partners():
    route = wallets(5)
    rows = passed_along(route) + at_an_exchange(route)
    analysis, group = group_in(rows, route)
    picture = pictures_of(analysis, Surroundings(group), [int(group.accounts[0])])[0]
    assert [node.label for node in picture.nodes if node.outside] == ["exchange"]


def test_of_a_very_long_chain_the_start_is_drawn_and_the_rest_is_counted():
    route = wallets(MOST_PARTIES + 100)
    picture = picture_of(passed_along([*route, "end"], 1), route)
    assert [node.label for node in picture.nodes] == route[:MOST_PARTIES]
    assert "100 more members" in picture.note


@pytest.mark.parametrize("seed", range(25))
def test_any_transfers_are_drawn_inside_the_frame_with_true_arrows(seed):
    rng = np.random.default_rng(seed)
    names = wallets(int(rng.integers(3, 12)))
    pairs = rng.choice(names, (rng.integers(2, 30), 2)).tolist()
    rows = [(a, b, 5, minute(n)) for n, (a, b) in enumerate(pairs)]
    members = {row[0] for row in rows}
    analysis, group = group_in(rows, members)
    picture = pictures_of(analysis, Surroundings(group))[0]
    labels = [node.label for node in picture.nodes]
    assert len(set(labels) & members) == len([label for label in labels if label in members])
    assert members <= set(labels)
    named = {(a, b) for a, b in pairs if a != b and b in labels}
    assert sorted(arrow for arrow in arrows(picture) if arrow[1] in names) == sorted(named)
    assert all(0 <= node.x <= 1 and 0 <= node.y <= 1 for node in picture.nodes)
    json.dumps(graph_content(analysis, group, LIGHT), allow_nan=False)


def test_the_figure_has_arrows_and_amounts_and_keeps_tags_as_text():
    route = ["<b>a", "b", "c", "d"]
    lines, amounts, members, _ = group_figure(*group_in(passed_along(route), route[:3])).data
    assert np.count_nonzero(lines.marker.size) == 3
    assert amounts.text == ("1,000", "950.00", "902.50")
    assert members.text[0].endswith("&lt;b&gt;a")


def test_counterparties_that_are_alike_are_folded_and_all_are_in_a_second_picture():
    others = wallets(300)
    rows = [(member, other, 1) for member in "ab" for other in others]
    analysis, group = group_in(rows, "ab", shared=others)
    paid, shared = pictures_of(analysis, Surroundings(group))
    assert places(paid, "ab")[:, 0].tolist() == [0, 1]
    assert sorted(node.label for node in paid.nodes) == ["300 outsiders", "a", "b"]
    assert {node.label for node in shared.nodes} == {"a", "b", *others}


def test_a_time_that_belongs_to_the_account_does_not_order_its_transfers():
    route = wallets(25)
    rows = passed_along(route)
    rows += [(sender, "shop", 1, time) for sender, _, _, time in rows]
    links = picture_of(rows, route).links
    assert links and not any(link.when for link in links)


def test_ratings_are_not_called_payments():
    rows = [(rater, "star") for rater in wallets(6)]
    picture = picture_of(rows, wallets(6), columns=("source", "target"))
    assert (picture.title, picture.nodes[1].role) == ("Who linked to whom", "target")


def test_look_alikes_with_a_stray_transfer_are_shown_in_order_of_time_first():
    members = wallets(10)
    analysis, group = group_in(passed_along(members[:2]) + at_an_exchange(members), members)
    titles = [picture.title for picture in pictures_of(analysis, Surroundings(group))]
    assert titles == ["Accounts in order of time", "Who paid whom"]
