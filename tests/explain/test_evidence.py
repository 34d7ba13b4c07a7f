from dataclasses import replace

import numpy as np
import pytest

from stree_core.analysis.settings import Tuning
from stree_core.explain.activity import activity, members_table
from stree_core.explain.evidence import Group
from stree_core.export.report import ring_report
from tests.analysis.grouping import signups

NO_VALUES = np.empty(0, np.int32)


@pytest.mark.parametrize("has_features", [True, False])
def test_a_group_may_share_no_value(has_features):
    analysis = signups()[0]
    network, coded = analysis.network, analysis.coded
    if not has_features:
        network, coded = replace(network, features=()), replace(coded, features=())
    group = Group(network, np.arange(5, dtype=np.int32), NO_VALUES)
    assert group.summary() == "5 accounts act alike, but share no value."
    assert group.evidence().to_pydict() == {
        "feature": [],
        "value": [],
        "members": [],
        "outsiders": [],
    }
    assert members_table(coded, group)["shared values"].to_pylist() == [0] * 5
    found = activity(coded, group, zoomed=True)
    assert (found.shared.sum(), found.other.sum()) == (0, 5)
    assert found.summary.startswith("Half of the 5 rows of the members")


def test_the_report_of_such_a_ring_lists_its_members(monkeypatch):
    analysis = signups()[0]
    cut = analysis.cut(Tuning())
    monkeypatch.setattr(cut, "values", lambda ring: NO_VALUES)
    page = ring_report(analysis, cut, int(cut.rings.ranked()[0]), {}).decode()
    members = Group.of_ring(cut, int(cut.rings.ranked()[0])).account_names()
    assert [name for name in members if f">{name}</td>" not in page] == []
