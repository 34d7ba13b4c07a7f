"""What a series holds after its updates, and under which roles."""

import random
import shutil
from collections import Counter
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pytest

from stree_core import InputError, open_series
from stree_core.casework import Workspace
from stree_core.monitor import Series, roles, rolling
from tests.casework.weeks import Desk, names, save, upload, week
from tests.monitor.nights import FARM, ROLES, farm, honest, row, started, table, window


def said(series, words):
    return any(words in note for note in series.notes)


def roles_of(folder):
    return Series(Workspace(folder), "shop").settings().roles


@pytest.mark.parametrize("is_timed", [True, False])
def test_a_row_counts_as_often_as_in_the_file_that_has_it_most(tmp_path, monkeypatch, is_timed):
    monkeypatch.setattr(rolling, "_SMALL_PART", 12)
    monkeypatch.setattr(rolling, "_LARGEST_PART", 16)
    rng, series, expected = random.Random(1), open_series(tmp_path, "shop"), Counter()
    times = [f"2024-03-0{day} 10:00:00" for day in range(1, 6)] + [None]
    pool = [(rng.choice(times), f"u{n % 9}", rng.choice(["a", "b", None])) for n in range(40)]
    for _ in range(4):
        files = [rng.choices(pool, k=25) for _ in range(rng.randint(1, 2))]
        tables = [
            pa.table([*zip(*rows, strict=True)], ["time", "user", "device"]) for rows in files
        ]
        series.update(
            tables, account="user", features=["device"], time="time" if is_timed else None
        )
        for rows in files:
            expected |= Counter(rows)
        assert Counter(tuple(each.values()) for each in window(tmp_path)) == expected


def test_a_night_that_is_sent_again_changes_nothing(tmp_path):
    series, _ = started(tmp_path)
    before = Workspace(tmp_path).datasets()
    respelt = [
        each | {"time": each["time"].replace(" ", "T") + "Z", "amount": "10"} for each in farm(0)
    ]
    assert series.update(table(honest(0, 500), respelt)) == []
    assert said(series, "Added 0 rows, and skipped 514")
    assert Workspace(tmp_path).datasets() == before


def test_late_rows_an_empty_night_an_empty_feature_and_a_new_column(tmp_path):
    folder = tmp_path / "workspace"
    series, _ = started(folder, window="2d")
    series.update(table(honest(1), [row("late", 0, 1)]))
    assert said(series, "1 late row")

    for content in ("", "time,user,device\n"):
        (tmp_path / "night.csv").write_text(content)
        assert series.update(tmp_path / "night.csv") == []
        assert said(series, "adds nothing")

    for day in (2, 3, 4):
        series.update(table([each | {"card": None} for each in honest(day)]))
    assert said(series, "has no values in 'card'") or said(series, "has no values in card")
    assert "card" in [feature.name for feature in roles_of(folder).features]

    wider = [each | {"card": None, "Channel": "web"} for each in (*honest(4), *honest(5))]
    series.update(table(wider).rename_columns({"user": "User"}))
    assert said(series, "Channel") and said(series, "Added 150 rows, and skipped 150")
    channels = {each["user"]: each["Channel"] for each in window(folder)}
    assert (channels["u4-0"], channels["u5-0"]) == (None, "web")


def test_a_first_night_with_no_rows_is_no_error(tmp_path):
    assert open_series(tmp_path, "shop").update(pd.DataFrame({"user": []})) == []


def test_a_file_of_something_else_is_refused_whole(tmp_path):
    series, _ = started(tmp_path)
    with pytest.raises(InputError, match="no column 'user'"):
        series.update(table(honest(2)).rename_columns({"user": "buyer"}))
    assert len(window(tmp_path)) == 514


def test_the_window_rolls_and_old_rows_are_kept_until_retention(tmp_path):
    series = open_series(tmp_path, "shop")

    def days():
        return sorted({int(each["time"][8:10]) for each in window(tmp_path)})

    series.update(table([row(f"u{day}", day, 12) for day in range(10)]), **ROLES, window="3d")
    assert days() == [8, 9, 10]
    series.update(table([row("typo", 9, time="2042-03-10 12:00:00")]), window="8d")
    assert said(series, "dated far ahead") and days() == list(range(3, 11))
    series.update(table([row("u10", 10, 12), row("u0", 0, 13)]), window="4d", retain="5d")
    assert said(series, "Dropped 6 rows") and said(series, "Left out 1 row past the retention")
    series.update(table([row("u10", 10, 12)]), window="90d", retain="all")
    assert days() == [7, 8, 9, 10, 11]
    with pytest.raises(InputError, match="shorter than the window"):
        series.update(table(honest(11)), window="9d", retain="5d")
    with pytest.raises(InputError, match="Write it like"):
        series.update(table(honest(11)), window="a while")


