"""Synthetic sign-up and login logs, in which the honest world is drawn anew for each seed.

A world has households, some of which sign up on one evening, carriers, offices, a launch day and
a stock device. Carriers lean to phones and to one country, and an office to one browser.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.random import Generator

from sample_data.synthetic import (
    DAY,
    HOUR,
    PERIOD,
    Codes,
    SyntheticLog,
    burst_times,
    everyday_times,
    identifiers,
    iso_times,
    labelled_log,
    popularity,
)

BROWSERS, PHONE_BROWSERS, COUNTRIES, DOMAINS = 24, 8, 12, 6
_CARRIERS_RANGE = (100 << 24) + (64 << 16)


@dataclass
class World:
    """One entry an account in each column, as numbers. Accounts are given parts in turn."""

    rng: Generator
    columns: dict[str, Codes]
    carriers: Codes
    taken: int = 0

    def take(self, count: int) -> Codes:
        self.taken += count
        return np.arange(self.taken - count, self.taken)

    def share(self, accounts: Codes, *names: str, values: int = 1) -> None:
        for name in names:
            pool = self.columns[name][accounts[:values]]
            self.columns[name][accounts] = self.rng.permutation(np.resize(pool, len(accounts)))

    def burst(self, accounts: Codes, most_hours: float) -> None:
        hours = np.exp(self.rng.uniform(np.log(0.3), np.log(most_hours)))
        self.columns["time"][accounts] = burst_times(self.rng, len(accounts), int(hours * HOUR))

    def look_alike(self, accounts: Codes, *names: str) -> None:
        for name in names:
            most = self.rng.random(len(accounts)) < 0.93
            self.columns[name][accounts[most]] = self.columns[name][accounts[0]]


def make_world(seed: int, *, rings: bool = True, logins: bool = False) -> SyntheticLog:
    """A log with a ring of every kind in `RING_KINDS`, or more in a large one, or with none."""
    rng = np.random.default_rng(seed)
    size = int(np.exp(rng.uniform(np.log(2500), np.log(25_000))))
    world = _strangers(rng, size)
    kinds = [*RING_KINDS.values()] * (1 + size // 9000) * rings
    planted = [world.take(_ring_size(rng, kind)) for kind in kinds]
    _households(world, rng.uniform(0.03, 0.3))
    _offices(world, rng.integers(0, 9))
    _carriers(world, rng.uniform(0.03, 0.4), np.exp(rng.uniform(np.log(25), np.log(600))))
    world.share(world.take(rng.integers(0, 2) * size // 7), "device")
    launch = (
        sum(map(len, planted)) + np.flatnonzero(rng.random(size // 2) < rng.uniform(0, 0.3)) * 2
    )
    launch = launch[launch < size]
    world.columns["time"][launch] = burst_times(rng, len(launch), DAY // 2)
    for kind, ring in zip(kinds, planted, strict=True):
        kind(world, ring)
    names = identifiers(rng, size, "U{:08d}", 10**8)
    rows = _as_text(world, names, _logins(world) if logins else np.arange(size))
    return labelled_log(rows, "user_id", (), (names[ring] for ring in planted))


def _strangers(rng: Generator, size: int) -> World:
    columns = {name: np.arange(size) for name in ("device", "phone", "card", "stem")}
    columns |= {
        "ip": (rng.integers(11, 100, size) << 24) + rng.integers(1 << 24, size=size),
        "time": everyday_times(rng, size),
        "browser": rng.choice(BROWSERS, size, p=popularity(BROWSERS, rng.uniform(0.5, 1.3))),
        "country": rng.choice(COUNTRIES, size, p=popularity(COUNTRIES, rng.uniform(0.5, 2))),
        "domain": rng.choice(DOMAINS, size, p=popularity(DOMAINS)),
    }
    return World(rng, columns, np.empty(0, np.int64))


def _households(world: World, share: float) -> None:
    rng, end = world.rng, world.taken + share * len(world.columns["ip"])
    odds = rng.uniform(0.25, 0.6) ** np.arange(rng.integers(2, 5))
    habits = {"device": rng.uniform(0.1, 0.7), "card": rng.uniform(0, 0.3), "ip": 0.9}
    on_one_evening = rng.uniform(0, 0.6)
    while world.taken < end:
        home = world.take(2 + rng.choice(len(odds), p=odds / odds.sum()))
        shared = [name for name, habit in habits.items() if rng.random() < habit]
        world.share(home, "country", *shared, *["browser"] * ("device" in shared))
        if rng.random() < on_one_evening:
            world.burst(home, 3)


def _offices(world: World, count: int) -> None:
    for size in np.exp(world.rng.uniform(np.log(7), np.log(90), count)).astype(int).tolist():
        staff = world.take(size)
        world.share(staff, "ip", "country")
        world.share(staff[: int(size * world.rng.uniform(0, 0.7)) + 1], "browser")


def _carriers(world: World, share: float, customers: float) -> None:
    """In half of the worlds their addresses lie in the range that is reserved for carriers."""
    rng = world.rng
    users = world.take(int(share * len(world.columns["ip"])))
    count = max(round(len(users) / customers), 1)
    start = _CARRIERS_RANGE if rng.random() < 0.5 else 172 << 24 | 58 << 16
    world.carriers = start + rng.choice(1 << 12, count, replace=False)
    carrier = rng.choice(count, len(users), p=popularity(count, 0.5))
    world.columns["ip"][users] = world.carriers[carrier]
    world.columns["country"][users] = world.columns["country"][users[:count]][carrier]
    world.columns["browser"][users] %= PHONE_BROWSERS


def _ring_size(rng: Generator, kind: Callable[[World, Codes], None]) -> int:
    if kind is _a_few_share_much:
        return int(rng.integers(4, 7))
    return int(np.exp(rng.uniform(np.log(10), np.log(60))))


def _on_one_device(world: World, ring: Codes) -> None:
    world.share(ring, "device", "browser")
    world.burst(ring, 200)


def _on_one_address(world: World, ring: Codes) -> None:
    world.share(ring, "ip", "country")
    world.burst(ring, 72)


def _inside_a_carrier(world: World, ring: Codes) -> None:
    world.columns["ip"][ring] = address = world.rng.choice(world.carriers)
    world.columns["country"][ring] = world.columns["country"][world.columns["ip"] == address][-1]
    world.look_alike(ring, "browser")
    world.burst(ring, 12)


def _a_few_share_much(world: World, ring: Codes) -> None:
    world.share(ring, "device", "browser", "phone", "card", "ip", "country")


def _look_alikes(world: World, ring: Codes) -> None:
    world.look_alike(ring, "browser", "country", "domain", "stem")
    world.burst(ring, 12)


def _a_chain(world: World, ring: Codes) -> None:
    for place in range(1, len(ring)):
        world.share(ring[place - 1 : place + 1], ("phone", "card", "device")[place % 3])


def _on_pools(world: World, ring: Codes) -> None:
    world.share(ring, "device", values=len(ring) // 4)
    world.share(ring, "card", values=len(ring) // 5)
    world.share(ring, "ip", values=2)


RING_KINDS: dict[str, Callable[[World, Codes], None]] = {
    "one device": _on_one_device,
    "one address": _on_one_address,
    "inside a carrier": _inside_a_carrier,
    "a few share much": _a_few_share_much,
    "look-alikes": _look_alikes,
    "chain": _a_chain,
    "pools": _on_pools,
}


def _logins(world: World) -> Codes:
    """Turn sign-ups into logins, and return each row's account. Later ones are from anywhere."""
    rng, columns = world.rng, world.columns
    size = len(columns["ip"])
    account = np.r_[np.arange(size), np.repeat(np.arange(size), rng.geometric(0.3, size) - 1)]
    world.columns = columns = {name: codes[account] for name, codes in columns.items()}
    later = slice(size, None)
    columns["time"][later] += rng.integers(PERIOD + DAY - columns["time"][later])
    place = rng.random(len(account) - size)
    elsewhere = (rng.integers(11, 100, len(place)) << 24) + rng.integers(1 << 24, size=len(place))
    mobile = rng.choice(world.carriers, len(place))
    columns["ip"][later] = np.select(
        [place < 0.05, place < 0.3], [mobile, elsewhere], columns["ip"][later]
    )
    return account


