import json

import pytest

from stree_core.errors import InputError
from stree_core.ingest import ChoiceNeeded, json_table
from tests.ingest.reading import read, rejected, rows

RECORDS = [
    {"user": "007", "device": None},
    {"user": 12345678901234567890, "device": {"id": 20099.0, "os": {"name": " iOS "}}},
    {"new": True, "user": "NA", "tags": ["a", "b"]},
]
ROWS = [
    ["user", "device.id", "device.os.name", "new", "tags"],
    ["007", None, None, None, None],
    ["12345678901234567890", "20099", "iOS", None, None],
    ["NA", None, None, "true", '["a","b"]'],
]
LINES = "\n".join(map(json.dumps, RECORDS))
SHAPES = {
    "lines": LINES,
    "lines in utf-16": LINES.replace("\n", "\r\n").encode("utf-16"),
    "array": json.dumps(RECORDS),
    "indented array": json.dumps(RECORDS, indent=2),
    "array with a record to a line": "[\n" + LINES.replace("\n", ",\n") + ",\n]",
    "pasted": f"```json\n// today\n{json.dumps(RECORDS, indent=2)}\n```\n",
    "exponent": LINES.replace("20099.0", "2.0099E+4"),
    "wrapped": json.dumps({"count": 3, "result": {"items": RECORDS}}, indent=1),
    "wrapped with a record to a line": '{"items": [\n' + LINES.replace("\n", ",\n") + "]}",
    "one after another": "\n".join(json.dumps(record, indent=2) for record in RECORDS),
}


@pytest.mark.parametrize("content", SHAPES.values(), ids=SHAPES)
def test_every_shape_gives_the_same_table(content, monkeypatch):
    monkeypatch.setattr(json_table, "_BATCH_ROWS", 1)
    log = read(content)
    assert (rows(log), rejected(log)) == (ROWS, [])


def test_broken_lines_are_rejected_alone():
    log = read('{"user": "u\n' + LINES + "\n\n[1]\n")
    assert rows(log) == ROWS
    causes = [(line, cause.split(":")[0]) for line, cause, _ in rejected(log)]
    assert causes == [(1, "not valid JSON"), (5, "blank row"), (6, "not a JSON object")]


@pytest.mark.parametrize("cells", [["a", "b"], {"0": "a", "1": "b"}])
def test_an_object_of_columns(cells):
    assert rows(read(json.dumps({"x": cells, "y": cells}))) == [["x", "y"], ["a", "a"], ["b", "b"]]


def test_half_an_emoji_is_spelled_out():
    assert rows(read(r'[{"name": "a\ud83d"}]'))[1] == [r"a\ud83d"]


def test_one_of_several_arrays_is_asked_for():
    content = json.dumps({"users": RECORDS, "errors": [{"code": 1}]})
    with pytest.raises(ChoiceNeeded, match="--table: 'users', 'errors'"):
        read(content)
    assert rows(read(content, table="users")) == ROWS


def test_a_header_in_brackets_is_not_json():
    assert rows(read("[user],[ip]\nann,a\n"))[0] == ["[user]", "[ip]"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[]", "no records"),
        ("[[1, 2]]", "not a JSON object"),
        ('[{"a": 1},\n{"a": ', "not valid JSON at line 2"),
        ('[{"a": 1}', "not valid JSON"),
        ('{"a":' * 40 + "1" + "}" * 40, "more than 32 deep"),
        ("[" * 100_000, "more than 32 deep"),
        (json.dumps([{str(n): 1} for n in range(3_000)]), "more than 2,000 columns"),
    ],
    ids=range(7),
)
def test_unusable_json(content, message):
    with pytest.raises(InputError, match=message):
        read(content)
