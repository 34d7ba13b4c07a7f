import json
import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path

import duckdb
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from stree_core.errors import InputError
from stree_core.ingest import connect
from tests.ingest.reading import read, rows

MOMENT = datetime(2024, 1, 2, 3, 4, 5)
SPELLINGS = [
    (" 007 ", pa.string(), "007"),
    ("", pa.large_string(), None),
    ("NA", pa.dictionary(pa.int8(), pa.string()), "NA"),
    (2**64 - 1, pa.uint64(), "18446744073709551615"),
    (20099.0, pa.float64(), "20099"),
    (0.1, pa.float64(), "0.1"),
    (float("nan"), pa.float64(), None),
    (1.2345e19, pa.float64(), "1.2345E+19"),
    (123456789.0, pa.float32(), "1.234568E+08"),
    (Decimal("20099.00"), pa.decimal128(10, 2), "20099"),
    (True, pa.bool_(), "true"),
    (b"abc", pa.binary(), "abc"),
    (b"\xff\x00", pa.binary(), "ff00"),
    (date(2024, 1, 2), pa.date32(), "2024-01-02"),
    (MOMENT, pa.timestamp("ns"), "2024-01-02 03:04:05"),
    (MOMENT.replace(tzinfo=UTC), pa.timestamp("us", "Asia/Tokyo"), "2024-01-02 03:04:05+00:00"),
    (MOMENT.replace(tzinfo=UTC), pa.timestamp("ns", "Asia/Tokyo"), "2024-01-02 03:04:05+00:00"),
    (["a", "b"], pa.list_(pa.string()), '["a","b"]'),
]
TYPED = pa.table({f"c{n}": pa.array([v, None], kind) for n, (v, kind, _) in enumerate(SPELLINGS)})
EXPECTED = [[text for _, _, text in SPELLINGS], [None] * len(SPELLINGS)]


def test_parquet_types_are_spelled_as_text(tmp_path):
    pq.write_table(TYPED, tmp_path / "log")
    assert rows(read(tmp_path / "log"))[1:] == EXPECTED


def test_a_frame_is_spelled_as_parquet_is():
    assert rows(read(TYPED.to_pandas(integer_object_nulls=True)))[1:] == EXPECTED


def test_nested_fields_become_columns(tmp_path):
    pq.write_table(pa.table({'d"e': [{"it's": 1.0, "os": {"{0}": "x"}}, None]}), tmp_path / "log")
    assert rows(read(tmp_path / "log")) == [["d\"e.it's", 'd"e.os.{0}'], ["1", "x"], [None, None]]


def test_decimals_of_over_38_digits_keep_them_all(tmp_path):
    whole, wide = 2**200 + 1, pa.decimal256(76, 0)
    fraction = "123456789012345678901234567890.123456789012345678"
    columns = {
        "token": pa.array([Decimal(whole), None], wide),
        "amount": pa.array([Decimal(fraction), Decimal(5)], pa.decimal256(60, 18)),
        "fee": pa.array([{"wei": Decimal(whole)}, None], pa.struct({"wei": wide})),
        "rate": [0.5, 2.0],
    }
    pq.write_table(pa.table(columns), tmp_path / "log", row_group_size=1)
    assert rows(read(tmp_path / "log"))[1:] == [
        [str(whole), fraction, str(whole), "0.5"],
        [None, "5", None, "2"],
    ]


def test_awkward_frames():
    frame = pd.DataFrame([[7, 2**70, 1], ["007", 1.0, 2], [None, pd.NA, 3]], columns=["a", "A", 5])
    frame.index = pd.Index(["x", "y", "z"], name="user")
    assert rows(read(frame)) == [
        ["user", "a", "A_2", "5"],
        ["x", "7", str(2**70), "1"],
        ["y", "007", "1", "2"],
        ["z", None, None, "3"],
    ]
    with pytest.raises(InputError, match="header but no rows"):
        read(frame.iloc[:0])


def test_the_time_zone_of_the_machine_changes_nothing_and_pandas_stays_out(tmp_path):
    pq.write_table(TYPED, tmp_path / "log")
    (tmp_path / "text").write_text("user,ip\nann, a\n")
    script = (
        "import sys; from stree_core.ingest import open_source\n"
        "text = open_source([sys.argv[2]]); text.sample(9); text.read()\n"
        "print(open_source([sys.argv[1]]).read().table['c15'][0], 'pandas' in sys.modules)"
    )
    command = [sys.executable, "-c", script, tmp_path / "log", tmp_path / "text"]
    printed = subprocess.check_output(command, env=os.environ | {"TZ": "America/Lima"}, text=True)
    assert printed.strip() == "2024-01-02 03:04:05+00:00 False"


@pytest.mark.parametrize("engine", [sqlite3, duckdb])
def test_a_table_of_a_database(engine, tmp_path):
    path = tmp_path / "it's [1]?.db"
    with closing(engine.connect(str(tmp_path / "new.db"))) as database:
        database.execute('CREATE TABLE "log ins" (name TEXT, n DOUBLE)')
        database.execute("""INSERT INTO "log ins" VALUES ('007', 20099.0), (' ', 1.5)""")
        database.execute("CREATE TABLE other (a TEXT)")
        database.commit()
    before = (tmp_path / "new.db").rename(path).read_bytes()
    assert read(path).table.num_rows == 2
    for item in (path, before):
        assert rows(read(item, table="log ins")) == [["name", "n"], ["007", "20099"], [None, "1.5"]]
    assert path.read_bytes() == before
    with pytest.raises(InputError, match="header but no rows"):
        read(path, table="other")
    with pytest.raises(InputError, match="cannot be read"):
        read(before[:200], table="other")


def test_a_parquet_file_cut_short(tmp_path):
    pq.write_table(TYPED, tmp_path / "log")
    with pytest.raises(InputError, match="cut short"):
        read((tmp_path / "log").read_bytes()[:-20])


def test_a_connection_downloads_nothing_and_spills_in_private():
    names = ["autoinstall_known_extensions", "TimeZone", "temp_directory"]
    with connect() as connection:
        downloads, zone, spill = (
            connection.sql(f"SELECT current_setting('{name}')").fetchall()[0][0] for name in names
        )
    assert (downloads, zone) == (False, "UTC")
    assert Path(spill).parent.stat().st_mode & 0o077 == 0


def test_keys_that_differ_only_in_case_keep_their_own_values(tmp_path):
    nested = {"m": [{"IP": "a", "ip": "b"}], "seen": [[{"K": 1, "k": 2}]]}
    pq.write_table(pa.table(nested), tmp_path / "log")
    for source in (pd.DataFrame(nested), pa.table(nested), tmp_path / "log"):
        names, cells = rows(read(source))
        assert (names[0], cells[:2]) == ("m.IP", ["a", "b"])
        assert list(json.loads(cells[2])[0].values()) == [1, 2]
