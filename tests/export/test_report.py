"""The report's content. tests/browser/test_rings.py opens one, with a verdict, offline."""

import re
from dataclasses import replace

import pytest

from stree_core.analysis.settings import METHODS, Boundary, Tuning
from stree_core.explain.evidence import Group
from stree_core.export import report
from tests.analysis.grouping import signups


def words(analysis, cut, ring):
    page = report.ring_report(analysis, cut, ring, {"<log>.csv": "c0ffee"}).decode()
    return " ".join(
        re.sub(r"<[^>]*>", " ", page[page.index("<body>") : page.index("<script")]).split()
    )


@pytest.mark.parametrize("method", METHODS)
def test_it_holds_the_evidence_the_source_and_the_settings(method):
    analysis, rows = signups(method)
    cut = analysis.cut(Tuning(Boundary(5, 2.5), {"ip": 0.5}))
    ring = int(cut.rings.ranked()[0])
    text, group = words(analysis, cut, ring), Group.of_ring(cut, ring)
    members, evidence = set(group.account_names()), []
    for shared in group.evidence().to_pylist():
        feature, value = shared["feature"], shared["value"]
        touching = {row["account_id"] for row in rows if row[feature] == value}
        evidence.append(f"{feature} {value} {len(touching & members)} {len(touching - members)}")
    settings = [f"Method {method}", "at least 5 accounts and thickness 2.5", "weight 0.5"]
    wanted = [*members, *evidence, *settings, "File &lt;log&gt;.csv SHA-256 c0ffee", "Timeline"]
    assert [part for part in wanted if part not in text] == []
    assert "Verdict" not in text


def test_it_says_what_it_lacks(monkeypatch):
    monkeypatch.setattr(report, "MOST_ROWS", 3)
    analysis = signups()[0]
    cut = analysis.cut(Tuning(Boundary(depth=5000)))
    ring = int(cut.rings.depth.argmax())
    text = words(replace(analysis, coded=replace(analysis.coded, row_time=None)), cut, ring)
    assert "the boundary asks for 5,000" in text
    assert f"And {cut.rings.depth[ring] - 3} more" in text
    assert "Timeline" not in text
