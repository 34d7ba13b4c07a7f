"""The ring method on synthetic logs shaped like real exports, with every role guessed."""

from zlib import crc32

import numpy as np
import pandas as pd
import pytest

import stree_core
from tests.rings.scenes import DAY, START

SEEDS = (21, 22)
TOO_SMALL = pytest.mark.xfail(
    strict=True, reason="The score misses plain rings of 7 to 9 beside households."
)


def address(rng):
    return ".".join(map(str, rng.integers(1, 224, 4)))


def logins(seed, rings=(), mobile=0.1, office=0.0, homes=2000):
    """Households, some of whom also log in through a carrier's pool or from one office."""
    rng, rows = np.random.default_rng(seed), []
    for home in range(homes):
        home, size = address(rng), rng.choice([1, 2, 3, 4, 5], p=[0.7, 0.18, 0.06, 0.04, 0.02])
        for person in range(size):
            devices = [f"d{home}-{person}", *[f"t{home}"] * (rng.random() < 0.5)]
            is_mobile, is_staff = rng.random(2) < [mobile, office]
            for turn in range(rng.integers(2, 12)):
                ip = (
                    f"172.58.{rng.integers(3)}.{rng.integers(5)}"
                    if is_mobile and turn % 2
                    else home
                )
                ip = "203.0.113.9" if is_staff and not turn else ip
                rows.append((f"u{home}-{person}", devices[rng.integers(len(devices))], ip))
    for ring, size in enumerate(rings):
        ips = [address(rng) for _ in range(4)]
        for member in np.repeat(range(size), rng.integers(2, 9, size)):
            rows.append((f"ring{ring}-{member}", f"r{ring}-{rng.integers(3)}", rng.choice(ips)))
    return pd.DataFrame(rows, columns=["user_id", "device_id", "ip"])


def orders(seed, homes=2500):
    """Households share an address, and some a card. The largest towns have many postcodes."""
    rng, rows, odds = np.random.default_rng(seed), [], 1 / np.arange(1, 301)
    for home, town in enumerate(rng.choice(300, homes, p=odds / odds.sum())):
        postcode = f"{town}-{rng.integers(max(1, 20 // (town + 1)))}"
        for person in range(rng.choice([1, 2, 3, 4], p=[0.75, 0.17, 0.05, 0.03])):
            card = f"c{home}" if rng.random() < 0.4 else f"c{home}-{person}"
            rows.append((f"u{home}-{person}", card, f"{home} High St", f"Town {town}", postcode))
    return pd.DataFrame(rows, columns=["user_id", "card", "address", "city", "postcode"])


def flagged(rows, **options):
    return set(stree_core.detect(rows, **options).accounts.query("flagged")["account"])


def members(rows):
    return {name for name in rows["user_id"] if name.startswith("ring")}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("mobile", [0.05, 0.2])
def test_quiet_members_are_found_and_a_carriers_customers_are_not(seed, mobile):
    rows = logins(seed, [40, 25, 12], mobile)
    assert flagged(rows) == members(rows)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_large_office_is_a_hub_although_each_has_a_device(seed):
    rows = logins(seed, mobile=0, office=0.12)
    rows["time"] = START + np.random.default_rng(seed).integers(90 * DAY, size=len(rows))
    assert not flagged(rows)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_city_with_many_postcodes_is_no_ring(seed):
    assert not flagged(orders(seed), features=["city", "postcode"])


