"""What a story says of how the members look, against a slow count of the rows."""

import random
from dataclasses import astuple

import pytest

from stree_core.explain.story.contrast import Contrast
from tests.explain.stories import (
    DAY,
    SEEDS,
    clock,
    contrast_of,
    honest_rows,
    is_planted,
    planted_rows,
    story_in,
)


@pytest.mark.parametrize("seed", SEEDS)
def test_traits_are_counted_against_everyone_else(seed):
    rng = random.Random(seed)
    planted = planted_rows(
        seed,
        30,
        4,
        rating="5",
        browser=lambda member, _: "browser 2" if member < 24 else "browser 3",
        amount=lambda *_: f"{rng.uniform(470, 499):.2f}",
    )
    rows = honest_rows(seed) + planted
    story = story_in(rows)
    traits = {trait.column: trait for trait in story.traits}
    low, high = map(float, traits["amount"].value.split(" to "))
    accounts = {row["user"]: row for row in rows}.values()
    assert {name: astuple(trait.contrast) for name, trait in traits.items()} == {
        "rating": contrast_of(rows, is_planted, lambda row: row["rating"] == "5"),
        "browser": contrast_of(accounts, is_planted, lambda row: row["browser"] == "browser 2"),
        "amount": contrast_of(rows, is_planted, lambda row: low <= float(row["amount"]) <= high),
    }
    assert "24 of the 30 accounts have the browser “browser 2” (against 11% of" in story.text
    assert story.title == "Look-alike accounts"


def test_camouflage_does_not_hide_a_trait_of_the_shared_rows():
    paid = planted_rows(0, 15, 4, product=lambda _, turn: f"x{turn}", rating="1")
    rows = honest_rows(0) + planted_rows(0, 15, 12) + paid
    (trait,) = story_in(rows, ["x"]).traits
    assert trait.holders() == "all 60 of their rows on what they share"
    assert astuple(trait.contrast) == contrast_of(
        rows, lambda row: row["product"][0] == "x", lambda row: row["rating"] == "1"
    )


def test_what_they_share_is_not_told_again_as_a_trait():
    rows = honest_rows(0) + planted_rows(0, 20, device="x")
    assert story_in(rows, ["x"], traits=("device",)).text.count("“x”") == 1


def test_a_trait_says_when_it_leaves_out_blank_cells():
    rows = honest_rows(0) + planted_rows(0, 20, 3, rating=lambda _, turn: None if turn else "9")
    assert "All 20 of their rows with a rating have “9” (against none" in story_in(rows).text


def test_a_range_of_amounts_is_counted_as_it_is_written():
    rows = honest_rows(0) + planted_rows(0, 20, 2, amount=lambda m, t: f"{700.002 + m + t:.3f}")
    rows[0]["amount"] = "700.001"
    (trait,) = story_in(rows, traits=("amount",)).traits
    assert trait.value == "700.00 to 720.00" and trait.contrast.others == 1


def test_a_second_column_of_times_gives_a_range():
    rows = honest_rows(0) + planted_rows(0, 20, time=lambda member, _: clock(9 * DAY + member + 1))
    rows = [row | {"verified": row["time"]} for row in rows]
    (trait,) = story_in(rows, time=None, traits=("verified",)).traits
    assert trait.value == "2025-03-10 00:00:01 to 2025-03-10 00:00:20"


def test_a_fainter_fact_is_told_if_the_ring_rests_on_its_kind():
    planted = planted_rows(0, 40, browser=lambda m, _: "rare" if m < 9 else f"browser {m % 9}")
    rows = honest_rows(0) + planted
    assert not story_in(rows).traits
    assert "9 of the 40 accounts have the browser “rare”" in story_in(rows, weighty={"traits"}).text


def test_addresses_of_one_form_are_a_trait():
    def address(user):
        letters = "".join(chr(97 + int(digit)) for digit in user[1:])
        return f"{letters}{'_x7' if user[0] == 'r' else ''}@mail.example"

    rows = [row | {"email": address(row["user"])} for row in honest_rows(0) + planted_rows(0, 20)]
    text = story_in(rows, traits=("email",)).text
    assert "All 20 accounts have an email of the form “abc_abc123” (against none" in text


def test_strangers_are_seldom_said_to_be_alike():
    stories = [story_in(honest_rows(seed) + planted_rows(seed, 12, 2)) for seed in range(30)]
    assert sum(bool(story.traits or story.timing.stands_out) for story in stories) <= 2


def test_the_label_is_never_a_trait():
    rows = honest_rows(0) + planted_rows(0, 20, rating="9")
    assert "rating" in story_in(rows).text
    assert "rating" not in story_in(rows, label="rating", traits=None, shown=("rating",)).text


def test_nothing_is_told_that_is_as_true_of_everyone_else():
    assert Contrast(31, 31, 2, 2).surprise(31) < 0.001


@pytest.mark.parametrize("logins", [0, 1, 4])
@pytest.mark.parametrize("weighty", [(), {"traits"}])
def test_an_event_that_every_account_has_is_no_trait(logins, weighty):
    firsts = list({row["user"]: row for row in honest_rows(0, 3000)}.values())
    rows = [row | {"event": "signup"} for row in firsts + planted_rows(0, 300, device="x")]
    rows += [row | {"event": "login"} for row in firsts[:300] + firsts * logins]
    assert not story_in(rows, ["x"], weighty=weighty, traits=("event",)).traits


def test_the_only_kind_of_row_that_records_a_device_is_no_trait_of_those_on_one():
    rows = [row | {"event": "login"} for row in honest_rows(0) + planted_rows(0, 20, 6, device="x")]
    rows += [row | {"event": "order", "device": None} for row in rows * 3]
    assert not story_in(rows, ["x"], traits=("event",)).traits


def test_signing_up_is_no_trait_where_the_older_accounts_did_so_before_the_log():
    rows = [row | {"event": "login"} for row in honest_rows(0) * 4]
    rows += [row | {"event": "signup"} for row in {r["user"]: r for r in rows[:400]}.values()]
    rows += planted_rows(0, 50, 2, device="x", event=lambda _, turn: ["signup", "login"][turn])
    assert not story_in(rows, ["x"], weighty={"traits"}, traits=("event",)).traits
