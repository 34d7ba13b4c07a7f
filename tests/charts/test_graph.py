import json

import numpy as np
import pytest

from stree_core.charts.graph import draw_graph
from stree_core.charts.matrix import fold_for_matrix, matrix_figure
from stree_core.charts.palette import LIGHT
from stree_core.explain.neighbours import Surroundings
from tests.analysis.grouping import group_of, random_rows


def content(view):
    return draw_graph(view, LIGHT).content


def assert_apart(nodes):
    for column in (-1, 0, 1):
        rows = sorted(node["row"] for node in nodes if node["column"] == column)
        assert (np.diff(rows) >= 1 - 1e-9).all()


@pytest.mark.parametrize("shape", [(1, 1, 1), (5000, 4, 0.8), (200, 50, 0.6), (3, 900, 0.9)])
def test_any_group_is_drawn_whole_and_small(shape):
    rows = random_rows(*shape)
    drawn = content(Surroundings(group := group_of(rows)))
    assert len(drawn["nodes"]) <= 34 and len(drawn["edges"]) <= 100
    assert sum(n["card"]["count"] for n in drawn["nodes"]) == len(group.accounts) + len(
        group.values
    )
    assert sum(edge["links"] for edge in drawn["edges"]) == len(rows)
    assert bool(drawn["folding"]) == (len(rows) > 1)
    assert_apart(drawn["nodes"])
    assert json.dumps(drawn) == json.dumps(content(Surroundings(group_of(rows[::-1]))))


def test_features_differ_in_shape_and_colour_and_identifiers_stay_apart():
    rows = [("7", "7", "7"), ("007", "7", "007")]
    drawn = content(Surroundings(group_of(rows, ("user", "device", "phone"))))
    assert sorted(node["label"] for node in drawn["nodes"]) == ["007", "007", "7", "7", "7"]
    device, phone = drawn["legend"]
    assert device["symbol"] != phone["symbol"] and device["colour"] != phone["colour"]


def test_neighbours_go_below_and_move_nothing():
    rows = random_rows(60, 6, 0.7)
    view = Surroundings(group_of(rows, accounts={f"u{n}" for n in range(30)}, values={"d0", "d1"}))
    wider = view.with_accounts_of(view.group.values).with_values_of(view.group.accounts)
    before, after = content(view)["nodes"], content(wider)["nodes"]
    own, added = ([n for n in after if n["outside"] == outside] for outside in (False, True))
    assert [(n["label"], n["column"], n["row"]) for n in own] == [
        (n["label"], n["column"], n["row"]) for n in before
    ]
    assert min(node["row"] for node in added) > max(node["row"] for node in own)
    assert sum(node["card"]["count"] for node in added) == len(wider.accounts) + 4
    assert_apart(after)


def test_a_card_counts_members_and_outsiders():
    group = group_of([(name, "x") for name in "abcde"], accounts={"a", "b"})
    view = Surroundings(group).with_accounts_of(group.values)
    assert (
        content(view)["nodes"][-1]["card"]["facts"][0]
        == "Touched by 2 of 2 members and 3 outsiders."
    )


def test_the_matrix_shows_the_pairs_and_keeps_tags_as_text():
    rows = [("<b>a", "1"), ("<b>a", "01"), ("c", "1")]
    figure = matrix_figure(fold_for_matrix(group_of(rows)), LIGHT)
    accounts, values = figure.layout.yaxis.ticktext, figure.layout.xaxis.ticktext
    filled = {(accounts[row], values[column]) for row, column in np.argwhere(figure.data[0].z)}
    assert filled == {("&lt;b&gt;a", "1"), ("&lt;b&gt;a", "01"), ("c", "1")}
    assert not any("<b>" in text for row in figure.data[0].text for text in row)
