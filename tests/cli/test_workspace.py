from dataclasses import replace

import pytest

from stree_core.analysis.build import analyse
from stree_core.analysis.settings import Boundary, Tuning
from stree_core.casework import VERDICTS, IgnoreItem, Workspace
from stree_core.cli.commands import VERDICT_FLAGS
from tests.browser.analysed import save_analysed
from tests.cli.running import RING, stree

FLAGS = ("--workspace", "kept", "--exact")


@pytest.fixture
def casework(log, tmp_path):
    dataset, _ = save_analysed(tmp_path / "kept", log)
    return Workspace(tmp_path / "kept").casework(dataset)


def test_verdicts_follow_a_ring_into_the_next_file(log, casework):
    assert {row["verdict"] for row in stree("detect", log, *FLAGS).rows} == {"open"}
    settings = casework.last_settings()
    cut = analyse(Workspace("kept").load(casework.dataset.id), settings).cut(settings.tuning)
    casework.verdicts(cut, settings).seen(cut.rings.ranked()[0]).decide(
        "confirmed", who="a", why="b"
    )
    log.write_bytes(log.read_bytes() + b"late,farm\r\n")
    confirmed = stree("detect", log, *FLAGS, "--verdict", "confirmed")
    assert confirmed.accounts == sorted(RING)
    assert {(row["verdict_by"], row["verdict_note"]) for row in confirmed.rows} == {("a", "b")}
    assert stree("detect", log, *FLAGS, "--verdict", "new").accounts == ["late"]
    assert stree("detect", log, *FLAGS, "--verdict", "in-progress").accounts == []
    assert len(Workspace("kept").datasets()) == 1


def test_the_ignore_list_applies_and_is_saved_with_the_settings(log, casework):
    casework.ignore_list.add([IgnoreItem("value", "farm", "device", "office")], who="a")
    found = stree("detect", log, *FLAGS, "--save-settings", "s.json")
    assert found.accounts == [] and "ignore list of 1 item" in found.err
    assert stree("detect", log, "--settings", "s.json").accounts == []


def test_the_dashboards_boundary_applies_unless_a_flag_overrides_it(log, casework):
    strict = replace(casework.last_settings(), tuning=Tuning(Boundary(depth=31)))
    Workspace("kept").remember("a", casework.dataset.id, strict)
    assert stree("detect", log, *FLAGS).accounts == []
    assert stree("detect", log, *FLAGS, "--depth", "30").accounts == sorted(RING)


def test_an_unrelated_log_is_reported_and_a_series_can_be_named(log, casework):
    log.write_text("member,item\na,x\nb,x\n")
    flags = ["detect", log, *FLAGS, "--account", "member", "--feature", "item"]
    assert "no verdicts apply" in stree(*flags, "--quiet").err
    assert "Series 'log'" in stree(*flags, "--series", "log").err
    assert "It has 'log'" in stree(*flags, "--series", "other").err


def test_every_verdict_has_a_flag():
    assert tuple(flag.replace("-", " ") for flag in VERDICT_FLAGS) == VERDICTS


def test_released_rows_come_with_a_warning_and_actionable_ones_are_safe(log, casework):
    settings = casework.last_settings()
    cut = analyse(Workspace("kept").load(casework.dataset.id), settings).cut(settings.tuning)
    seen = casework.verdicts(cut, settings).seen(cut.rings.ranked()[0])
    seen.decide("confirmed", who="a")
    seen.clear(["007"], who="a")
    released = stree("detect", log, *FLAGS, "--quiet")
    assert released.accounts == sorted(RING)
    assert "flags 1 account that an analyst dismissed or cleared" in released.err
    for boundary in ([], ["--depth", "99"]):
        safe = stree("detect", log, *FLAGS, "--actionable", *boundary)
        assert (sorted(safe.accounts), "Warning" in safe.err) == (sorted(RING)[1:], False)
        assert {(row["ring"], row["verdict"]) for row in safe.rows} == {(seen.id, "confirmed")}
