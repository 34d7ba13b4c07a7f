"""What a story says that the members share, against a slow count of the rows."""

import random
import re
from collections import Counter

import pytest

from tests.explain.stories import (
    DAY,
    SEEDS,
    clock,
    honest_rows,
    members_in,
    planted_rows,
    story_in,
)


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
    story = story_in(honest_rows(1) + planted, ["x", "farm"])
    assert story.sentences[0].endswith(". Pairs of members share a further 1 device.")
    assert story.text.count("device") == 1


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


def test_a_crowd_that_has_one_product_each_is_no_block():
    planted = planted_rows(0, 40, product=lambda member, _: f"x{member % 2}")
    assert story_in(honest_rows(0) + planted, ["x"]).title == "A crowd on 2 products"


@pytest.mark.parametrize("seed", range(25))
def test_each_clause_on_sharing_is_true_of_the_rows(seed):
    rng = random.Random(seed)
    planted = planted_rows(seed, 12)
    for column in ("device", "product"):
        pool = rng.randint(1, 2)
        for place, row in enumerate(rng.sample(planted, rng.choice([8, 8, 12]))):
            row[column] = f"x{column}{place % pool}"
    story = story_in(
        honest_rows(seed, 100) + planted, ["x"], ["device:resource", "product:resource"]
    )
    pattern = r"(\d+)(?: of the 12)?(?: accounts)? share (.+?)( between them)?(?:, and |; )"
    clauses, told = re.findall(pattern, story.sentences[0]), []
    for count, things, between in clauses:
        columns = [column for column in ("device", "product") if column in things]
        holders = [row for row in planted if all(row[column][0] == "x" for column in columns)]
        sizes = {column: len({row[column] for row in holders}) for column in columns}
        assert len(holders) == int(count) and bool(between) == (max(sizes.values()) > 1)
        assert all((f"{n} {c}s" if n > 1 else f"the {c} “") in things for c, n in sizes.items())
        told += columns
    assert sorted(told) == ["device", "product"]


def test_a_value_that_few_members_have_does_not_give_the_title():
    planted = planted_rows(0, 30, rating="9", device=lambda m, _: "x" if m < 12 else f"own{m}")
    story = story_in(honest_rows(0) + planted, ["x"])
    assert story.title == "Look-alike accounts" and "12 of the 30 accounts share" in story.text
