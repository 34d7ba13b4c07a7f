"""A log that holds columns as codes has the same cells, and gives the same results."""

import numpy as np
import pyarrow as pa
import pytest

from stree_core.explain.activity import take_rows
from stree_core.features import encode
from stree_core.features.columns.column import Column
from stree_core.features.columns.table import CodedTable
from stree_core.features.traits import code_traits
from stree_core.guessing import compacted, guess_roles, profile_columns, with_traits
from stree_core.ingest import Log


def random_log(seed):
    rng, rows = np.random.default_rng(seed), 300

    def cells(pattern, count):
        blank = rng.choice([0, 0.2, 1], p=[0.45, 0.45, 0.1])
        texts = [pattern.format(code) for code in rng.integers(count, size=rows)]
        return pa.array(texts, mask=rng.random(rows) < blank)

    columns = {
        "user_id": pa.array([f"u{code}" for code in rng.integers(90, size=rows)]),
        "device": cells("é{}", 70),
        "email": cells("ann{}@a.example", 100),
        "x1": cells("2024-01-01 10:{:02}:00", 60),
        "x2": cells("{}.5", 50),
        "created_at": cells("2024-02-01 10:{:02}:00", 60),
    }
    return Log(pa.table(columns, metadata={b"key": b"kept"}))


@pytest.mark.parametrize("seed", range(10))
def test_cells_guesses_and_codes_are_those_of_the_text(seed):
    def results(log):
        guess = guess_roles(log.table, "user_id")
        coded = encode(log, guess.roles)
        traits = code_traits(CodedTable(log.table), with_traits(log.table, guess.roles))
        return (
            log.table.to_pydict(),
            log.table.schema.metadata,
            guess,
            profile_columns(log.table),
            coded.accounts.take(coded.row_account).to_pylist(),
            [(f.values.to_pylist(), f.row_value.tolist()) for f in coded.features],
            [(trait.column, trait.row_key.tolist()) for trait in traits],
            coded.notes,
        )

    assert results(compacted(random_log(seed))) == results(random_log(seed))


def test_encoding_uses_the_logs_own_codes():
    log = compacted(random_log(0))
    coded = encode(log, guess_roles(log.table, "user_id").roles)
    assert np.shares_memory(coded.row_account, log.table["user_id"].chunk(0).indices.to_numpy())


@pytest.mark.parametrize("part", [lambda t: t.slice(7, 20), lambda t: t.take([9, 3, 3, 250])])
def test_a_part_of_the_table_lists_only_its_own_values(part):
    for seed in range(10):
        text, table = part(random_log(seed).table), part(compacted(random_log(seed)).table)
        for name in table.column_names:
            found, expected = CodedTable(table)[name], Column.of(text[name]).ascending()
            assert found.values.equals(expected.values)
            assert found.codes.tolist() == expected.codes.tolist()


def test_rows_for_showing_are_plain_text():
    rows = take_rows(compacted(random_log(0)).table, np.array([5, 2]))
    assert rows.to_pydict() == random_log(0).table.take([5, 2]).to_pydict()
    assert not any(map(pa.types.is_dictionary, rows.schema.types))