def _as_text(world: World, names: np.ndarray, account: Codes) -> pd.DataFrame:
    rng, columns, size = world.rng, world.columns, len(names)
    stems = rng.choice(list("bcdfghjklmnpqrstvwxz"), (size, 7)).view("U7").ravel()
    stem_users = np.bincount(columns["stem"][:size], minlength=size)[columns["stem"][:size]]
    is_numbered = (rng.random(size) < 0.6) | (stem_users > 1)
    numbers = np.where(is_numbered, rng.permutation(10 * size)[:size].astype(str), "")[account]
    parts = zip(stems[columns["stem"]], numbers, columns["domain"], strict=True)
    rows = {
        "user_id": names[account],
        "created_at": iso_times(pd.Series(columns["time"])),
        "email": [f"{stem}{number}@mail{domain}.example" for stem, number, domain in parts],
        "ip": [".".join(map(str, address.to_bytes(4))) for address in columns["ip"].tolist()],
        "device_id": identifiers(rng, size, "{:016x}", 2**63 - 1)[columns["device"]],
        "phone": identifiers(rng, size, "+999{:09d}", 10**9)[columns["phone"]],
        "card_hash": identifiers(rng, size, "c{:012x}", 16**12)[columns["card"]],
        "browser": [f"Browser {code}" for code in columns["browser"]],
        "country": [f"Country {code}" for code in columns["country"]],
    }
    return pd.DataFrame(rows).sort_values(["created_at", "user_id"], ignore_index=True)
