"""What a notebook does with a `Result` and its rings."""

from html.parser import HTMLParser

import networkx as nx
import pandas as pd
import pytest

import stree_core
from stree_core.analysis.settings import METHODS, Boundary
from tests.cli.running import RING, SAMPLES, stree, write_log

SIGNUPS = SAMPLES / "signups.csv"


@pytest.fixture(scope="module", params=METHODS)
def method(request):
    return request.param


@pytest.fixture(scope="module")
def signups(method):
    return stree_core.detect(SIGNUPS, method=method)


@pytest.fixture(scope="module")
def farm(tmp_path_factory):
    """`RING` is flagged. The label misses its first 6 accounts, and marks 16 others."""
    rows = pd.read_csv(write_log(tmp_path_factory.mktemp("api") / "log.csv"), dtype=str)
    rows["is_fraud"] = rows.index.isin(range(6, 46))
    return rows, stree_core.detect(rows, account="user", features=["device"])


def test_a_cut_is_what_detect_gives_and_needs_no_analysis(signups, method, monkeypatch):
    arguments = {"depth": 20, "thickness": 4.5, "weights": {"Phone": 0, "ip": 2}}
    expected, before = stree_core.detect(SIGNUPS, method=method, **arguments), signups.boundary
    monkeypatch.delattr("stree_core.analysis.build.analyse_coded")
    moved = signups.cut(**arguments)
    pd.testing.assert_frame_equal(moved.accounts, expected.accounts)
    pd.testing.assert_frame_equal(moved.feature_scores, expected.feature_scores)
    assert not moved.accounts.equals(signups.accounts)
    assert (moved.boundary, signups.boundary) == (Boundary(20, 4.5), before)


def test_a_cut_keeps_what_is_left_out_and_none_is_automatic(signups):
    moved = signups.cut(depth=20, weights={"phone": 0}).cut(thickness=4.5)
    assert moved.boundary == Boundary(20, 4.5) and not moved.feature_scores["phone"].any()
    restored = moved.cut(depth=None, thickness=None, weights=None)
    pd.testing.assert_frame_equal(restored.accounts, signups.accounts)


def test_giving_the_boundary_back_changes_nothing(signups):
    same = signups.cut(depth=signups.boundary.depth, thickness=signups.boundary.thickness)
    pd.testing.assert_frame_equal(same.accounts, signups.accounts)


def test_the_boundary_is_the_one_that_the_command_states(farm, tmp_path):
    boundary, outcome = farm[1].boundary, stree("detect", write_log(tmp_path / "log.csv"))
    assert f"depth {boundary.depth}, thickness {boundary.thickness:.6g}." in outcome.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"depth": 0}, "Depth is"), ({"weights": {"user": 1}}, "not a feature")],
)
def test_a_bad_cut_is_explained(farm, arguments, message):
    with pytest.raises(stree_core.InputError, match=message):
        farm[1].cut(**arguments)


def test_rings_agree_with_their_table(signups, method):
    result = signups.cut(depth=20)
    assert result.rings and len(result.rings) == len(result.rings_table)
    for ring, row in zip(result.rings[:5], result.rings_table.itertuples(), strict=False):
        assert (ring.id, len(ring.accounts), ring.story) == (row.ring, row.accounts, row.summary)
        assert sum(ring.evidence_parts.values()) == pytest.approx(ring.thickness)
        assert method == "rings" or ring.chance_rings is None


def test_a_ring_is_a_graph_and_a_figure(farm):
    (ring,) = farm[1].rings
    assert nx.utils.edges_equal(ring.to_networkx().edges, [(n, ("device", "farm")) for n in RING])
    assert "farm" in ring.plot().to_json()


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


def test_a_result_shows_a_users_text_as_text(tmp_path):
    path = write_log(tmp_path / "log.csv", ("user", "<i>"), "<b>&amp;\x1b[2J")
    result = stree_core.detect(path, account="user", features=["<i>:resource"])
    page = Page(result._repr_html_())
    assert page.tags == {"div", "p", "table", "thead", "tbody", "tr", "th", "td"}
    for text in (page.text, repr(result)):
        assert text.startswith("Flagged 30 of 1,000 accounts in 1 ring.")
        assert result.rings[0].id in text and "<b>&amp;" in text and "\x1b" not in text


def test_a_result_shows_ten_rings_at_most_and_no_empty_table(signups):
    many, none = signups.cut(depth=1, thickness=0), signups.cut(thickness=1e9)
    assert many._repr_html_().count("<tr>") == 1 + min(len(many.rings), 10)
    assert repr(none) == "Flagged 0 of 4,000 accounts in 0 rings."
    assert "<table>" not in none._repr_html_() and none.rings_table.empty


def test_a_result_that_flags_a_large_share_says_so(farm):
    rows, result = farm
    crowded = rows.assign(device=[f"d{n // 50 if n < 300 else n}" for n in range(1000)])
    forest = stree_core.detect(crowded, account="user", features=["device"], method="forest")
    assert "A large share" in repr(forest) and "A large share" not in repr(result)


def test_labels_in_every_form_give_the_figures_worked_out_by_hand(farm):
    rows, result = farm
    by_account, fraud = rows.set_index("user").is_fraud, rows.user[rows.is_fraud]
    repeated = pd.concat([by_account, by_account & False])
    words = by_account.map({True: "fraud", False: "legit"})
    for labels in (None, "is_fraud", by_account, repeated, words.to_dict(), set(fraud)):
        measured = result.evaluate(labels)
        assert (measured.precision, measured.recall) == (24 / 30, 24 / 40)
        assert measured.f1 == pytest.approx(48 / 70) == measured.best_f1
        assert measured.auc == pytest.approx((24 * (954 + 6 / 2) + 16 * 954 / 2) / (40 * 960))
        assert set(measured.false_alarms) == set(RING[:6]) and len(measured.missed) == 16


def test_an_account_without_a_label_counts_neither_way(farm):
    with pytest.warns(UserWarning, match="lacks 1 .'stranger'"):
        measured = farm[1].evaluate({"007": 1, "u1": 1, "7": None, "stranger": 0})
    assert (measured.caught, measured.missed, measured.recall) == (("007",), ("u1",), 0.5)
    assert measured.precision is measured.f1 is measured.auc is None


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (pd.Series([0, 1, 1]), "indexed by row"),
        ([0, 1, 1], "do not say which account"),
        (["stranger"], "None of these"),
        ({}, "No account of this log has a label"),
        ("is_frod", "Did you mean 'is_fraud'"),
        (pd.DataFrame({"user": ["7"]}), "from a DataFrame"),
    ],
)
def test_labels_that_would_mislead_are_refused(farm, labels, message):
    with pytest.raises(stree_core.InputError, match=message):
        farm[1].evaluate(labels)
