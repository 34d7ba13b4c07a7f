"""Analyses of small synthetic logs, built once for all tests."""

import re
from functools import cache

import numpy as np
import pyarrow as pa

from sample_data import make_reviews, make_signups, make_transfers
from stree_core.analysis.build import analyse
from stree_core.analysis.settings import Settings
from stree_core.features import Roles
from stree_core.guessing import guess_roles
from stree_core.ingest import Log

MAKERS = {
    "signups": lambda: make_signups(2000, seed=3, ring_sizes=(8, 40), noise=True),
    "reviews": lambda: make_reviews(seed=3),
    "transfers": lambda: make_transfers(seed=3),
}


def analysis_of(columns, account, features, method="rings", label=None, time=None):
    table = pa.table({name: [str(cell) for cell in cells] for name, cells in columns.items()})
    roles = guess_roles(table, account, features, time, label).roles
    return analyse(Log(table), Settings(roles, method))


@cache
def sample(name, method="rings"):
    log = MAKERS[name]()
    return analysis_of(log.rows, log.account, log.features, method, "is_fraud")


@cache
def timed_sample(name):
    """With its time as evidence, as when nothing is set."""
    log = MAKERS[name]()
    time = next(column for column in log.rows if column.endswith("_at"))
    features = [feature for feature in log.features if re.search("_id|ip|phone|party", feature)]
    return analysis_of(log.rows, log.account, features, label="is_fraud", time=time)


@cache
def unlinked_sample():
    """Sign-ups with no feature: only their time and traits."""
    roles = Roles("account_id", (), "signed_up_at", traits=("email", "platform", "city"))
    rows = make_signups(subtle=True).rows[[roles.account, roles.time, *roles.traits]]
    return analyse(Log(pa.table(rows)), Settings(roles))


@cache
def fan_out_sample():
    """Payments among strangers, and from one funder to 25 accounts that only receive."""
    rng = np.random.default_rng(0)
    honest = [(f"u{a}", f"u{b}") for a, b in rng.integers(1500, size=(1500, 2))]
    times = np.r_[rng.integers(130_000, size=1500), 5000 + rng.integers(30, size=25)]
    senders, receivers = zip(*honest, *(("funder", f"mule{n}") for n in range(25)), strict=True)
    columns = {"from": senders, "to": receivers, "at": np.datetime64("2025-01-01T00:00") + times}
    return analysis_of(columns, "from", ["to:account"], time="at")


def random_analysis(seed, method="forest"):
    rng = np.random.default_rng(seed)
    rows = rng.integers(20, 120)
    columns = {
        name: [f"{name}{code}" for code in rng.integers(rng.integers(4, 25), size=rows)]
        for name in ("user", "device", "item")
    }
    return analysis_of(columns, "user", ["device:resource", "item:object"], method)
