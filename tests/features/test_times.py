import time
from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from stree_core.errors import InputError
from stree_core.features.derive import dates
from stree_core.ingest import ChoiceNeeded
from tests.features.logs import coded, row_values

SPELLINGS = [
    "2024-03-25T14:30:00",
    "2024-03-25 14:30",
    "2024-03-25T14:30:00.000000000Z",
    "2024-03-25 16:30:00+02",
    "2024-03-25T09:00:00-0530",
    "2024-03-26 00:30:00 +10:00",
    "2024-03-25 14:30:00 UTC",
    "2024-03-25T15:30:00+01:00[Europe/Paris]",
    "2024/3/25 14:30",
    "20240325T143000Z",
    "20240325143000",
    "202403251430",
    "25/03/2024 14:30",
    "25.03.24 14:30:00",
    "3/25/2024 2:30 PM",
    "03-25-2024, 2:30:00\u202fp.m.",
    "25 Mar 2024 14:30",
    "25-MAR-24 02.30.00.000000 PM",
    "25MAR2024:14:30:00",
    "March 25th, 2024 at 2:30pm",
    "25. März 2024 14:30",
    "25 de marzo de 2024 14:30",
    "Mon, 25 Mar 2024 10:30:00 EDT",
    "Mon Mar 25 14:30:00 +0000 2024",
    "Mon Mar 25 2024 15:30:00 GMT+0100 (Central European Standard Time)",
    "25/Mar/2024:14:30:00 +0000",
    "2024年3月25日 14:30",
    "[25/Mar/2024:07:30:00 -0700]",
    "[Mon Mar 25 14:30:00.123456 2024]",
    "Mar 25, 2024 @ 14:30:00.000",
    "March 25th 2024, 14:30:00.000",
    "2024-03-25 09:30:00 America/Chicago",
    "2024-03-25T15:30:00[Europe/Paris]",
    "2024-03-25 11:30 America/Argentina/Buenos_Aires",
    "2024-03-25 09:30:00 Etc/GMT+5",
    "3/25/2024 7:30 AM Pacific Daylight Time",
    "3/25/2024 10:30 AM (Eastern Time)",
    "3/25/2024 10:30 AM ET",
    "2024-03-25 20:00:00 India Standard Time",
    "2024-03-25 15:30:00 +0100 CET m=+0.001",
    "2024-03-25 15:30:00 CET +0100",
    "2024-03-25 16:30 UTC+2",
    "2024-03-25 14:30:00,123",
    "25.03.2024, 14:30 Uhr",
    "25 mars 2024 à 14h30",
    "25 марта 2024 14:30",
    "2024. 3. 25. 오후 2:30:00",
    "2024/3/25 下午2:30:00",
    "2024年3月25日 14時30分",
    "\uff12\uff10\uff12\uff14/\uff13/\uff12\uff15 14:30",
    "14:30:00 25/03/2024",
    "2:30 PM · Mar 25, 2024",
    "/Date(1711377000000)/",
    "1711377000",
    "1711377000.0",
    "1711377000000",
    "1711377000000000",
    "1711377000000000000",
    "45376.6041667",
    "45376,6041667",
]


def read(cells, *features, **roles):
    return coded({"at": cells, "x": ["v"] * len(cells)}, "x", *features, time="at", **roles)


def moments(log):
    return np.datetime_as_string(log.row_time, "m").tolist()


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings(spelling):
    log = read([spelling, None])
    assert (moments(log), log.notes) == (["2024-03-25T14:30", "NaT"], ())


def test_midnight_noon_and_fractions():
    log = read(["3/25/2024 12:05 AM", "3/25/2024 12:05:01.25 PM"])
    assert log.row_time.astype(str).tolist() == [
        "2024-03-25T00:05:00.000",
        "2024-03-25T12:05:01.250",
    ]


@pytest.mark.parametrize(
    ("cells", "first"),
    [
        (["01/02/2024", "13/02/2024"], "2024-02-01"),
        (["01/02/2024", "02/13/2024"], "2024-01-02"),
        (["01.02.2024", "03.02.2024"], "2024-02-01"),
        (["02/02/2024", "03/03/2024"], "2024-02-02"),
        (["24/03/01", "24/03/28"], "2024-03-01"),
        (["20240301", "20240302"], "2024-03-01"),
    ],
)
def test_one_reading_for_the_column(cells, first):
    log = read(cells, "window(at,1d)")
    assert (moments(log)[0], log.notes) == (f"{first}T00:00", ())


@pytest.mark.parametrize("cells", [["01/02/2024", "03/02/2024"], ["13/02/2024", "02/14/2024"]])
def test_an_open_order_stops_only_a_feature(cells):
    assert "--time-format" in read(cells).notes[0]
    with pytest.raises(ChoiceNeeded, match="--time-format"):
        read(cells, "window(at,1d)")


