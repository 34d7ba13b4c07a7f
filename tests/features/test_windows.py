import numpy as np
import pytest

from stree_core.features.derive.windows import window_starts
from tests.features.logs import coded, row_values


def slow_starts(rows, width):
    left, starts = set(rows), {}
    while left:
        windows = [
            (-len(held), start, held)
            for group, start, _ in left
            for held in [[r for r in left if r[0] == group and start <= r[1] < start + width]]
        ]
        _, start, held = min(windows)
        starts |= dict.fromkeys(held, start)
        left -= set(held)
    return [starts[row] for row in rows]


@pytest.mark.parametrize("seed", range(60))
def test_equals_the_obvious_version(seed):
    rng = np.random.default_rng(seed)
    size, width = rng.integers(1, 70), int(rng.integers(1, 25))
    group, account = rng.integers(3, size=(2, size), dtype=np.int32)
    time = rng.integers(-20, 80, size)
    rows = list(zip(group.tolist(), time.tolist(), account.tolist(), strict=True))
    assert window_starts(group, time, account, width).tolist() == slow_starts(rows, width)


def test_a_burst_across_the_hour_stays_whole():
    clock = ["09:05", "09:58", "09:59", "10:01", "10:06", "10:07", "10:00"]
    columns = {"item": ["p"] * 6 + ["q"], "at": [f"2024-03-01 {time}" for time in clock]}
    assert row_values(coded(columns, "item+window(at,1h)")) == [
        "p | 2024-03-01 09:05:00",
        *["p | 2024-03-01 09:58:00"] * 5,
        "q | 2024-03-01 10:00:00",
    ]


def test_a_window_alone_skips_rows_with_no_time():
    log = coded({"at": ["2024-03-01", None, "soon", "1970-01-01", "2024-03-02"]}, "window(at,1d)")
    assert row_values(log) == ["2024-03-01 00:00:00", None, None, None, "2024-03-02 00:00:00"]
