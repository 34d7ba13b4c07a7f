"""Synthetic sign-ups, one row an account.

Everyone starts as an honest person. Ring members then have some of their values replaced, so
that they differ from the rest only in what they share and in when they signed up.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import cycle, product

import numpy as np
import pandas as pd
from numpy.random import Generator

from sample_data.subtle_signups import plant_offices, plant_subtle_rings
from sample_data.synthetic import (
    DAY,
    Codes,
    SyntheticLog,
    Texts,
    burst_times,
    everyday_times,
    identifiers,
    iso_times,
    labelled_log,
    popularity,
)

LINKING = ("device_id", "ip", "subnet(ip)", "phone", "city", "postcode", "platform")
NOISE = ("browser", "birth_year", "campaign")

RING_SHARE = 0.08
CARRIER_SHARE = 0.25
ACCOUNTS_PER_CARRIER_ADDRESS = 250
HOUSEHOLD_SIZES = {1: 0.86, 2: 0.08, 3: 0.03, 4: 0.02, 5: 0.01}
PLACEHOLDER_DEVICES = {"0000000000000000": 0.03, "unknown": 0.02, "": 0.01}

HOME_RANGE = 10 << 24  # 10.0.0.0/8, private
HOME_SUBNETS = 1 << 16
CARRIER_RANGE = (100 << 24) + (64 << 16)  # 100.64.0.0/10, shared by carriers
HOSTS = 254

DOMAINS = ("example.com", "example.net", "example.org", "mail.example", "inbox.example")
PLATFORMS = ("Android 15", "iOS 18", "Windows 11", "Android 14", "iOS 17", "macOS 15", "Linux")
BROWSERS = ("Chrome", "Safari", "Edge", "Firefox", "Samsung Internet", "Opera")
CITIES = tuple(
    start + end
    for end, start in product(
        ("ford", "haven", "bridge", "field", "mouth"),
        ("Ash", "Stone", "Mill", "Fair", "Oak", "Elm", "Red", "Lake"),
    )
)


@dataclass(frozen=True)
class People:
    """One entry an account, as numbers. Equal numbers become equal text."""

    device: Codes  # below zero: a placeholder
    address: Codes
    phone: Codes
    postcode: Codes  # a city's hundred, plus a district
    time: Codes


def make_signups(
    size: int = 4000,
    seed: int = 0,
    ring_sizes: tuple[int, int] = (8, 90),
    rings: bool = True,
    noise: bool = False,
    subtle: bool = False,
    offices: bool = False,
) -> SyntheticLog:
    """`size` accounts. Rings have from `ring_sizes[0]` to `ring_sizes[1]` accounts.

    `noise` adds three columns that are independent of everything, and changes nothing else.
    `subtle` adds one ring of each of the `SUBTLE_KINDS`, after the others. `offices` adds honest
    crowds that only a verdict can tell from rings.
    """
    rng = np.random.default_rng(seed)
    sizes = _draw_ring_sizes(rng, size, *ring_sizes) if rings else []
    people = _honest_people(rng, size, alone=sum(sizes))
    members = _plant_rings(rng, people, sizes)
    rows = _as_text(rng, people)
    if noise:
        rows = rows.assign(**_noise_columns(rng, size))
    if subtle:
        honest = rows.index[sum(sizes) :]
        planted = plant_subtle_rings(np.random.default_rng([seed, 1]), rows, honest)
        members += [ring.to_numpy() for ring in planted]
    if offices:
        honest = rows.index.difference(np.concatenate([np.empty(0, np.int64), *members]))
        plant_offices(np.random.default_rng([seed, 2]), rows, honest)
    features = tuple(f"{name}:resource" for name in LINKING + (NOISE if noise else ()))
    accounts = rows["account_id"].to_numpy()
    rows = rows.sort_values(["signed_up_at", "account_id"], ignore_index=True)
    return labelled_log(rows, "account_id", features, (accounts[ring] for ring in members))


def _draw_ring_sizes(rng: Generator, size: int, smallest: int, largest: int) -> list[int]:
    """At least one ring of each kind. The first, on a subnet, is large; the last is smallest."""
    if not 2 <= smallest <= largest <= HOSTS:
        raise ValueError(f"Ring sizes must rise, between 2 and {HOSTS}.")
    sizes = [int(rng.integers((smallest + largest) // 2, largest + 1))]
    while len(sizes) < 5 or sum(sizes) < RING_SHARE * size:
        sizes.append(round(np.exp(rng.uniform(np.log(smallest), np.log(largest)))))
    if sum(sizes) + smallest > size:
        raise ValueError(f"{size} accounts cannot hold the rings. Ask for more, or smaller rings.")
    return [*sizes, smallest]


def _honest_people(rng: Generator, size: int, alone: int) -> People:
    """Households and single people. The first `alone` accounts are all single."""
    members = rng.choice(list(HOUSEHOLD_SIZES), size, p=list(HOUSEHOLD_SIZES.values()))
    members[:alone] = 1
    home = np.repeat(np.arange(size), members)[:size]
    address, postcode = _homes(rng, size)
    habit = rng.integers(3, size=size)[home]  # a household shares its device, address, or both
    head = np.searchsorted(home, home)
    device = np.where(habit != 0, head, np.arange(size))
    on_carrier = rng.random(size) < CARRIER_SHARE
    on_carrier[members[home] > 1] = habit[members[home] > 1] == 1
    return People(
        device=_with_placeholders(rng, device),
        address=np.where(on_carrier, _carrier_addresses(rng, size), address[home]),
        phone=np.arange(size),
        postcode=postcode[home],
        time=everyday_times(rng, size),
    )


def _homes(rng: Generator, count: int) -> tuple[Codes, Codes]:
    """An address and a postcode for each home. Neighbours on a subnet live in one city."""
    subnets = rng.choice(HOME_SUBNETS, min(count, HOME_SUBNETS // 2), replace=False)
    weights = rng.gamma(2.0, size=len(subnets))
    subnet = rng.choice(len(subnets), count, p=weights / weights.sum())
    city = rng.choice(len(CITIES), len(subnets), p=popularity(len(CITIES)))[subnet]
    districts = np.maximum(1, 12 // (city + 1))  # a small city and its postcode are the same thing
    address = HOME_RANGE + (subnets[subnet] << 8) + rng.integers(1, HOSTS + 1, count)
    return address, city * 100 + rng.integers(districts)


def _carrier_addresses(rng: Generator, count: int) -> Codes:
    gateways = max(1, round(count * CARRIER_SHARE / ACCOUNTS_PER_CARRIER_ADDRESS))
    subnets = rng.choice(1 << 14, gateways)[np.arange(gateways) // 3]
    addresses = CARRIER_RANGE + (subnets << 8) + rng.integers(1, HOSTS + 1, gateways)
    weights = rng.uniform(0.6, 1.4, gateways)
    return rng.choice(addresses, count, p=weights / weights.sum())


def _with_placeholders(rng: Generator, device: Codes) -> Codes:
    shares = list(PLACEHOLDER_DEVICES.values())
    placeholder = rng.choice(len(shares) + 1, len(device), p=[1 - sum(shares), *shares])
    return np.where(placeholder > 0, -placeholder, device)


def _plant_rings(rng: Generator, people: People, sizes: list[int]) -> list[Codes]:
    if not sizes:
        return []
    rings = np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])
    # The third ring trades some of its own members for the second's, which keeps its size.
    overlap = max(1, min(sizes[1:3]) // 4)
    rings[2] = np.concatenate([rings[2][overlap:], rings[1][:overlap]])
    kinds: list[Callable[[Generator, People, Codes], None]]
    kinds = [_on_one_subnet, _on_devices_and_addresses, _on_phones]
    later = cycle([_on_devices_and_phones, _on_one_device, _on_devices_and_addresses])
    for index, ring in enumerate(rings):
        (kinds[index] if index < len(kinds) else next(later))(rng, people, ring)
        people.time[ring] = burst_times(rng, len(ring), int(rng.uniform(0.1, 6) * DAY))
    return rings


def _on_one_subnet(rng: Generator, people: People, ring: Codes) -> None:
    hosts = 1 + rng.choice(HOSTS, len(ring), replace=False)
    people.address[ring] = _unused_subnet(rng, people) + hosts


def _on_one_device(rng: Generator, people: People, ring: Codes) -> None:
    people.device[ring] = ring[0]


def _on_phones(rng: Generator, people: People, ring: Codes) -> None:
    """A few phones to receive codes, and mostly one place of delivery."""
    people.phone[ring] = _reused(rng, ring, per_value=12)
    people.postcode[ring[rng.random(len(ring)) < 0.8]] = people.postcode[ring[0]]


def _on_devices_and_phones(rng: Generator, people: People, ring: Codes) -> None:
    people.device[ring] = _reused(rng, ring, per_value=7, at_least=2)
    people.phone[ring] = _reused(rng, ring, per_value=5, at_least=2)


def _on_devices_and_addresses(rng: Generator, people: People, ring: Codes) -> None:
    """Several devices, mostly behind a few addresses and otherwise wherever they happen to be."""
    people.device[ring] = _reused(rng, ring, per_value=8, at_least=2)
    bases = [
        _unused_subnet(rng, people) + rng.integers(1, HOSTS + 1) for _ in range(1 + len(ring) // 30)
    ]
    at_base = ring[rng.random(len(ring)) < 0.8]
    people.address[at_base] = rng.choice(bases, len(at_base))


def _reused(rng: Generator, ring: Codes, per_value: int, at_least: int = 1) -> Codes:
    """Deal the values of the ring's first few members evenly among all of them."""
    values = ring[: max(at_least, len(ring) // per_value)]
    return rng.permutation(np.resize(values, len(ring)))


def _unused_subnet(rng: Generator, people: People) -> int:
    while True:
        subnet = HOME_RANGE + (int(rng.integers(HOME_SUBNETS)) << 8)
        if not np.any(people.address >> 8 == subnet >> 8):
            return subnet


def _as_text(rng: Generator, people: People) -> pd.DataFrame:
    size = len(people.device)
    devices = np.append(identifiers(rng, size, "{:016x}", 2**63 - 1), [*PLACEHOLDER_DEVICES][::-1])
    platforms = rng.choice(PLATFORMS, size, p=popularity(len(PLATFORMS)))
    return pd.DataFrame(
        {
            "account_id": identifiers(rng, size, "U{:08d}", 10**8),
            "signed_up_at": iso_times(pd.Series(people.time)),
            "email": _emails(rng, size),
            # The country code 999 is reserved, so none of these numbers rings anywhere.
            "phone": identifiers(rng, size, "+999{:09d}", 10**9)[people.phone],
            "device_id": devices[people.device],
            "platform": platforms[np.where(people.device < 0, np.arange(size), people.device)],
            "ip": [".".join(map(str, int(address).to_bytes(4))) for address in people.address],
            "city": np.array(CITIES)[people.postcode // 100],
            "postcode": [
                f"{4010 + 23 * (code - code % 100) + code % 100:05d}" for code in people.postcode
            ],
        }
    )


def _emails(rng: Generator, count: int) -> Texts:
    """Handles without vowels, which spell nobody's name."""
    letters = rng.choice(list("bcdfghjklmnpqrstvwxz"), (count, 6)).view("U6").ravel()
    digits = rng.integers(10, 1000, count).astype(str)
    domains = rng.choice(DOMAINS, count, p=popularity(len(DOMAINS)))
    return np.array([f"{a}{b}@{c}" for a, b, c in zip(letters, digits, domains, strict=True)])


def _noise_columns(rng: Generator, count: int) -> dict[str, Texts]:
    """A handful of values, some dozens, and a long tail of hundreds."""
    campaigns = identifiers(rng, 300, "cmp-{:04d}", 10**4)
    return {
        "browser": rng.choice(BROWSERS, count, p=popularity(len(BROWSERS), 1.5)),
        "birth_year": (2007 - rng.gamma(2.5, 7, count).clip(0, 70).astype(int)).astype(str),
        "campaign": rng.choice(campaigns, count, p=popularity(len(campaigns))),
    }
