"""Each fact of a story, against a slow count of the rows."""

import random
import re
from collections import Counter
from dataclasses import astuple
from itertools import pairwise

import pytest

from stree_core.analysis.settings import METHODS, Tuning
from stree_core.analysis.wording import percent
from stree_core.explain.activity import members_table
from stree_core.explain.story import ring_stories, ring_story, story_of
from stree_core.explain.story.contrast import Contrast
from stree_core.explain.story.weight import evidence_parts, weight_text
from tests.analysis.samples import MAKERS, sample
from tests.explain import payments
from tests.explain.stories import (
    DAY,
    clock,
    honest_rows,
    members_in,
    moment,
    planted_rows,
    story_in,
)

SEEDS = range(4)


def contrast_of(units, is_member, holds):
    """The four numbers of a `Contrast`, counted one unit at a time."""
    inside = [holds(unit) for unit in units if is_member(unit)]
    outside = [holds(unit) for unit in units if not is_member(unit)]
    return sum(inside), len(inside), sum(outside), len(outside)


def is_planted(row):
    return row["user"].startswith("r")


def first_seen(rows):
    return {row["user"]: moment(row) for row in sorted(rows, key=moment, reverse=True)}


def test_one_device_is_named_with_its_outsiders():
    rows = honest_rows(0) + planted_rows(0, 12, device="d7")
    story = story_in(rows)
    assert story.title == "One device"
    assert story.sentences[0] == (
        "All 12 accounts share the device “d7”; that device has 1 outsider, "
        "and a typical device has 1 account."
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_a_block_is_counted_as_the_rows_count_it(seed):
    rng = random.Random(seed)
    rows = honest_rows(seed) + planted_rows(seed, 20, 6, product=lambda *_: f"x{rng.randrange(8)}")
    rows += [row | {"product": "x1"} for row in rows[:9]]
    story, members = story_in(rows, ["x"]), members_in(rows)
    pairs = {(row["user"], row["product"]) for row in rows if row["product"].startswith("x")}
    pattern = r"has (\d+) of .* have (\d+)% of all .* “(\w+)” has (\d+) members and (\w+) outsider"
    held, share, product, inside, outside = re.search(pattern, story.text).groups()
    crowds = Counter(value for user, value in pairs if user in members)
    assert story.title == "A block of products" and "20 accounts share 8 products" in story.text
    assert int(held) == sorted(Counter(u for u, _ in pairs if u in members).values())[9]
    assert int(share) == round(100 * crowds.total() / len(pairs))
    assert int(inside) == crowds[product] == max(crowds.values())
    assert outside == str(sum(v == product and u not in members for u, v in pairs) or "no")


def test_it_names_all_that_members_share_and_nothing_that_only_two_do():
    planted = planted_rows(1, 12, 3, product=lambda _, turn: f"x{turn}", device="farm")
    assert "the device “farm”" in story_in(honest_rows(1) + planted, ["x"]).text
    for row in planted:
        row["device"] = "farm" if row["user"] in ("r0", "r1") else row["user"]
    assert "device" not in story_in(honest_rows(1) + planted, ["x", "farm"]).text


def test_windows_of_one_thing_count_as_one_thing():
    planted = planted_rows(2, 10, 16, product="x", time=lambda m, turn: clock(turn * DAY + m))
    story = story_in(honest_rows(2) + planted, ["x"], ["product+window(time,1d):resource"])
    assert story.sentences[0].startswith("All 10 accounts share the product “x” on 16 days;")
    assert story.shared.shared_things() == "1 product on 16 days"


def test_a_chain_of_devices_is_measured_from_end_to_end():
    planted = planted_rows(3, 15, 2, device=lambda member, turn: f"x{member + turn}")
    story = story_in(honest_rows(3) + planted, ["x"])
    assert story.title == "A chain of identifiers"
    assert "through 14 devices: it takes 14 links to get from “r0” to “r14”" in story.text


@pytest.mark.parametrize("seed", SEEDS)
def test_accounts_made_together_are_counted_against_the_others(seed):
    rng = random.Random(seed)
    planted = planted_rows(seed, 25, time=lambda m, _: clock(40 * DAY + rng.randrange(9000)))
    rows = honest_rows(seed) + planted[:20] + planted_rows(seed, 25)[20:]
    story = story_in(rows, features=())
    span = story.timing.made_together
    assert span.high - span.low < 9_000_000 and story.title == "A burst of accounts"
    assert astuple(span.contrast) == contrast_of(
        first_seen(rows).items(),
        lambda seen: seen[0].startswith("r"),
        lambda seen: span.low <= seen[1] <= span.high,
    )
    assert f"{span.contrast.count} of the 25 were first seen within" in story.text


@pytest.mark.parametrize("seed", SEEDS)
def test_a_burst_on_shared_values_is_counted_against_other_rows(seed):
    rng = random.Random(seed)
    burst = {
        "product": lambda _, t: f"x{t}",
        "time": lambda *_: clock(rng.randrange(DAY) + 80 * DAY),
    }
    rows = honest_rows(seed) + planted_rows(seed, 15, 3) + planted_rows(seed, 15, 4, **burst)
    story = story_in(rows, ["x"])
    span = story.timing.burst
    assert astuple(span.contrast) == contrast_of(
        rows, lambda row: row["product"][0] == "x", lambda row: span.low <= moment(row) <= span.high
    )
    assert "rows on what they share came within" in story.text


@pytest.mark.parametrize("seed", SEEDS)
def test_acting_in_step_is_counted_against_other_sharers(seed):
    rng = random.Random(seed)
    step = {
        "product": lambda _, t: f"x{t}",
        "time": lambda _, t: clock(t * 9 * DAY + rng.randrange(90)),
    }
    rows = honest_rows(seed, 150) + planted_rows(seed, 6, 10, **step)
    story = story_in(rows, ["x"])

    def gaps(row):
        near = (o for o in rows if o["product"] == row["product"] and o["user"] != row["user"])
        return [abs(moment(other) - moment(row)) for other in near]

    found = story.timing.in_step
    assert astuple(found.contrast) == contrast_of(
        [row for row in rows if gaps(row)], is_planted, lambda row: min(gaps(row)) <= found.gap
    )
    assert "in step on 10 occasions" in story.text and story.title.endswith(", in lockstep")


def test_a_shared_first_day_does_not_explain_acting_in_step_later():
    step = {
        "product": lambda _, turn: f"x{turn}",
        "time": lambda member, turn: clock((40 + 5 * turn) * DAY + member),
    }
    story = story_in(honest_rows(0, 150) + planted_rows(0, 8, 9, **step), ["x"])
    assert story.timing.in_step.occasions == 9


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


def test_a_trait_that_follows_from_what_they_share_is_doubted():
    rows = honest_rows(0) + planted_rows(0, 15, 4, product=lambda _, t: f"x{t}", rating="1")
    rows = [row | {"seller": row["product"][:-1]} for row in rows]
    story = story_in(rows, ["x"], traits=("seller", "rating"))
    assert [t.column for t in story.traits if t.follows_from] == ["seller"] and story.traits[1:]
    assert any(doubt.startswith("The seller follows from the product") for doubt in story.doubts)


def test_a_trait_of_a_device_is_no_further_sign():
    def browser_of(device):
        return f"browser {sum(device.encode()) % 9}"

    homes = [row | {"device": f"d{int(row['user'][1:]) // 2}"} for row in honest_rows(0)]
    rows = [
        r | {"browser": browser_of(r["device"])} for r in homes + planted_rows(0, 20, device="x")
    ]
    doubt = "The browser follows from the device, so it is no further sign."
    assert doubt in story_in(rows, ["x"]).doubts
    only_the_ring = honest_rows(0) + planted_rows(0, 20, device="x", browser="browser 1")
    assert doubt not in story_in(only_the_ring, ["x"]).doubts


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


def test_a_time_that_each_account_repeats_is_not_the_time_of_its_rows():
    planted = planted_rows(0, 12, 5, product=lambda _, turn: f"x{turn}")
    rows = honest_rows(0) + planted
    opened = {row["user"]: row["time"] for row in rows}
    opened |= {f"r{member}": clock(DAY + member) for member in range(12)}
    story = story_in([row | {"time": opened[row["user"]]} for row in rows], ["x"])
    assert story.sentences[1].startswith("All 12 were first seen within 11 seconds")
    assert "rows" not in story.sentences[1]


def test_ratings_between_accounts_are_not_called_payments():
    boss, *others = members = payments.wallets(8)
    rows = [pair for other in others for pair in ((boss, other), (other, f"friend of {other}"))]
    story = story_of(*payments.group_in(rows, members, ("source", "target"), members))
    assert story.title == "One source" and f"“{boss}” links to all 7 other" in story.text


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


def test_doubts_fit_the_ring():
    small = story_in(honest_rows(0) + planted_rows(0, 4, device="x"), ["x"], time=None)
    assert "There are only 4 accounts, which one household could have." in small.doubts
    assert "There are no times to show whether they acted together." in small.doubts
    rows = [row | {"device": "x"} if row["user"][-2:] == "00" else row for row in honest_rows(0)]
    crowded = story_in(rows + planted_rows(0, 5, device="x"), ["x"])
    assert "Outsiders have 38% of the links to this device." in crowded.doubts


def test_members_with_no_part_in_the_story_are_named():
    planted = planted_rows(0, 12, device=lambda member, _: "x" if member else "apart")
    doubt = "“r0” has none of these values, so the case against it is weaker."
    assert doubt in story_in(honest_rows(0) + planted, ["x"]).doubts


def test_a_crowd_that_has_one_product_each_is_no_block():
    planted = planted_rows(0, 40, product=lambda member, _: f"x{member % 2}")
    assert story_in(honest_rows(0) + planted, ["x"]).title == "A crowd on 2 products"


def test_those_who_only_receive_have_a_time_and_traits():
    rng, (funder, *payees) = random.Random(0), payments.wallets(21)
    rows = [(funder, payee, 3, payments.minute(900 + n)) for n, payee in enumerate(payees)]
    for number in range(400):
        when = payments.minute(rng.randrange(9000))
        rows.append((f"s{number}", f"t{number}", rng.randrange(10, 900), when))
    members = {funder, *payees}
    analysis, group = payments.group_in(rows, members, shared=[funder], receivers=True)
    story = story_of(analysis, group)
    assert f"“{funder}” pays all 20 other accounts (3.00 each time, 60.00 in all)" in story.text
    assert "All 20 of their rows have the amount “3”" in story.text
    span = story.timing.made_together
    assert astuple(span.contrast) == contrast_of(
        {party: moment({"time": row[3]}) for row in rows[::-1] for party in row[:2]}.items(),
        lambda seen: seen[0] in members,
        lambda seen: span.low <= seen[1] <= span.high,
    )
    listed = members_table(analysis.coded, group).to_pylist()
    assert {m["account"]: m["rows"] for m in listed} == dict.fromkeys(payees, 1) | {funder: 20}


def test_a_service_that_everyone_uses_is_not_the_rings_collector():
    members = payments.wallets(12)
    rows, shared = payments.at_an_exchange(members), [*members, "exchange"]
    assert (
        story_of(*payments.group_in(rows, members, shared=shared)).title == "One busy counterparty"
    )
    for step in (1, 2, 4):
        rows += [(members[n - step], members[n], 5, payments.minute(n)) for n in range(12)]
    story = story_of(*payments.group_in(rows, members, shared=shared))
    assert story.title == "A closed web of transfers"
    assert (
        "12 members also deal with “exchange”, which deals with 200 other outsiders" in story.text
    )


def test_two_stars_that_only_touch_are_not_one_flow_of_money():
    funder, collector, *others = members = payments.wallets(22)
    pairs = [(funder, to) for to in others[:11]] + [(payer, collector) for payer in others[9:]]
    rows = [(*pair, 5) for pair in pairs]
    story = story_of(*payments.group_in(rows, members, shared=members, receivers=True))
    assert story.title == "Two separate hubs"
    assert "only 2 deal with both" in story.text


@pytest.mark.parametrize("seed", SEEDS)
def test_likeness_from_one_wallet_to_the_next_is_counted_by_pairs(seed):
    rng, chain = random.Random(seed), [f"r{number}" for number in range(60)]
    strangers = [f"u{number}" for number in range(300)]
    opened = {user: rng.randrange(90 * DAY) for user in strangers}
    opened |= {user: place * DAY // 2 + rng.randrange(600) for place, user in enumerate(chain)}
    volume = {user: rng.randrange(100, 9000) for user in strangers}
    volume |= {user: round(9000 * 0.96**place) for place, user in enumerate(chain)}
    pairs = {*pairwise(chain), *(tuple(sorted(rng.sample(strangers, 2))) for _ in range(500))}
    rows = [
        {"user": user, "to": to, "time": clock(opened[user]), "volume": str(volume[user])}
        for pair in sorted(pairs)
        for user, to in (pair, pair[::-1])
    ]
    text = story_in(rows, ["r"], ["to:account"], traits=("volume",), amount=None).text
    others = [pair for pair in pairs if pair[0] in strangers]
    usual = {
        "were first seen at most a day apart": [
            abs(opened[a] - opened[b]) <= DAY for a, b in others
        ],
        "differ in volume by at most 5%": [
            abs(volume[a] - volume[b]) <= 0.05 * max(volume[a], volume[b]) for a, b in others
        ],
    }
    for phrase, held in usual.items():
        share = re.escape(percent(sum(held), len(held)))
        assert re.search(rf"all {phrase} \((against )?{share}", text)


def test_nothing_is_told_that_is_as_true_of_everyone_else():
    assert Contrast(31, 31, 2, 2).surprise(31) < 0.001


def test_a_chain_of_transfers_gives_its_loss():
    route = payments.wallets(9)
    rows = payments.passed_along(route) + payments.at_an_exchange(route)
    story = story_of(*payments.group_in(rows, route, shared=route))
    assert story.title == "A chain of transfers" and "exchange" not in story.text
    assert f"8 transfers runs from “{route[0]}” to “{route[-1]}” through all 9" in story.text
    assert "starts as 1,000.00 and ends as 698.34, losing about 5% a hop" in story.text


@pytest.mark.parametrize("seed", SEEDS)
def test_a_funder_and_the_transfers_among_members_are_counted(seed):
    rng, (boss, *others) = random.Random(seed), payments.wallets(30)
    paid = rng.sample(others, 22)
    pairs = [(boss, to) for to in [*paid, "s1", "s2"]] + [rng.sample(others, 2) for _ in range(70)]
    rows = [(*pair, 10, payments.minute(n)) for n, pair in enumerate(pairs)]
    rows += payments.at_an_exchange(others)
    members = {boss, *others}
    story = story_of(*payments.group_in(rows, members, shared=members))
    ends = [len({row[0], row[1]} & members) for row in rows if {row[0], row[1]} & members]
    assert story.title == "One funder"
    assert (
        f"“{boss}” pays 22 of the 29 other accounts (10.00 each time, 220.00 in all)" in story.text
    )
    assert "deals with 2 outsiders" in story.text
    assert f"{ends.count(2) / len(ends):.0%} of the members' {len(ends)} transfers" in story.text


@pytest.mark.parametrize("name", MAKERS)
@pytest.mark.parametrize("method", METHODS)
def test_every_ring_of_either_method_has_a_story(name, method):
    analysis = sample(name, method)
    cut = analysis.cut(Tuning())
    rings = range(min(len(cut.rings.inside), 40))
    texts = ring_stories(analysis, cut, rings)
    assert texts and texts[0] == ring_story(analysis, cut, 0).text
    assert [text for text in texts if re.search(r"\b(nan|None|0 \w+s)\b|\n|  |[^.]$", text)] == []


@pytest.mark.parametrize("name", MAKERS)
def test_the_kinds_of_evidence_add_up(name):
    cut = sample(name).cut(Tuning())
    for ring in cut.rings.ranked().tolist():
        parts, thickness = evidence_parts(cut, ring), cut.rings.thickness[ring]
        assert sum(part.percent for part in parts) == 100
        assert all(abs(part.percent - 100 * part.thickness / thickness) < 1 for part in parts)
        is_ordinary = parts[0].kind != "links" and len(cut.values(ring)) > 0
        assert ("would not stand out by itself" in weight_text(cut, ring)) == is_ordinary
    assert not evidence_parts(sample(name, "forest").cut(Tuning()), 0)
