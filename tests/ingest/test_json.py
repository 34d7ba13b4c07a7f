import json
import random
from contextlib import suppress

import pytest

from stree_core.errors import InputError
from stree_core.ingest import ChoiceNeeded, Upload, open_source
from stree_core.ingest.json import table as json_table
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


def random_object(rng, depth=0):
    """Keys that hold objects differ from those that hold cells, so that no two names collide."""
    cells = [None, "", " a ", 'é\n"x"', "007", 7, -1.5, True, [], ["a"], "null", 10**25]
    fields = {f"k{rng.randrange(12)}": rng.choice(cells) for _ in range(rng.randrange(5))}
    if depth < 2 and rng.random() < 0.4:
        fields[rng.choice(["o", "p/~", 'q"'])] = random_object(rng, depth + 1)
    return fields


def filled_cells(fields, prefix=""):
    """The obvious way to flatten a record."""
    cells = {}
    for key, value in fields.items():
        if isinstance(value, dict):
            cells |= filled_cells(value, f"{prefix}{key}.")
        elif value not in (None, "", []):
            cells[prefix + key] = value.strip() if isinstance(value, str) else json.dumps(value)
    return cells


def filled_rows(table):
    return [{name: cell for name, cell in row.items() if cell} for row in table.to_pylist()]


@pytest.mark.parametrize("seed", range(10))
def test_sparse_records_give_the_cells_that_they_hold(seed, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(json_table, "_BATCH_ROWS", rng.randint(1, 30))
    objects = [random_object(rng) for _ in range(60)]
    content = json.dumps(objects) if seed % 2 else "\n".join(map(json.dumps, objects))
    with open_source([Upload("log", content.encode())]) as source:
        table, first = source.read().table, source.sample(17)
    table.validate(full=True)
    assert filled_rows(table) == list(map(filled_cells, objects))
    assert first.equals(table.slice(0, 17))
    in_cells = read(json.dumps([{"data": json.dumps(fields)} for fields in objects])).table
    expected = [filled_cells(fields, "data.") for fields in objects]
    assert filled_rows(in_cells.drop_columns("data")) == expected


def damaged_json(rng):
    objects = [{"n": n, "data": json.dumps(random_object(rng))} | random_object(rng) for n in "abc"]
    forms = ["\n".join(map(json.dumps, objects)), json.dumps(objects), json.dumps({"a": objects})]
    content = bytearray(rng.choice(forms).encode())
    scraps = [
        *b'{ } [ ] " , : \\ \xff \0 1e999 NaN \\ud800 \\\\ud800 \\u0000 // -'.split(),
        b"\n",
        b"",
    ]
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(content) + 1)
        content[at : at + rng.choice([0, 0, 1, 5, 500])] = rng.choice(scraps)
    return bytes(content)


def test_damaged_json_is_read_or_explained():
    rng, tables = random.Random(0), []
    for _ in range(150):
        with suppress(InputError):
            tables.append(read(damaged_json(rng)).table)
    for table in tables:
        table.validate(full=True)
    assert 20 < len(tables) < 140