@pytest.mark.parametrize(
    "uses", [[(1, 6), (3, 0), (1, 4)], pytest.param([(1, 4), (3, 0)], marks=TOO_SMALL)]
)
def test_a_small_ring_that_spreads_unevenly_over_cards_and_addresses_is_whole(uses):
    pairs = [
        (f"rc{card}", f"{place} Low St")
        for card, counts in enumerate(uses)
        for place in np.repeat([0, 1], counts)
    ]
    ring = pd.DataFrame(pairs, columns=["card", "address"])
    rows = pd.concat([orders(21), ring.assign(user_id=[f"ring{n}" for n in ring.index])])
    assert [set(found.accounts) for found in stree_core.detect(rows).rings] == [members(rows)]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_burst_on_one_product_is_found_with_a_window(seed):
    rng, odds = np.random.default_rng(seed), 1 / np.arange(5, 1505)
    users = np.repeat(np.arange(5000), np.minimum(1 + rng.pareto(1.2, 5000), 80).astype(int))
    products = [*rng.choice(1500, len(users), p=odds / odds.sum()), *[700] * 24]
    minutes = [*rng.integers(260_000, size=len(users)), *rng.integers(5000, 5300, size=24)]
    names = [*(f"u{user}" for user in users), *(f"ring{n}" for n in range(24))]
    times = np.datetime64("2025-01-01T00:00") + np.array(minutes)
    rows = pd.DataFrame({"user_id": names, "product_id": products, "time": times})
    assert flagged(rows, features=["product_id+window(time,6h)"]) == members(rows)


def test_last_digits_and_latencies_link_nobody():
    rows, rng = orders(21), np.random.default_rng(0)
    rows["card_last4"] = rng.integers(1000, 10_000, len(rows))
    rows["latency_ms"] = rng.integers(40, 900, len(rows))
    assert list(stree_core.detect(rows).feature_scores) == ["address", "card"]


@pytest.mark.parametrize("seed", SEEDS)
def test_categories_that_vary_from_row_to_row_make_no_ring(seed):
    rows, rng = logins(seed, [25], homes=3500), np.random.default_rng(seed)
    rows["browser"] = rng.choice(6, len(rows), p=[0.5, 0.25, 0.1, 0.08, 0.05, 0.02])
    rows["year"] = rng.integers(55, size=len(rows))
    features = [f"{name}:resource" for name in ("device_id", "ip", "browser", "year")]
    assert flagged(rows, features=features) == members(rows)


def test_a_rings_own_small_crowds_do_not_pass_for_a_tail_of_households():
    sizes = [1] * 1400 + [2] * 70 + [3] * 45 + [4] * 15 + [7, 8, 8, 9, 9, 12, 20]
    devices = np.repeat(range(len(sizes)), sizes)
    names = [f"{'ring' if sizes[device] > 6 else 'u'}{n}" for n, device in enumerate(devices)]
    rows = pd.DataFrame({"user_id": names, "device_id": [f"d{device}" for device in devices]})
    assert flagged(rows) == members(rows)


def test_an_account_whose_only_device_is_the_rings_is_a_member():
    alone = [(f"u{n}", f"d{n}") for n in range(2000)]
    busy = [(f"ring{n}", f"shared{k}") for n in range(15) for k in range(3)]
    quiet, passing = [(f"ring{15 + k}", f"shared{k}") for k in range(3)], [("u1", "shared0")]
    rows = pd.DataFrame(alone + busy + quiet + passing, columns=["user_id", "device_id"])
    assert flagged(rows, features=["device_id:resource"]) == members(rows)


@pytest.mark.parametrize(("farms", "size"), [(8, 25), (2, 60), (1, 150)])
def test_farms_on_two_devices_each_are_found_in_a_small_log(farms, size):
    honest = [(f"u{n}", f"d{n}") for n in range(400)]
    shared = [(f"ring{n}", f"farm{n // size}-{k}") for n in range(farms * size) for k in range(2)]
    rows = pd.DataFrame(honest + shared, columns=["user_id", "device_id"])
    assert flagged(rows) == members(rows)


