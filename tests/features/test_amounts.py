import math

import numpy as np
import pyarrow as pa
import pytest

from stree_core.features.derive.amounts import read_amounts


def read(cells, currencies=None):
    amounts = read_amounts(
        pa.array(cells, pa.string()), currencies and pa.array(currencies, pa.string())
    )
    return [
        None if math.isnan(value) else (value, amounts.currencies[code])
        for value, code in zip(amounts.values.tolist(), amounts.currency, strict=True)
    ]


@pytest.mark.parametrize(
    ("cell", "value", "currency"),
    [
        ("12.5", 12.5, ""),
        ("1,234", 1234, ""),
        ("0,125", 0.125, ""),
        ("$1,234.56", 1234.56, "$"),
        ("-$5", -5, "$"),
        ("$-5", -5, "$"),
        ("($5.00)", -5, "$"),
        ("$ (5.00)", -5, "$"),
        ("$5.00 CAD", 5, "CAD"),
        ("1\u202f234,56\xa0€", 1234.56, "EUR"),
        ("1.234.567", 1234567, ""),
        ("CHF 1\u2019234.-", 1234, "CHF"),
        ("₹12,34,567.00", 1234567, "INR"),
        ("R$ 9,90", 9.9, "BRL"),
        ("49,99 zł", 49.99, "PLN"),
        ("12.00-", -12, ""),
        ("12.00 DR", -12, ""),
        ("12.00 CR", 12, ""),
        ("\u22127", -7, ""),
        ("1.5e-05 ETH", 1.5e-5, "ETH"),
        ("１２００円", 1200, "JPY"),
        ("20 usd", 20, "USD"),
        (".50", 0.5, ""),
        ("'-3.20", -3.2, ""),
    ],
)
def test_spellings(cell, value, currency):
    assert read([cell]) == [(value, currency)]


@pytest.mark.parametrize("cell", ["2025-03-01", "1.2.3", "12%", "1.2k", "5 items", "1,2,3", "inf"])
def test_what_is_no_amount_is_reported(cell):
    amounts = read_amounts(pa.array([cell, cell, "1", None, "n/a"]))
    assert np.isnan(amounts.values).tolist() == [True, True, False, True, True]
    assert (
        f"2 rows whose amount in 'paid' was not understood, such as '{cell}'"
        in amounts.notes("paid")[0]
    )


def test_the_column_decides_what_a_cell_cannot():
    assert read(["1.234", "5,50"])[0] == (1234, "")
    assert read(["1,234", "5,50"])[0] == (1.234, "")
    assert read(["1,234", "5.50"])[0] == (1234, "")


def test_a_currency_column_comes_before_the_sign_in_the_cell():
    found = read(["$5", "$6", "7", "8"], ["cad", None, " eur", "n/a"])
    assert found == [(5, "CAD"), (6, "$"), (7, "EUR"), (8, "")]


def test_columns_without_amounts():
    assert read([]) == []
    assert read([None, None]) == [None, None]


@pytest.mark.parametrize(("group", "point"), [(",", "."), (".", ","), (" ", ","), ("'", ".")])
def test_random_amounts_come_back(group, point):
    rng = np.random.default_rng(1)
    values = (rng.normal(size=500) * 10.0 ** rng.integers(0, 9, 500)).round(2).tolist()
    marks = str.maketrans(",.", group + point)
    assert read([f"{value:,.2f} €".translate(marks) for value in values]) == [
        (value, "EUR") for value in values
    ]
