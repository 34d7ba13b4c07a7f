"""The series' verdicts teach by themselves, in this file and in later ones."""

from dataclasses import replace

import numpy as np

from stree_core.analysis.settings import Tuning
from tests.casework.weeks import OFFICES, Desk, names, offices
from tests.cli.running import stree

FARM = names("f", 25)


def listed(desk):
    return desk.names(np.flatnonzero(desk.review.to_act_on))


def dismiss(desk, office=0, status="dismissed"):
    ring = desk.ring(names(f"o{office}-", 12 + office % 4))
    return desk.review.verdicts.seen(ring).decide(status, who="ann", reason="office")


def test_a_dismissal_moves_like_rings_down_and_says_why_until_it_is_undone(workspace):
    desk = Desk(workspace, offices(), OFFICES)
    everyone, entry = listed(desk), dismiss(desk)
    (moved,) = desk.verdicts.taught.moves_by([entry.id])
    assert moved.in_words("ann") == "6 rings moved down: like the office that you dismissed"
    assert moved.in_words("bo").endswith("that ann dismissed")
    assert listed(desk) == FARM
    assert desk.verdicts.taught.moves_by([dismiss(desk, 1).id]) == []
    desk.casework.undo(*[each.id for each in desk.casework.entries()], who="ann")
    assert (listed(desk), desk.review.cut) == (everyone, desk.cut)


def test_teaching_carries_into_a_later_file_and_can_be_switched_off(workspace, tmp_path):
    dismiss(Desk(workspace, offices(), OFFICES, series="s"))
    later = tmp_path / "later.csv"
    later.write_bytes(offices(first=20).content)
    flags = ["detect", later, "--workspace", workspace.folder, "--series", "s"]
    taught, plain = stree(*flags), stree(*flags, "--no-teaching")
    assert (
        taught.accounts == FARM
        and "1 verdict moved 0 undecided rings inside the boundary and 7 outside" in taught.err
    )
    assert len(plain.accounts) > 100 and "Taught" not in plain.err
    assert listed(Desk(workspace, offices(first=20), OFFICES, series="s")) == FARM
    off = replace(OFFICES, tuning=Tuning(teaching=False))
    assert listed(Desk(workspace, offices(first=20), off, series="s")) == sorted(plain.accounts)


def test_a_verdict_against_those_on_like_rings_is_pointed_out(workspace):
    desk = Desk(workspace, offices(), OFFICES)
    for office in range(3):
        dismiss(desk, office)
    assert not desk.verdicts.taught.contradictions
    entry = dismiss(desk, 3, "confirmed")
    ((odd, like),) = desk.verdicts.taught.contradictions.items()
    assert (odd.decision.id, like.status) == (entry.id, "dismissed")
