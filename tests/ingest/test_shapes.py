import json
import random

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from stree_core.ingest import open_source
from stree_core.ingest.notes import is_warning
from stree_core.ingest.tables.structure import structure_of
from stree_core.ingest.text.server_logs import NOT_A_REQUEST
from tests.ingest.reading import read, rejected, rows
from tests.ingest.test_tables import tokens, upload

REQUEST = '[10/Oct/2024:13:55:36 -0700] "GET /a b?x=1 HTTP/1.1" 200 -'
COMMON = {
    "client_ip": "203.0.113.9",
    "remote_user": None,
    "time": "10/Oct/2024:13:55:36 -0700",
    "method": "GET",
    "path": "/a b",
    "query": "x=1",
    "protocol": "HTTP/1.1",
    "status": "200",
    "bytes": None,
}
AGENT = {"referrer": None, "user_agent": r"Kit (a, \"b\")"}


@pytest.mark.parametrize(
    ("line", "changes"),
    [
        (f"203.0.113.9 - - {REQUEST}", {}),
        (f"203.0.113.9, 10.0.0.1 - - {REQUEST}", {}),
        (
            f"2001:db8::1 - Bo Li {REQUEST}",
            {"client_ip": "2001:db8::1", "remote_user": "Bo Li"},
        ),
        (f"shop.example:443 203.0.113.9 - - {REQUEST}", {"host": "shop.example:443"}),
        (rf'203.0.113.9 - - {REQUEST} "-" "Kit (a, \"b\")"', AGENT),
        (rf'203.0.113.9 - - {REQUEST} "-" "Kit (a, \"b\")" "::1"', AGENT | {"extra": "::1"}),
    ],
)
@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_the_formats_of_a_web_server(line, changes, end):
    assert read(f"{line}{end}" * 3).table.to_pylist() == [COMMON | changes] * 3


def test_a_web_log_keeps_odd_requests_and_lists_other_lines():
    good = f"203.0.113.9 - - {REQUEST}\n"
    handshake = r'198.51.100.7 - - [10/Oct/2024:13:55:37 -0700] "\x16\x03" 400 0' + "\n"
    log = read("00] cut short\n" + good * 5000 + handshake + "restarting\n" + good[:-1] + " 0.3")
    assert log.table["path"].to_pylist()[-3:] == ["/a b", r"\x16\x03", "/a b"]
    assert [row[:2] for row in rejected(log)] == [(1, NOT_A_REQUEST), (5003, NOT_A_REQUEST)]
    assert any(is_warning(note) and "extra" in note for note in log.notes)


def test_a_table_with_requests_in_a_column_stays_a_table():
    lines = [f"203.0.113.{number} - - {REQUEST}" for number in range(9)]
    log = read(upload("log", {"user": tokens(random.Random(0), 9), "raw": lines}))
    assert log.table["raw"].to_pylist() == lines


def test_json_in_a_cell_is_read_as_a_json_file_is():
    fields = [
        {"ip": "10.0.0.1", "geo": {"city": "Zürich", "a/b~": True}, "n": 20099.0, "0": "zero"},
        {"ip": " 007 ", "geo": None, "n": 12345678901234567890123, "tags": ["a", "b"]},
        {"ip": "null", "n": 1.5, "tags": []},
        {"late": 'say "x"'},
    ]
    records = [{"user": f"u{n}", "data": cell} for n, cell in enumerate(fields)]
    expected = read("\n".join(map(json.dumps, records))).table
    cells = {"user": ["u0", "u1", "u2", "u3"], "data": list(map(json.dumps, fields))}
    table = read(upload("log", cells)).table
    assert table.drop_columns("data").to_pydict() == expected.to_pydict()
    assert structure_of(table).unpacked == ("data",)


def test_a_broken_cell_keeps_its_row_and_is_a_warning():
    cells = ['{"ip": "a"}'] * 300 + ['{"ip": "b', "", '{"ip": "c", "late": 1}']
    log = read(upload("log", {"user": [f"u{n}" for n in range(303)], "data": cells}))
    assert log.table["data.ip"].to_pylist()[-4:] == ["a", None, None, "c"]
    assert log.table["data.late"].drop_null().to_pylist() == ["1"]
    assert any(is_warning(note) and "in 1 of its rows" in note for note in log.notes)