@pytest.mark.parametrize("pattern", ["%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M"])
def test_one_nights_dates_do_not_settle_the_order_of_day_and_month(tmp_path, pattern):
    series = open_series(tmp_path, "shop")
    for day in (3, 4, 3, 12, 14, 35):  # from 4 March to 5 April
        rows = honest(day, 5)
        rows = [each | {"time": f"{pd.Timestamp(each['time']):{pattern}}"} for each in rows]
        series.update(table(rows), **ROLES, time="time", window="28d")
    days = Counter(each["user"].partition("-")[0] for each in window(tmp_path))
    assert days == {"u12": 5, "u14": 5, "u35": 5}


def test_a_tiny_first_night_fixes_no_guess(tmp_path):
    series = open_series(tmp_path, "shop")
    series.update(table([row("only", 0, device=None, card=None, ip=None, address=None)]))
    alerts = series.update(table(honest(1, 500), farm(1)))
    assert [alert["accounts"] for alert in alerts] == [FARM]
    assert {"device", "card"} <= {feature.name for feature in roles_of(tmp_path).features}


def test_settled_roles_are_kept_and_only_added_to_unless_the_user_changes_them(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(roles, "SETTLED_ROWS", 100)
    series = open_series(tmp_path, "shop")
    series.update(table(honest(0, 300), farm(0)).drop_columns("card"), window="2d")
    first = roles_of(tmp_path)
    series.update(table([each | {"device": None} for each in (*honest(1, 500), *farm(1))]))
    assert {*first.features} < {*roles_of(tmp_path).features} and said(series, "now linked by")

    series.update(table(honest(2)), features=["card"])
    series.update(table(honest(3, 900)))
    assert [feature.name for feature in roles_of(tmp_path).features] == ["card"]


def test_rows_that_are_their_own_accounts_keep_their_numbers_as_the_window_rolls(tmp_path):
    series = open_series(tmp_path, "shop")
    options = {"account": None, "features": ["device", "card"], "window": "2d"}
    series.update(table(honest(0, 300)).drop_columns("user"), **options)
    (alert,) = series.update(table(honest(1, 300), farm(1)).drop_columns("user"))
    assert alert["accounts"] == [str(number) for number in range(601, 615)]
    (grown,) = series.update(table(honest(2, 300), farm(2, ["x"])).drop_columns("user"))
    assert (grown["case"], grown["accounts"]) == (alert["case"], ["915"])


def test_an_upload_joins_a_series_with_the_earlier_datasets_and_their_verdicts(tmp_path):
    workspace, ring = Workspace(tmp_path), names("a", 15)
    first = Desk(workspace, week({"A": ring}), series="shop")
    first.decide(ring, "confirmed")
    second = save(workspace, upload([("user", "device"), ("1", "other"), ("new", "A-x")]))
    done = Series(workspace, "shop").update((), saved=[second], who="ann")
    assert [(alert.event, alert.accounts) for alert in done.alerts] == [("returned", ["new"])]
    assert done.dataset.rows == first.dataset.rows + 2
    assert workspace.casework(done.dataset.id).last_settings("bob").roles.account == "user"
    workspace.delete(done.dataset.id)
    assert Series(workspace, "shop").alerts() == []


@pytest.mark.parametrize("version", ["1", "2"])
def test_an_older_workspace_goes_on_as_a_series(tmp_path, version):
    (fixture,) = (Path(__file__).parents[1] / "casework" / "formats").glob(f"*{version}")
    workspace = Workspace(shutil.copytree(fixture, tmp_path / "old"))
    datasets = workspace.datasets()
    old = max(datasets, key=lambda each: len(workspace.casework(each.id).entries()))
    series, history = (
        open_series(workspace.folder, old.series),
        workspace.casework(old.id).entries(),
    )
    decided = [case for case in series.cases() if case["status"] in ("confirmed", "dismissed")]
    assert decided
    series.update(workspace.load(old.id).table)
    now = {case["case"]: case for case in series.cases()}
    for case in decided:
        assert now[case["case"]]["status"] == case["status"]
        assert {*case["accounts"]} <= {*now[case["case"]]["accounts"]}
    assert [each for each in workspace.datasets() if not each.rolling] == datasets
    assert workspace.casework(old.id).entries()[: len(history)] == history