def posts(seed):
    """3,000 accounts post now and then, and 40 posts are reposted, one of them 400 times."""
    rng = np.random.default_rng(seed)
    authors = np.repeat(range(3000), rng.geometric(0.3, 3000))
    post, times = np.arange(len(authors)), rng.integers(60 * DAY, size=len(authors))
    for rank, original in enumerate(rng.choice(len(post), 40), 1):
        count = max(400 // rank, 3)
        authors = np.r_[authors, rng.choice(3000, count, replace=False)]
        times = np.r_[times, times[original] + rng.exponential(7200, count).astype(int)]
        post = np.r_[post, [original] * count]
    rows = {"user_id": [f"u{n}" for n in authors], "time": START + times}
    rows |= {"post": post, "link": post + 10**6, "tag": post + 10**7}
    return pd.DataFrame(rows)


POST_FEATURES = ["post:object", "link:object", "tag:object"]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_post_that_spreads_is_one_act_however_many_columns_it_fills(seed):
    rows = posts(seed)
    rows.loc[rows["post"] % 3 > 0, "link"] = None
    assert not flagged(rows, account="user_id", features=POST_FEATURES)


@pytest.mark.parametrize("seed", SEEDS)
def test_accounts_that_repost_in_step_are_found_among_those_that_do_not(seed):
    rows, rng = posts(seed), np.random.default_rng(seed)
    ring = (
        rows.drop_duplicates("post")
        .sample(6, random_state=seed)
        .merge(pd.Series([f"ring{n}" for n in range(12)], name="member"), how="cross")
    )
    ring = ring.assign(user_id=ring.pop("member"))
    ring["time"] += pd.to_timedelta(rng.integers(DAY, DAY + 120, len(ring)), "s")
    rows = pd.concat([rows, ring])
    found = flagged(rows, account="user_id", features=POST_FEATURES)
    assert found >= members(rows)
    assert len(found - members(rows)) <= 1


def transfers(seed):
    """4,000 wallets pay 60 shops for 90 days, and 300 of them answer one appeal in a day."""
    rng = np.random.default_rng(seed)
    payers = np.repeat(range(4000), rng.geometric(0.25, 4000))
    times = np.r_[rng.integers(90 * DAY, size=len(payers)), 40 * DAY + rng.integers(DAY, size=300)]
    rows = {
        "sender": [f"u{n}" for n in np.r_[payers, rng.choice(4000, 300, replace=False)]],
        "receiver": [f"shop{n}" for n in rng.integers(60, size=len(payers))] + ["appeal"] * 300,
        "time": START + times,
    }
    return pd.DataFrame(rows)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_fan_out_to_new_wallets_is_a_ring_and_an_appeal_is_not(seed):
    wallets = [f"ring{n}" for n in range(30)]
    times = START + 60 * DAY + 40 * np.arange(30)
    fan_out = pd.DataFrame({"sender": "funder", "receiver": wallets, "time": times})
    rows = pd.concat([transfers(seed), fan_out])
    assert flagged(rows, account="sender", features=["receiver:account"]) == {"funder", *wallets}


@pytest.mark.parametrize("seed", SEEDS)
def test_old_accounts_in_lockstep_on_a_single_product_are_found(seed):
    rng, odds = np.random.default_rng(seed), 1 / np.arange(1, 201)
    users = np.repeat(np.arange(2000), 3 + rng.geometric(0.3, 2000))
    products = rng.choice(200, len(users), p=odds / odds.sum())
    honest = pd.DataFrame({"user": users, "product": products})
    honest["time"] = rng.integers(90 * DAY, size=len(users))
    in_step = pd.DataFrame({"user": np.tile(range(10), 6), "product": 20})
    in_step["time"] = np.repeat(rng.integers(90 * DAY, size=6), 10) + rng.integers(120, size=60)
    rows = pd.concat([honest, in_step]).assign(time=lambda rows: START + rows["time"].to_numpy())
    assert flagged(rows, account="user", features=["product:object"]) == set(map(str, range(10)))


@pytest.mark.parametrize("seed", SEEDS)
def test_people_who_pay_one_to_three_of_many_shops_are_no_cluster(seed):
    rng, odds = np.random.default_rng(seed), 1 / np.arange(1, 251)
    payers = np.repeat(range(2500), rng.integers(1, 4, 2500))
    shops = [f"shop{n}" for n in rng.choice(250, len(payers), p=odds / odds.sum())]
    rows = pd.DataFrame({"sender": payers, "receiver": shops})
    assert not flagged(rows, account="sender", features=["receiver:account"])


@pytest.mark.parametrize(("minutes", "is_ring"), [(15, True), (1500, False)])
def test_new_accounts_that_give_five_stars_are_a_ring_only_if_brisk(minutes, is_ring):
    rng, odds = np.random.default_rng(21), 1 / np.arange(1, 201)
    users = np.repeat(np.arange(2500), rng.geometric(0.6, 2500))
    rows = {
        "user_id": [*(f"u{n}" for n in users), *(f"ring{n}" for n in range(35))],
        "product": np.r_[rng.choice(200, len(users), p=odds / odds.sum()), [20] * 35],
        "stars": np.r_[rng.choice(5, len(users), p=[0.1, 0.1, 0.15, 0.25, 0.4]) + 1, [5] * 35],
        "time": START
        + np.r_[
            rng.integers(90 * DAY, size=len(users)), DAY * 50 + rng.integers(60 * minutes, size=35)
        ],
    }
    rows = pd.DataFrame(rows)
    found = flagged(rows, account="user_id", features=["product:object"])
    assert found == (members(rows) if is_ring else set())


def test_a_crowd_that_random_numbers_would_make_is_no_ring():
    rng = np.random.default_rng(21)
    columns = {f"noise{k}": rng.integers(800, size=1200) for k in range(15)}
    columns["noise0"][:9] = 800
    rows = pd.DataFrame({"user_id": range(1200), **columns})
    assert not flagged(rows, account="user_id", features=[f"{name}:resource" for name in columns])


@pytest.mark.parametrize("seed", SEEDS)
def test_a_crowd_on_an_extra_address_leads_without_the_strangers_on_its_members_subnets(seed):
    rng, users = np.random.default_rng(seed), np.repeat(range(1000), 3)
    ips = [f"30.{n >> 8}.{n & 255}.{rng.integers(255)}" for n in rng.integers(20_000, size=3000)]
    rows = pd.DataFrame({"user_id": [*users, *range(40)], "ip": ips + ["99.1.1.1"] * 40})
    ranked = stree_core.detect(rows, account="user_id").accounts["account"]
    assert set(ranked[:40]) == set(map(str, range(40)))


def profiles(seed, fake_share, days):
    """Six years of profiles. The bought ones come steadily over `days`, and share no value."""
    rng, size = np.random.default_rng(seed), 3000
    fake = np.arange(size) < size * fake_share
    day = np.where(fake, 2200 - days * rng.random(size), 2200 * rng.beta(2.5, 2, size))
    rows = {"user_id": [f"{'ring' if is_fake else 'u'}{n}" for n, is_fake in enumerate(fake)]}
    rows["created_at"] = START + (day * DAY).astype(int)
    counts = {"posts": (3, 7), "followers": (2.4, 5), "friends": (5.8, 5.5), "likes": (0, 4)}
    for name, (bought, real) in counts.items():
        drawn = np.where(fake, rng.lognormal(bought, 0.7, size), rng.lognormal(real, 1.6, size))
        rows[f"{name}_count"] = drawn.astype(int)
    rows["lang"] = np.where(rng.random(size) < np.where(fake, 0.97, 0.3), "en", "it")
    return pd.DataFrame(rows)


@pytest.mark.parametrize(("share", "days"), [(0.5, 240), (0.65, 500), (0.3, 60)])
def test_bought_followers_rank_first_even_when_they_are_half_of_the_file(share, days):
    rows = profiles(21, share, days)
    ranked, fake = stree_core.detect(rows).accounts["account"], members(rows)
    assert len(fake & set(ranked[: len(fake)])) > 0.9 * len(fake)


def test_a_service_that_grows_is_no_surge_of_fakes():
    rows = profiles(21, 0, 0).sort_values("created_at")
    rows["lang"] = np.where(np.arange(len(rows)) > 0.6 * len(rows), "es", rows["lang"])
    assert not flagged(rows)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_hashed_address_is_judged_as_the_address_is(seed):
    rows = logins(seed, [25], office=0.02)
    hashed = rows.assign(ip=rows["ip"].map(lambda ip: f"{crc32(ip.encode()):08x}h"))
    assert flagged(hashed.rename(columns={"ip": "ip_hash"})) == flagged(rows) == members(rows)
