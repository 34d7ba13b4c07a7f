import random

import pyarrow as pa
import pytest

from stree_core.features.columns import column
from stree_core.features.columns.interning import intern
from stree_core.features.columns.ordering import ascending_order
from stree_core.guessing import ColumnProfile, profile_columns
from tests.features.logs import coded, row_values, table_of, texts


def random_texts(seed, count):
    rng = random.Random(seed)
    stems = ["", "user_", "https://example.org/" * 5, "é"][: 1 + seed % 4]
    shared = "same/" * (seed % 3)
    return [
        shared + rng.choice(stems) + "".join(rng.choices("ab\0é😀", k=rng.randrange(12)))
        for _ in range(count)
    ]


@pytest.mark.parametrize("seed", range(12))
def test_order_is_pythons(seed):
    values = random_texts(seed, 400)
    order = ascending_order(pa.array(["cut", *values], pa.large_string())[1:], few=seed)
    assert [values[at] for at in order] == sorted(values)


@pytest.mark.parametrize("seed", range(6))
def test_interning_equals_a_dictionary(seed):
    cells = [None if at % 7 == 3 else v for at, v in enumerate(random_texts(seed, 3000))]
    chunks = [pa.array(["cut", *cells[:900]])[1:], pa.array([], pa.string()), pa.array(cells[900:])]
    values, codes = intern(pa.chunked_array(chunks), batch=50 + 200 * seed)
    values.validate(full=True)
    assert values.to_pylist() == [cell for cell in dict.fromkeys(cells) if cell is not None]
    assert texts(values, codes) == cells


def test_long_columns_are_coded_like_short_ones(monkeypatch):
    columns = {"ip": ["10.0.0.1", None, "junk", "10.0.1.9"], "empty": [None] * 4}
    short = coded(columns, "subnet(ip)", label="empty")
    monkeypatch.setattr(column, "_LONG", 1)
    assert row_values(coded(columns, "subnet(ip)", label="empty")) == row_values(short)


@pytest.mark.parametrize("long", [1, 1000])
def test_counts_leave_out_the_empty_rows(long, monkeypatch):
    monkeypatch.setattr(column, "_LONG", long)
    cells = pa.array(random.Random(0).choices(["a", "b", "c", None], k=300))
    found = column.Column.of(cells).ascending()
    assert found.counts.tolist() == [cells.to_pylist().count(value) for value in "abc"]


def test_profile():
    table = table_of({"device": ["c", "b", "b", "a", "a", "z", "z", "z", None, None]})
    shared = (("z", 3), ("a", 2), ("b", 2))
    assert profile_columns(table) == (ColumnProfile("device", 4, 0.2, shared),)
    assert profile_columns(table[:0]) == (ColumnProfile("device", 0, 0.0, ()),)
