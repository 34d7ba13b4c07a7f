"""Which columns say when a row happened."""

import numpy as np
import pandas as pd
import pytest

from stree_core.features import encode
from stree_core.guessing import guess_roles
from stree_core.ingest import Log, open_source
from tests.features.logs import table_of

ROWS = 400
DRAW = np.random.default_rng(0)
SECONDS = np.sort(DRAW.integers(40 * 86_400, size=ROWS))
WHEN = pd.Timestamp("2019-07-01") + pd.to_timedelta(SECONDS, "s")
DELAY = pd.to_timedelta(DRAW.integers(1, 9000, ROWS), "s")


def guessed(columns, **given):
    table = table_of({"user_id": [f"u{n % 90}" for n in range(ROWS)], **columns})
    roles = guess_roles(table, **given).roles
    return roles, encode(Log(table), roles)


@pytest.mark.parametrize("given", [{}, {"time": "Date"}, {"time": "Time"}])
@pytest.mark.parametrize("clock", ["%H:%M:%S", "%I:%M:%S %p", "1899-12-31 %H:%M:%S"])
def test_a_date_is_joined_to_its_time_of_day(clock, given):
    columns = {
        "Duration": (WHEN + DELAY).strftime("00:%M:%S"),
        "End Time": (WHEN + DELAY).strftime(clock),
        "Time": WHEN.strftime(clock),
        "Date": WHEN.strftime("%d/%m/%Y"),
    }
    roles, coded = guessed(columns, **given)
    assert (roles.time, roles.clock) == ("Date", "Time")
    assert (coded.row_time == WHEN.to_numpy()).all()


@pytest.mark.parametrize(
    ("clock", "unit"), [("%H%M%S", "s"), ("%H.%M.%S", "s"), ("%H%M", "min"), ("%H.%M", "min")]
)
def test_a_time_of_day_needs_no_colons_and_no_leading_zeros(clock, unit):
    clocks = [text if "." in text else int(text) for text in WHEN.strftime(clock)]
    _, coded = guessed({"TRANS_DT": WHEN.strftime("%Y%m%d"), "TRANS_TM": clocks})
    assert (coded.row_time == WHEN.floor(unit).to_numpy()).all()


def test_seconds_taken_are_no_time_of_day():
    roles, _ = guessed({"date": WHEN.strftime("%F"), "time": DELAY.seconds % 2000})
    assert (roles.time, roles.clock) == ("date", None)


@pytest.mark.parametrize(
    ("more", "unit"),
    [({}, "D"), ({"Order Hour": WHEN.hour}, "h"), ({"Time": WHEN.strftime("%H:%M")}, "min")],
)
def test_a_date_may_be_split_over_columns(more, unit):
    parts = {"Order Year": WHEN.year, "Order Month": WHEN.month, "Order Day": WHEN.day}
    frame = pd.DataFrame({"user": "u", "exp_year": 2031, **parts, **more})
    log = open_source([frame]).read()
    assert (encode(log, guess_roles(log.table).roles).row_time == WHEN.floor(unit).to_numpy()).all()
    assert open_source([log.table.to_pandas()]).columns == tuple(log.table.column_names)


@pytest.mark.parametrize("upload", ["server_upload_time", "ingested_at", "collector_tstamp"])
def test_the_time_of_the_event_beats_that_of_its_upload(upload):
    assert guessed({upload: WHEN + DELAY, "client_time": WHEN})[0].time == "client_time"


@pytest.mark.parametrize("name", ["Listed", "date"])
def test_written_dates_are_found_among_blanks(name):
    days = [f"{moment.day} {moment:%B %Y}" if n % 3 else "N/A" for n, moment in enumerate(WHEN)]
    roles, coded = guessed({name: days})
    assert (roles.time, coded.notes) == (name, ())
    assert coded.row_time[1] == np.datetime64("2019-07-01")


@pytest.mark.parametrize(
    ("name", "unit"), [("time", 86_400), ("day", 86_400), ("TransactionDT", 1), ("hours", 3600)]
)
def test_a_count_since_an_origin_is_the_time(name, unit):
    roles, coded = guessed({name: SECONDS // unit + 1})
    assert roles.time == name
    assert np.ptp(coded.row_time).astype("m8[D]").astype(int) in (39, 40)


@pytest.mark.parametrize(
    "column",
    [
        {"hour_of_day": WHEN.hour},
        {"time": DRAW.lognormal(4, 1, ROWS).astype(int)},
        {"year": WHEN.year},
    ],
)
def test_a_duration_or_a_part_of_a_date_is_not(column):
    assert guessed(column)[0].time is None


def test_each_joined_table_keeps_its_own_time(tmp_path):
    users = [f"u{n % 90}" for n in range(ROWS)]
    logins = pd.DataFrame({"user_id": users, "login_at": WHEN, "device": users})
    paid = pd.DataFrame({"user_id": users, "paid_at": WHEN + pd.Timedelta(days=99), "card": users})
    logins.to_csv(tmp_path / "logins.csv", index=False)
    paid[:100].to_csv(tmp_path / "payments.csv", index=False)
    with open_source(sorted(tmp_path.iterdir())) as source:
        log = source.read()
    roles = guess_roles(log.table).roles
    assert roles.time_columns == ("login_at", "paid_at")
    assert encode(log, roles).row_time.max() == paid.paid_at[99]
