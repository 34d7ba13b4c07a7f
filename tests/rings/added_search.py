"""The search that CONTRIBUTING.md adds, and a log with a ring that only it finds."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from stree_core.rings import findings

PAGE = Path(__file__).parents[3] / "CONTRIBUTING.md"
RING = {f"u{number}" for number in range(8)}
FLAGS = ["--account=user", "--feature=post:object", "--time=at"]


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


def add_search(monkeypatch: pytest.MonkeyPatch) -> None:
    example, in_visits = {}, findings.in_visits
    exec(re.search(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)[1], example)

    def with_search(rows, fitted, price):
        found, meetings = in_visits(rows, fitted, price)
        added = {"same moment": example["same_moment"](rows, fitted, price)}
        return replace(found, groups={**found.groups, **added}), meetings

    monkeypatch.setattr(findings, "in_visits", with_search)
