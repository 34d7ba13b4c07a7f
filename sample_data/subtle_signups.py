"""Rings that no one crowded device gives away, and honest offices that look like rings.

Both are made out of honest rows of the sign-up log.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.random import Generator

from sample_data.synthetic import HOUR, burst_times, iso_times

Ring = pd.DataFrame  # the members' rows
OFFICE_SIZES = (12, 14, 15, 17, 19, 21, 24)
_LINKS = ("device_id", "ip", "phone")


def plant_subtle_rings(rng: Generator, rows: pd.DataFrame, honest: pd.Index) -> list[pd.Index]:
    """Rewrite some `honest` rows that share nothing into one ring of each kind, in place."""
    alone = np.logical_and.reduce([~rows[name].duplicated(keep=False) for name in _LINKS])
    recruits = rng.permutation(honest.intersection(rows.index[alone]))
    sizes = [size for size, _ in SUBTLE_KINDS.values()]
    if sum(sizes) > len(recruits):
        raise ValueError(f"{len(rows)} accounts cannot hold the subtle rings. Ask for more.")
    rings = [pd.Index(ring) for ring in np.split(recruits, np.cumsum(sizes))[:-1]]
    for ring, (_, kind) in zip(rings, SUBTLE_KINDS.values(), strict=True):
        rows.loc[ring] = kind(rng, rows.loc[ring], rows)
    return rings


def plant_offices(rng: Generator, rows: pd.DataFrame, honest: pd.Index) -> None:
    """Firms sign their staff up within weeks, from one address and with the switchboard's number.

    Nothing in the log says that they are honest. An analyst who knows has to say so.
    """
    alone = np.logical_and.reduce([~rows[name].duplicated(keep=False) for name in _LINKS])
    staff = rng.permutation(honest.intersection(rows.index[alone]))
    for office in np.split(staff, np.cumsum(OFFICE_SIZES))[:-1]:
        shared = _sharing(rows.loc[office], "ip", "phone", "city", "postcode")
        rows.loc[office] = _in_a_burst(rng, shared, hours=400)


def _on_one_address(rng: Generator, ring: Ring, log: pd.DataFrame) -> Ring:
    """Of an office's size, but made within two days."""
    return _in_a_burst(rng, _sharing(ring, "ip", "city", "postcode"), hours=48)


def _inside_a_carrier(rng: Generator, ring: Ring, log: pd.DataFrame) -> Ring:
    """Among the hundreds of strangers on the busiest address, on one make of phone."""
    ring = ring.assign(ip=log["ip"].mode()[0], platform="Android 14")
    return _in_a_burst(rng, ring, hours=3)


def _a_few_share_much(rng: Generator, ring: Ring, log: pd.DataFrame) -> Ring:
    """Of a household's size, but no household shares a phone number as well."""
    return _sharing(ring, *_LINKS, "platform", "city", "postcode")


def _look_alikes(rng: Generator, ring: Ring, log: pd.DataFrame) -> Ring:
    """No identifier in common: one form of e-mail address, one rare platform and one evening."""
    emails = [f"{email[:2]}_{email[2:6]}@inbox.example" for email in ring["email"]]
    ring = ring.assign(email=emails, platform="Linux")
    return _in_a_burst(rng, ring, hours=4)


def _a_chain(rng: Generator, ring: Ring, log: pd.DataFrame) -> Ring:
    """Each shares a phone number with one neighbour and a device with the other."""
    place = np.arange(len(ring))
    device = ring[["device_id", "platform"]].to_numpy()[place - place % 2]
    phone = ring["phone"].to_numpy()[np.maximum(place - (place + 1) % 2, 0)]
    return ring.assign(device_id=device[:, 0], platform=device[:, 1], phone=phone)


def _sharing(ring: Ring, *columns: str) -> Ring:
    return ring.assign(**{name: ring[name].iloc[0] for name in columns})


def _in_a_burst(rng: Generator, ring: Ring, hours: int) -> Ring:
    return ring.assign(signed_up_at=iso_times(pd.Series(burst_times(rng, len(ring), hours * HOUR))))


SUBTLE_KINDS: dict[str, tuple[int, Callable[[Generator, Ring, pd.DataFrame], Ring]]] = {
    "one address": (16, _on_one_address),
    "inside a carrier": (20, _inside_a_carrier),
    "a few share much": (5, _a_few_share_much),
    "look-alikes": (24, _look_alikes),
    "chain": (14, _a_chain),
}
