"""A search that the product lacks, and a log with a group that only it finds."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from stree_core.rings.evidence.likeness import coincidences
from stree_core.rings.groups import Candidates, Groups, collected, search_price
from stree_core.rings.null.background import locate
from stree_core.rings.propose import findings
from stree_core.rings.rows import MISSING, TIME
from stree_core.tree.graph import Csr

RING = {f"u{number}" for number in range(8)}
FLAGS = ["--account=user", "--feature=post:object", "--time=at", "--thickness=3"]


def write_posts(path: Path) -> Path:
    """Everyone likes one of 100 posts at some time, but `RING` likes one in the same second."""
    rng = np.random.default_rng(0)
    post, second = rng.integers(100, size=3000), rng.integers(10**7, size=3000)
    post[: len(RING)], second[: len(RING)] = post[0], second[0]
    users, times = (
        [f"u{number}" for number in range(3000)],
        np.datetime64("2025-01-01", "s") + second,
    )
    pd.DataFrame({"user": users, "post": post, "at": times}).to_csv(path, index=False)
    return path


def same_moment(rows, fitted, price):
    visits = fitted.visits.first.take(fitted.shared)  # per shared value: each account's first row
    visits = visits.where(rows.keys[visits.items, TIME] != MISSING)
    pairs = np.c_[fitted.shared[visits.owners()], rows.keys[visits.items, TIME]]
    distinct, group = np.unique(pairs, axis=0, return_inverse=True)
    values, moments = distinct.T.astype(np.int32)
    accounts = collected(group.ravel(), rows.account[visits.items], len(values))
    # By chance, a visit falls on a moment as often as the whole log's visits do.
    chance = locate(fitted.background, TIME, moments)[1] + 1 / fitted.layer.n_edges
    nats = coincidences(fitted.layer.crowd()[values], accounts.sizes(), chance)
    nats -= price + search_price(fitted.totals.with_at_least(2))
    groups = Groups(accounts, Csr.of_each(fitted.first_value + values))
    return Candidates.of(groups, time=nats).above(0)


def add_search(monkeypatch: pytest.MonkeyPatch) -> None:
    in_visits = findings.in_visits

    def with_search(rows, fitted, price):
        found, meetings = in_visits(rows, fitted, price)
        added = {"same moment": same_moment(rows, fitted, price)}
        return replace(found, groups={**found.groups, **added}), meetings

    monkeypatch.setattr(findings, "in_visits", with_search)
