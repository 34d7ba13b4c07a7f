from stree_core.charts.picture import MOST_NEIGHBOURS, Surroundings
from tests.analysis.grouping import group_of

RING = [(account, value) for account in "ab" for value in ("hub", "x")]


def surroundings(more):
    return Surroundings(group_of(RING + more, accounts={"a", "b"}, values={"hub", "x"}))


def test_a_hub_brings_in_only_those_who_share_the_most():
    view = surroundings([(f"s{n}", "hub") for n in range(500)] + [("z", "hub"), ("z", "x")])
    wider = view.with_accounts_of(view.group.values[:1])
    assert len(wider.accounts) == MOST_NEIGHBOURS
    assert {"a", "b", "z"} <= set(wider.whole().account_names())
    assert "501 accounts" in wider.note
    assert len(wider.with_accounts_of(view.group.values[:1]).accounts) == 2 * MOST_NEIGHBOURS


def test_an_account_brings_in_only_values_that_link_it_to_someone():
    view = surroundings([("a", "own"), ("a", "y"), ("c", "y")])
    wider = view.with_values_of(view.group.accounts[:1])
    assert wider.whole().values_table()["value"].to_pylist() == ["hub", "x", "y"]
    assert "no more" in wider.with_values_of(view.group.accounts).note
