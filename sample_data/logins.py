"""Synthetic logins: customers, a wave of stolen passwords, and two farms of fake accounts."""

import numpy as np
import pandas as pd
from numpy.random import Generator

from sample_data.synthetic import (
    DAY,
    HOUR,
    Codes,
    SyntheticLog,
    burst_times,
    everyday_times,
    identifiers,
    iso_times,
    labelled_log,
)

FARMS = (24, 12)
TRIED, TAKEN_OVER = 180, 20  # the first customers; those taken over are among those tried
ATTACKERS_DEVICES = 3
CARRIERS = 12  # addresses that many phones are behind


def make_logins(customers: int = 900, seed: int = 0) -> SyntheticLog:
    """Logins of `customers` honest accounts and of the farms. Only the farms are labelled as fraud.

    Devices, addresses and payout accounts are numbered here, and spelled at the end. A customer's
    own have the customer's number, and everyone else's come after those.
    """
    rng = np.random.default_rng(seed)
    accounts = customers + sum(FARMS)
    farms = np.split(np.arange(customers, accounts), np.cumsum(FARMS)[:-1])
    parts = [_customers(rng, customers, accounts), _takeover(rng, accounts + 100)]
    parts += [_farm(rng, farm) for farm in farms]
    logins = pd.concat(parts).sort_values("time", kind="stable", ignore_index=True)
    names, last = identifiers(rng, accounts, "u{:06}", 10**6), accounts + 100 + TRIED
    hosts = rng.choice(2 * 256 * 254, last, replace=False)  # of 198.18.0.0/15, which is for tests
    addresses = np.array([f"198.{18 + n // 65024}.{n // 254 % 256}.{1 + n % 254}" for n in hosts])
    addresses[accounts : accounts + CARRIERS] = [f"100.72.{n}.1" for n in range(CARRIERS)]
    payouts = np.append(identifiers(rng, last, "XX{:08}", 10**8), "")
    rows = pd.DataFrame(
        {
            "attempted_at": iso_times(logins["time"]),
            "user_id": names[logins["user"]],
            "device_id": identifiers(rng, last, "d_{:08x}", 16**8)[logins["device"]],
            "ip": addresses[logins["address"]],
            "result": np.where(logins["failed"], "failure", "success"),
            "payout_account": payouts[logins["payout"]],
        }
    )
    features = ("device_id", "ip", "payout_account")
    return labelled_log(rows, "user_id", features, (names[farm] for farm in farms))


def _logins(user: Codes, time: Codes, **columns: object) -> pd.DataFrame:
    own = {"device": user, "address": user, "failed": False, "payout": -1}
    return pd.DataFrame({"user": user, "time": time, **(own | columns)})


def _customers(rng: Generator, customers: int, first_carrier: int) -> pd.DataFrame:
    """Couples share an address, phones go through carriers, and some passwords are mistyped."""
    user = np.repeat(np.arange(customers), 2 + rng.poisson(rng.lognormal(1.1, 0.6, customers)))
    count, home = len(user), np.where(user % 10 == 9, user - 1, user)
    carrier = first_carrier + rng.integers(CARRIERS, size=count)
    logins = _logins(
        user,
        everyday_times(rng, count),
        address=np.where(rng.random(count) < 0.2, carrier, home),
        payout=np.where(rng.random(count) < 0.15, user, -1),
    )
    typos = logins[rng.random(count) < 0.05]
    return pd.concat([logins, typos.assign(time=typos["time"] - 20, failed=True, payout=-1)])


def _takeover(rng: Generator, first: int) -> pd.DataFrame:
    """Each attempt has an address of its own. Where one succeeds, a withdrawal follows."""
    user = np.arange(TRIED)
    attempts = _logins(
        user,
        70 * DAY + 2 * HOUR + rng.integers(3 * HOUR, size=TRIED),
        device=first + rng.integers(ATTACKERS_DEVICES, size=TRIED),
        address=first + user,
        failed=user >= TAKEN_OVER,
    )
    taken = attempts[~attempts["failed"]]
    return pd.concat([attempts, taken.assign(time=taken["time"] + HOUR // 2, payout=first)])


def _farm(rng: Generator, farm: Codes) -> pd.DataFrame:
    """New accounts on two devices, which all cash out to one payout account."""
    user = np.repeat(farm, 1 + rng.poisson(2, len(farm)))
    times = burst_times(rng, len(user), 4 * DAY)
    payout = np.where(np.diff(user, prepend=-1) > 0, farm[0], -1)
    return _logins(user, times, device=farm[0] + user % 2, address=farm[0], payout=payout)
