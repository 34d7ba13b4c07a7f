import csv
import io
import random
from datetime import UTC, datetime

import pytest

from stree_core.casework import IgnoreItem
from stree_core.casework.ignore_csv import read_ignore_csv, write_ignore_csv
from stree_core.errors import InputError
from stree_core.features import Ignored
from tests.casework.weeks import Desk, names, save, week

AWKWARD = ["007", "=1+1", "'", "'=x", "''", "'tis", "-5", " @a", "\tb", 'a,"b"\r\nc', " é ", "NA"]


@pytest.fixture
def casework(workspace):
    return workspace.casework(save(workspace, week({})).id)


def test_ignored_values_stop_linking_and_undo_brings_them_back(workspace, settings):
    ring = names("a", 20)
    desk = Desk(workspace, week({"A": ring}), settings)
    items = [IgnoreItem("value", f"A-{device}", "device", "office") for device in "xyz"]
    (entry,) = desk.casework.ignore_list.add(items, who="analyst")
    assert not Desk(workspace, week({"A": ring}), settings).cut.flagged.any()
    desk.casework.undo(entry.id, who="analyst")
    assert Desk(workspace, week({"A": ring}), settings).cut.flagged.sum() == len(ring)


def test_adding_twice_removing_and_undoing(casework):
    listed = casework.ignore_list
    first = [IgnoreItem("range", "10.1.2.3/16", reason="office"), IgnoreItem("account", "007")]
    listed.add([*first, IgnoreItem("value", "x", "card")], who="first")
    assert listed.add([IgnoreItem("range", "10.1.0.0/16", reason="other")], who="second") == []
    assert listed.ignored() == Ignored({("card", "x")}, {"007"}, {"10.1.0.0/16"})
    removals = listed.remove(first, who="second")
    assert listed.ignored() == Ignored({("card", "x")})
    for entry in removals:
        casework.undo(entry.id, who="second")
    assert [(item.reason, item.who) for item in listed.items()][:1] == [("office", "first")]


def test_one_bad_item_adds_nothing(casework):
    with pytest.raises(InputError, match="not an address range"):
        casework.ignore_list.add([IgnoreItem("value", "x"), IgnoreItem("range", "x")], who="a")
    assert casework.ignore_list.items() == []


def test_values_hold_in_every_series(workspace, casework):
    casework.ignore_list.add([IgnoreItem("value", "x"), IgnoreItem("account", "1")], who="a")
    other = workspace.casework(save(workspace, week({}, shop=2)).id)
    assert other.ignore_list.ignored() == Ignored({("", "x")})


def test_csv_round_trips_exactly_and_holds_no_formula(casework):
    rng, when = random.Random(1), datetime(2024, 2, 29, 23, 59, 1, tzinfo=UTC)
    texts = AWKWARD + ["".join(rng.choices("'=+-@ \t\r\n\",;a0\0", k=4)) for _ in range(500)]
    items = [IgnoreItem("value", text, text, text, text, when) for text in dict.fromkeys(texts)]
    content = write_ignore_csv(items)
    casework.ignore_list.add(read_ignore_csv(content), who="importer")
    assert casework.ignore_list.items() == items
    assert write_ignore_csv(casework.ignore_list.items()) == content
    rows = csv.reader(io.StringIO(content.decode("utf-8-sig"), newline=""))
    assert not [cell for row in rows for cell in row if cell.lstrip().startswith(tuple("=+-@"))]
    assert read_ignore_csv(write_ignore_csv([])) == []


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("delimiter", [",", ";", "\t", ", "])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_csv_made_in_a_spreadsheet(encoding, delimiter, end):
    text = "Value ,Kind,\n007,Account,\n\n  \n'tis é\n".replace(",", delimiter).replace("\n", end)
    keys = [item.key for item in read_ignore_csv(text.encode(encoding))]
    assert keys == [("account", "", "007"), ("value", "", "'tis é")]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "No column is called 'value'"),
        (b"value,colour\nx,red", "'colour' is not expected"),
        (b"value\nx\na,b", "Line 3: It has more cells"),
        (b"kind,value\nvalue,x\ndevice,y", "Line 3: The kind must be"),
        (b"kind,value\nrange,10.0.0.0/99", "Line 2: .* not an address range"),
        (b"value,reason\n,why", "Line 2: The value to ignore is empty"),
        (b"value,when\nx,3/4/24", "Line 2: '3/4/24' is not a time"),
        (b'value\n"x\ny', "unexpected end"),
        (b"value\n\xe9", "not UTF-8"),
    ],
)
def test_bad_csv_says_where(content, message):
    with pytest.raises(InputError, match=f"{message}.*Nothing was imported"):
        read_ignore_csv(content)
