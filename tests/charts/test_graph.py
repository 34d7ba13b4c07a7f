import json
from itertools import combinations

import numpy as np
import pytest

from stree_core.analysis.build import analyse
from stree_core.analysis.network import find_code
from stree_core.analysis.settings import Settings
from stree_core.charts.graph import as_content, graph_content, pictures_of
from stree_core.charts.graph_figure import group_figure
from stree_core.charts.matrix import fold_for_matrix, matrix_figure
from stree_core.charts.palette import LIGHT
from stree_core.charts.picture import Surroundings
from stree_core.charts.sharing_picture import sharing_picture
from stree_core.charts.time_picture import time_picture
from stree_core.explain.evidence import Group
from stree_core.features import Feature, Roles
from tests.analysis.grouping import group_of, log_of, random_rows, signups


def content(view):
    return as_content([sharing_picture(view)], view.group.network, LIGHT)["pictures"][0]


def on_view(picture):
    """A node for each stack, and all the others."""
    return list(
        {node if node.stack is None else node.stack: node for node in picture.nodes}.values()
    )


def assert_apart(picture):
    for one, other in combinations(on_view(picture), 2):
        assert one.x != other.x or abs(one.y - other.y) * picture.rows >= 1 - 1e-9


@pytest.mark.parametrize("shape", [(1, 1, 1), (5000, 4, 0.8), (200, 50, 0.6), (3, 900, 0.9)])
def test_any_group_is_drawn_whole_and_small(shape):
    rows = random_rows(*shape)
    picture = sharing_picture(view := Surroundings(group := group_of(rows)))
    assert len(on_view(picture)) <= 56
    assert sum(len(n.codes) for n in picture.nodes) == len(group.accounts) + len(group.values)
    assert sum(link.pairs for link in picture.links) == len(rows)
    assert bool(picture.stacks) == (len(rows) > 1)
    assert_apart(picture)
    assert json.dumps(content(view)) == json.dumps(content(Surroundings(group_of(rows[::-1]))))


def test_the_key_value_and_the_key_account_are_never_stacked():
    rows = random_rows(120, 80, 0.1) + [(f"u{n}", "hub") for n in range(120)]
    rows += [("boss", f"d{n}") for n in range(80)]
    picture = sharing_picture(Surroundings(group_of(rows)))
    assert {"hub", "boss"} <= {node.label for node in picture.nodes if node.stack is None}
    named = [(picture.nodes[k.source].label, picture.nodes[k.target].label) for k in picture.links]
    assert sorted(named) == sorted(rows)  # so unfolding every stack shows every pair


def test_features_differ_in_shape_and_colour_and_identifiers_stay_apart():
    rows = [("7", "7", "7"), ("007", "7", "007")]
    drawn = content(Surroundings(group_of(rows, ("user", "device", "phone"))))
    assert sorted(node["label"] for node in drawn["nodes"]) == ["007", "007", "7", "7", "7"]
    _, device, phone = drawn["legend"]
    assert device["symbol"] != phone["symbol"] and device["colour"] != phone["colour"]


def test_neighbours_go_below_the_group():
    rows = random_rows(60, 6, 0.7)
    view = Surroundings(group_of(rows, accounts={f"u{n}" for n in range(30)}, values={"d0", "d1"}))
    wider = view.with_accounts_of(view.group.values).with_values_of(view.group.accounts)
    before, after = sharing_picture(view), sharing_picture(wider)
    kept, added = ([n for n in after.nodes if n.outside == outside] for outside in (False, True))
    assert {node.label for node in kept} == {node.label for node in before.nodes}
    assert min(node.y for node in added) > max(node.y for node in kept)
    assert sum(len(node.codes) for node in added) == len(wider.accounts) + 4
    assert_apart(after)


def test_a_card_counts_members_and_outsiders():
    group = group_of([(name, "x") for name in "abcde"], accounts={"a", "b"})
    picture = sharing_picture(Surroundings(group).with_accounts_of(group.values))
    assert picture.nodes[-1].card.facts[0] == "Touched by 2 of 2 members and 3 outsiders."


@pytest.mark.parametrize("size", [3, 200])
def test_a_ring_without_values_is_drawn_in_order_of_time(size):
    analysis, rows = signups()
    group = Group(analysis.network, np.arange(size, dtype=np.int32), np.empty(0, np.int32))
    (picture,) = pictures_of(analysis, Surroundings(group))
    in_time = [row["account_id"] for row in sorted(rows, key=lambda row: row["signed_up_at"])]
    members = set(group.account_names())
    assert [n.label for n in picture.nodes] == [n for n in dict.fromkeys(in_time) if n in members]
    starts = [node.marks[0] for node in picture.nodes]
    assert starts == sorted(starts) and starts[0] == 0 < starts[-1]
    assert len(on_view(picture)) <= 26
    json.dumps(graph_content(analysis, group, LIGHT), allow_nan=False)
    lanes, accounts = group_figure(analysis, group).data
    assert set(lanes.y) == set(accounts.y)


def test_the_figure_has_a_mark_for_each_node_on_view():
    analysis, _ = signups()
    cut = analysis.cut(analysis.settings.tuning)
    group = Group.of_ring(cut, cut.rings.ranked()[0])
    marked = [trace for trace in group_figure(analysis, group).data if trace.name]
    places = [place for trace in marked for place in zip(trace.x, trace.y, strict=True)]
    picture = pictures_of(analysis, Surroundings(group))[0]
    assert sorted(places) == sorted((node.x, node.y) for node in on_view(picture))


def test_the_matrix_shows_the_pairs_and_keeps_tags_as_text():
    rows = [("<b>a", "1"), ("<b>a", "01"), ("c", "1")]
    figure = matrix_figure(fold_for_matrix(group_of(rows)), LIGHT)
    accounts, values = figure.layout.yaxis.ticktext, figure.layout.xaxis.ticktext
    filled = {(accounts[row], values[column]) for row, column in np.argwhere(figure.data[0].z)}
    assert filled == {("&lt;b&gt;a", "1"), ("&lt;b&gt;a", "01"), ("c", "1")}
    assert not any("<b>" in text for row in figure.data[0].text for text in row)


def test_the_lanes_of_a_ring_mark_only_its_shared_values_against_round_times():
    rows = [
        (user, product, f"2025-03-01T{time}:00")
        for user in "abc"
        for product, time in (("x", "10:07"), ("y", "10:57"), (f"own {user}", "23:00"))
    ]
    roles = Roles("user", (Feature("product", "object"),), time="at")
    analysis = analyse(log_of(rows, ("user", "product", "at")), Settings(roles))
    shared = np.array([find_code(analysis.network.features[0].values, v) for v in "xy"], np.int32)
    picture = time_picture(
        analysis.coded, Group(analysis.network, np.arange(3, dtype="i4"), shared)
    )
    assert [node.marks for node in picture.nodes] == [(0.0, 1.0)] * 3
    assert picture.ticks == [((m - 7) / 50, f"1 Mar 10:{m}") for m in (10, 20, 30, 40, 50)]
