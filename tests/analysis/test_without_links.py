"""Two kinds of analysis lack what most code takes for granted: features, or a row an account."""

import pytest

from stree_core.analysis.settings import Tuning
from stree_core.analysis.tuning.budget import within_budget
from stree_core.casework import KnownBad, Review
from stree_core.casework.overview import overview_of
from stree_core.explain.evidence import Group
from stree_core.explain.reasons import explain_account
from stree_core.export.account_list import Extras, accounts_table
from stree_core.export.graphml import graphml
from stree_core.export.report import overview_report, ring_report
from stree_core.export.ring_list import rings_table
from tests.analysis.samples import fan_out_sample, unlinked_sample


@pytest.fixture(params=[unlinked_sample, fan_out_sample])
def review(request):
    analysis = request.param()
    first = analysis.network.accounts[0].as_py()
    return Review(analysis, analysis.cut(Tuning()), KnownBad((first,)))


def test_a_ring_can_be_exported_in_every_form(review):
    cut = review.cut
    ring = int(cut.rings.ranked()[0])
    group, ring_id = Group.of_ring(cut, ring), cut.rings.id(ring)
    member = group.account_names()[-1].encode()
    assert member in ring_report(review.analysis, cut, ring, {})
    assert member in graphml(group)
    assert ring_id.encode() in overview_report(overview_of(review), "log")
    assert rings_table(review)["ring"][0].as_py() == ring_id
    extras = Extras(feature_scores=True, details=True, story=True)
    assert set(accounts_table(review, group.accounts, extras)["ring"].to_pylist()) == {ring_id}


def test_accounts_are_explained_and_their_scores_add_up(review):
    cut = review.cut
    accounts = cut.ranked_accounts(everyone=True)
    assert cut.feature_scores(accounts).sum(axis=1) == pytest.approx(cut.scores[accounts])
    assert "a ring of" in explain_account(review.analysis, cut, accounts[5])[0]
    assert "a ring of" not in explain_account(review.analysis, cut, accounts[-1])[0]


def test_a_budget_is_kept(review):
    flagged = review.analysis.cut(within_budget(review.analysis, Tuning(), 30)).flagged
    assert 20 < flagged.sum() <= 30