@pytest.mark.parametrize(
    ("cell", "time_format", "start"),
    [
        ("01/02/03", "day-first", "2003-02-01 00:00:00"),
        ("01/02/03", "month-first", "2003-01-02 00:00:00"),
        ("01/02/03", "year-first", "2001-02-03 00:00:00"),
        ("2024|02|01 7h", "%Y|%d|%m %Hh", "2024-01-02 07:00:00"),
        ("90", "epoch-seconds", "1970-01-01 00:01:30"),
    ],
)
def test_time_format_settles_it(cell, time_format, start):
    assert row_values(read([cell], "window(at,1d)", time_format=time_format), 1) == [start]


@pytest.mark.parametrize("time_format", ["european", "%Q"])
def test_a_wrong_time_format_is_refused(time_format):
    with pytest.raises(InputError, match="--time-format"):
        read(["2024-01-01"], time_format=time_format)


def test_unreadable_times_are_counted():
    bad = ["2023-02-29", "2024-01-01 25:00", "2024-01-01 10:00 XYZ", "1 Foo 2024", "1.7E+12"]
    log = read(["2024-02-29", "n/a", "9999-12-31", *bad])
    assert moments(log) == ["2024-02-29T00:00"] + ["NaT"] * 7
    assert "5 rows" in log.notes[0]


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="the zone cannot be changed here")
def test_the_machines_zone_changes_nothing(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "NZST-12")
        time.tzset()
        found = {moments(read([spelling]))[0] for spelling in SPELLINGS}
    time.tzset()
    assert found == {"2024-03-25T14:30"}


@pytest.mark.parametrize(
    "pattern",
    ["%d/%m/%Y %H:%M:%S", "%m/%d/%y %I:%M %p", "%d %b %Y %H:%M:%S %z", "%d/%b/%Y:%H:%M:%S %z"],
)
def test_equals_the_standard_library(pattern):
    zone = timezone(-timedelta(hours=3, minutes=30))
    seconds = np.random.default_rng(0).integers(10**9, 2 * 10**9, 300).tolist()
    cells = [datetime.fromtimestamp(second, zone).strftime(pattern) for second in seconds]
    parsed = [datetime.strptime(cell, pattern) for cell in cells]
    expected = [moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() * 1000 for moment in parsed]
    assert read(cells).row_time.view(np.int64).tolist() == expected


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["Oct 10 13:55:36", "Oct  9 01:02:03"], ["2024-10-10T13:55", "2024-10-09T01:02"]),
        (["Jan  1 00:01:00", "Dec 31 23:59:00"], ["2025-01-01T00:01", "2024-12-31T23:59"]),
        (["Jun 10 13:55:36", "Jun 20 13:55:36"], ["2024-06-10T13:55", "2024-06-20T13:55"]),
        (["Thu Feb 29 13:55:36", "Feb 30 13:55:36"], ["2024-02-29T13:55", "NaT"]),
        (["10 Mar 13:55", "11-Mar 13:55"], ["2025-03-10T13:55", "2025-03-11T13:55"]),
        (["03-10 13:55:36.123", "03-25 13:55:36.123"], ["2025-03-10T13:55", "2025-03-25T13:55"]),
    ],
)
def test_times_without_a_year_take_the_latest_that_is_past(monkeypatch, cells, expected):
    monkeypatch.setattr(dates, "today", lambda: np.datetime64("2025-06-15"))
    log = read(cells)
    assert moments(log) == expected
    assert "no year" in log.notes[-1]


def test_a_named_year_holds_whatever_the_day_of_the_run():
    log = read(["Jan  1 00:01:00", "Dec 31 23:59:00"], time_format="2019")
    assert moments(log) == ["2019-01-01T00:01", "2018-12-31T23:59"]
    assert not log.notes


@pytest.mark.parametrize(
    ("zones", "first", "is_noted"),
    [
        (["CST", "CDT"], "18:00", False),
        (["CST", "HKT"], "04:00", False),
        (["CST"], "18:00", True),
        (["BST", "GMT"], "11:00", False),
        (["IST", "IDT"], "10:00", False),
        (["IST", "GMT"], "11:00", True),
        (["IST"], "06:30", True),
    ],
)
def test_a_shared_abbreviation_is_read_by_the_others_in_its_column(zones, first, is_noted):
    log = read([f"2024-03-25 12:00:00 {zone}" for zone in zones])
    assert moments(log)[0] == f"2024-03-25T{first}"
    assert len(log.notes) == is_noted


def test_places_follow_their_clock_changes():
    rng = np.random.default_rng(0)
    places = rng.choice(["America/New_York", "Australia/Sydney", "Asia/Kolkata"], 200).tolist()
    seconds = rng.integers(1_600_000_000, 1_700_000_000, 200).tolist()
    local = map(datetime.fromtimestamp, seconds, map(ZoneInfo, places))
    cells = [f"{moment:%d %b %Y %H:%M:%S} {moment.tzinfo}" for moment in local]
    log = read([*cells, "1 Jan 2024 10:00 Mars/Olympus"])
    assert (log.row_time[:-1].view(np.int64) // 1000).tolist() == seconds
    assert "1 row" in log.notes[0]