def long_table(kind, value):
    rng = random.Random(0)
    kinds = rng.choices(["device", "ip", "IP", "email"], k=90)
    forms = {"device": "d{}", "ip": "10.0.0.{}", "email": "p{}@mail.example"}
    values = [forms[name.lower()].format(rng.randrange(99)) for name in kinds]
    return {"user": [f"u{number // 3}" for number in range(90)], kind: kinds, value: values}


@pytest.mark.parametrize("names", [("attribute_type", "attribute_value"), ("k", "v")])
def test_each_kind_of_a_long_table_is_a_column(names):
    columns = long_table(*names)
    table = read(upload("log", columns)).table
    assert table.column_names[3:] == ["ip", "device", "email"]
    for row in table.to_pylist():
        filled = {name: row[name] for name in table.column_names[3:] if row[name]}
        assert filled == {row[names[0]].lower(): row[names[1]]}


def test_a_type_of_event_and_its_amount_are_no_long_table():
    events = {"user": list("abcdefghi"), "type": ["buy", "sell", "buy"] * 3, "value": range(9)}
    assert read(upload("log", events)).table.column_names == list(events)


def test_rows_that_stree_wrote_are_not_unpacked_again(tmp_path):
    log = read(upload("log", long_table("kind", "value")))
    pq.write_table(log.table, tmp_path / "saved.parquet")
    with open_source([tmp_path / "saved.parquet"]) as source:
        assert source.read().table.equals(log.table, check_metadata=True)
    assert read(pa.table(log.table.to_pydict())).table.equals(log.table)


@pytest.mark.parametrize("spell", [json.dumps, str])
def test_a_field_of_the_objects_in_a_list_is_a_list(spell):
    devices = [[{"id": "a", "os": {"name": "x"}}, {"id": "it's"}], [], [{"id": "c"}]]
    orders = [{"paid": True, "lines": [{"sku": 7}]}, {"paid": None}, {"paid": False, "lines": []}]
    cells = {"user": "uvw", "devices": map(spell, devices), "order": map(spell, orders)}
    table = read(upload("log", cells)).table.to_pydict()
    assert table["devices.id"] == ['["a","it\'s"]', None, '["c"]']
    assert table["devices.os.name"] == ['["x"]', None, None]
    assert table["order.lines.sku"] == ["[7]", None, None]
    assert table["order.paid"] == ["true", None, "false"]


def test_a_zeek_log_is_read_by_its_declared_fields():
    lines = [
        *("#separator \\x09", "#fields\tts\tid.orig_h\turi", "#types\ttime\taddr\tstring"),
        *('1.5\t9.9.9.1\t"a b', "2.5\t9.9.9.2\t-", "3.5\tcut", "#close\t2025-05-01"),
        *("#fields\tid.orig_h\tts\thost", "9.9.9.3\t4.5\t(empty)", "9.9.9.4\t5.5\th"),
    ]
    log = read("\n".join(lines))
    assert rows(log) == [
        ["ts", "id.orig_h", "uri", "host"],
        ["1.5", "9.9.9.1", '"a b', None],
        ["2.5", "9.9.9.2", None, None],
        ["4.5", "9.9.9.3", None, None],
        ["5.5", "9.9.9.4", None, "h"],
    ]
    assert rejected(log) == [(6, "2 fields where the table has 3", "3.5\tcut")]


@pytest.mark.parametrize(("gap", "end"), [(" ", "\r\n"), ("\t", "\r")])
def test_a_w3c_log_is_read_by_its_declared_fields(gap, end):
    log = read(f"#Version: 1.0{end}#Fields: date c-ip{end}2025-03-01{gap}9.9.9.1{end}")
    assert rows(log) == [["date", "c-ip"], ["2025-03-01", "9.9.9.1"]]
