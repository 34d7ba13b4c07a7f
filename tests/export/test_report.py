"""The report's content. tests/browser/test_rings.py opens one, with a verdict, offline."""

import re
from dataclasses import replace

import pytest

from stree_core.analysis.settings import METHODS, Boundary, Tuning
from stree_core.casework.overview import overview_of
from stree_core.explain.evidence import Group
from stree_core.export import markup, report
from stree_core.export.appeal import account_report
from stree_core.guessing import compacted
from tests.analysis.grouping import signups
from tests.casework.test_erasure import GONE, RING, SETTINGS, THEIRS, payments
from tests.casework.weeks import Desk, names, week


def words(analysis, cut, ring):
    return text_of(report.ring_report(analysis, cut, ring, {"<log>.csv": "c0ffee"}))


def text_of(page):
    body = page.decode().partition("<body>")[2].partition("<script")[0]
    return " ".join(re.sub(r"<[^>]*>", " ", body).split())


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
    monkeypatch.setattr(markup, "MOST_ROWS", 3)
    analysis = signups()[0]
    cut = analysis.cut(Tuning(Boundary(depth=5000)))
    ring = int(cut.rings.depth.argmax())
    text = words(replace(analysis, coded=replace(analysis.coded, row_time=None)), cut, ring)
    assert "the boundary asks for 5,000" in text
    assert f"And {cut.rings.depth[ring] - 3} more" in text
    assert "Timeline" not in text


def test_a_case_comes_with_its_transfers_and_its_rows(workspace):
    desk = Desk(workspace, payments("log.csv"), SETTINGS)
    ring = int(desk.cut.best_ring[desk.codes([GONE])[0]])
    desk.verdicts.seen(ring).decide("confirmed", who="ann")
    verdicts = desk.review.verdicts
    case = verdicts.case_of(ring)
    text = text_of(report.case_report(desk.analysis, verdicts, case, {}))
    rows = list(enumerate(desk.analysis.log.table.to_pylist(), 1))
    theirs = [(n, row) for n, row in rows if {row["user"], row["payee"]} & case.accounts]
    assert len(theirs) > 36
    for number, row in theirs:
        assert f"{row['user']} {row['payee']} {row['amount']}.00" in text
        if row["user"] in case.accounts:
            assert f"{number} {row['user']} {row['device']} {row['payee']} {row['amount']}" in text
    assert case.id in text
    assert "split with" not in text  # a column that was not judged


def test_a_case_whose_ring_has_gone_tells_what_was_recorded(workspace):
    members = names("a", 12)
    first = Desk(workspace, week({"A": members}), series="Shop")
    story = first.review.verdicts.seen(first.ring(members)).decide("confirmed", who="ann").content
    later = Desk(workspace, week({}, extra=[(members[0], "A-x")], name="later.csv"), series="Shop")
    verdicts = later.review.verdicts
    text = text_of(report.case_report(later.analysis, verdicts, *verdicts.cases, {}))
    wanted = ["confirmed (ann", story["frozen"]["story"], ", ".join(members[1:]), "601 a000 A-x"]
    assert [part for part in wanted if part not in text] == []


def test_a_report_on_one_account_names_nobody_else(workspace):
    extra = [(GONE, f"phone of {RING[0]}", "", "", "user001", "", "", 5)]
    extra += [("user250", THEIRS[3], "", "", "user001", "", "", 5)]
    desk = Desk(workspace, payments(f"{RING[1]}.csv", extra), SETTINGS)
    ring = int(desk.cut.best_ring[desk.codes([GONE])[0]])
    desk.verdicts.seen(ring).decide("confirmed", who="Annabel", why=f"Works with {RING[2]}")
    desk.analysis = replace(desk.analysis, log=compacted(desk.analysis.log))  # as on a page
    review, everyone = desk.review, desk.cut.network.accounts.to_pylist()
    pages = {}
    for name in (GONE, "user250", "user007", "user100"):
        page = account_report(review, int(desk.codes([name])[0]), desk.dataset.checksums).decode()
        assert [other for other in [*everyone, "Annabel"] if other in page] == [name]
        pages[name] = text_of(page.encode())
    wanted = ["Confirmed by an analyst", "device farm-x 11 11"]
    assert [part for part in wanted if part not in pages[GONE]] == []
    assert re.search(rf"\[withheld \d+\] {GONE} \d+\.00", pages[GONE])
    assert " d7 " not in pages[GONE]  # the device of someone who paid it
    assert "one step from a known-bad account, through device" in pages["user250"]
    assert "Not flagged" in pages["user100"]


def test_the_overview_says_how_many_rings_it_leaves_out(workspace):
    desk = Desk(workspace, week({letter: names(letter, 12) for letter in "abcdefg"}))
    page = report.overview_report(overview_of(desk.review), "log")
    assert "(5 of 7; the table of rings has them all)" in text_of(page)
    assert (page.count(b"<article"), b"overflow: clip" in page) == (5, False)
