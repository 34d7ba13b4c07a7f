from datetime import datetime

import numpy as np
import pyarrow as pa

from stree_core.analysis.build import encode_log
from stree_core.analysis.settings import Settings
from stree_core.explain.activity import activity, members_table, rows_of, take_rows
from stree_core.features import Feature, Roles
from tests.analysis.grouping import group_of, log_of

ROWS = [
    ("z", "own", "2025-01-01 00:00:00"),
    *((name, "x", f"2025-01-10 12:0{2 * n}:00") for n, name in enumerate("abcd")),
    ("a", "home", "2025-01-03 08:00:00"),
    ("e", "x", None),
    (None, "x", "2025-03-31 00:00:00"),
]
GROUP = group_of([row[:2] for row in ROWS], accounts=set("abcde"), values={"x"})


def coded(time="at"):
    roles = Roles("user", (Feature("device", "resource"),), time=time)
    return encode_log(log_of(ROWS, ("user", "device", "at")), Settings(roles))


def test_rows_without_an_account_belong_to_nobody():
    assert rows_of(coded(), np.arange(6, dtype=np.int32)).tolist() == list(range(7))


def test_rows_are_taken_across_chunks():
    table = pa.table({"n": pa.chunked_array([["0", "1"], ["2"], ["3", None]])})
    for rows in ([4, 0, 2], []):
        assert take_rows(table, np.array(rows, np.int64)) == table.take(np.array(rows, np.int64))


def test_members_are_seen_first_and_last():
    first, *_, last = members_table(coded(), GROUP).to_pylist()
    assert list(first.values()) == ["a", 1, 2, datetime(2025, 1, 3, 8), datetime(2025, 1, 10, 12)]
    assert list(last.values()) == ["e", 1, 1, None, None]


def test_every_timed_row_is_in_one_bar():
    found = activity(coded(), GROUP)
    assert (found.step_words, found.other.sum(), found.rest.sum()) == ("day", 1, 2)
    assert found.starts[found.shared == 4].tolist() == [datetime(2025, 1, 10)]
    assert found.summary == (
        "Half of the 4 rows on the shared values fall within 2 minutes. The log spans 89 days."
    )


def test_bars_count_accounts_where_each_has_one_time():
    assert activity(coded(), GROUP).unit == "rows"
    roles = Roles("user", (Feature("device", "resource"),), time="at")
    one_each = encode_log(log_of(ROWS[:5], ("user", "device", "at")), Settings(roles))
    assert (
        activity(one_each, group_of([row[:2] for row in ROWS[:5]], accounts={"a"})).unit
        == "accounts"
    )


def test_zooming_keeps_to_the_time_of_the_shared_values():
    found = activity(coded(), GROUP, zoomed=True)
    assert (found.step_words, found.shared.max(), found.shared.sum()) == ("5 seconds", 1, 4)
    assert not found.other.any() and not found.rest.any()


def test_there_is_no_activity_without_times():
    assert activity(coded(time=None), GROUP) is None
    assert activity(coded(), group_of([row[:2] for row in ROWS], accounts={"e"})) is None
