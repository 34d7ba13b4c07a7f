import codecs
import csv
import io
import random
import re
from pathlib import Path

import fastexcel
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from stree_core import InputError
from stree_core.export import excel_table, tables
from stree_core.export.tables import FORMATS, format_of, table_bytes

FORMULAS = ["=1+1", "+44 20", "-2", "@SUM(A1)", "\t=1", "\r=1", "  =1", "\n=1", "\uff1d1"]
HARMLESS = ["007", "12345678901234567890", "a=b", "'t Hart", 'say "hi", twice', "a\nb", " x "]
AWKWARD = ["<r><t>x</t></r>", "a&b", "_x000D_", "_x0041\x1b", "\x1b[2J", "a\r\nb", "Zoë 😀"]


def rows_of(content):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"), newline=""), strict=True))


def sheets_of(content):
    return openpyxl.load_workbook(io.BytesIO(content)).worksheets


@pytest.mark.parametrize("seed", range(10))
def test_exact_csv_reads_back_as_it_was(seed, monkeypatch):
    monkeypatch.setattr(tables, "BATCH_ROWS", 7)
    rng = random.Random(seed)
    texts = ["".join(rng.choices("a,\"\r\n='é ", k=rng.randrange(4))) or None for _ in range(60)]
    coded = pa.array(texts).dictionary_encode()
    few = pa.array(["x,y", None, "z"] * 20).dictionary_encode()
    table = pa.table({'a"': texts, "=b": coded, "c": few, "n": range(-30, 30)}).slice(seed)
    expected = [["" if c is None else str(c) for c in row.values()] for row in table.to_pylist()]
    assert rows_of(table_bytes(table, exact=True)) == [table.column_names, *expected]


def test_no_csv_cell_or_header_is_a_formula_and_nothing_else_changes():
    cells = [*FORMULAS, "'=1+1", *HARMLESS]
    rows = rows_of(table_bytes(pa.table({"=name": cells, "number": [-1.5] * len(cells)})))
    assert rows[0] == ["'=name", "number"]
    assert [row[0] for row in rows[1:]] == [*(f"'{f}" for f in FORMULAS), "''=1+1", *HARMLESS]
    assert {row[1] for row in rows[1:]} == {"-1.5"}


def test_only_a_file_for_excel_with_text_beyond_ascii_is_marked():
    assert table_bytes(pa.table({"account": ["Zoë"]})).startswith(codecs.BOM_UTF8)
    assert table_bytes(pa.table({"é": [1]})).startswith(codecs.BOM_UTF8)
    assert table_bytes(pa.table({"account": ["Zoë"]}), exact=True) == "account\nZoë\n".encode()
    unused = pa.array(["Zoe", "Zoë"]).dictionary_encode()[:1]
    assert table_bytes(pa.table({"account": unused})) == b"account\nZoe\n"


def test_excel_keeps_text_as_text():
    cells = [*FORMULAS, *HARMLESS, *AWKWARD]
    (sheet,) = sheets_of(table_bytes(pa.table({"=id": cells}), "xlsx"))
    found = [cell for (cell,) in sheet.iter_rows()]
    assert {(cell.data_type, cell.number_format) for cell in found} == {("s", "@")}
    unescaped = [re.sub("_x([0-9A-F]{4})_", lambda m: chr(int(m[1], 16)), c.value) for c in found]
    assert unescaped == ["=id", *cells]


def test_two_readers_agree_on_numbers_truth_and_gaps_in_excel():
    columns = {"ring": [None, "R1"], "score": [1e-06, None], "flagged": [True, False]}
    content = table_bytes(pa.table(columns), "xlsx")
    assert list(sheets_of(content)[0].values)[1:] == [(None, 1e-06, True), ("R1", None, False)]
    assert fastexcel.read_excel(content).load_sheet(0).to_arrow().to_pydict() == columns


def test_rows_past_the_limit_go_on_further_sheets(monkeypatch):
    monkeypatch.setattr(excel_table, "SHEET_ROWS", 2)
    sheets = sheets_of(table_bytes(pa.table({"n": range(5)}), "xlsx"))
    assert [[n for (n,) in s.values] for s in sheets] == [["n", 0, 1], ["n", 2, 3], ["n", 4]]


@pytest.mark.parametrize("text", ["x" * 32_768, "😀" * 16_384], ids=["plain", "wide"])
def test_a_cell_past_the_limit_is_refused(text):
    with pytest.raises(InputError, match=r"'note'.*CSV or Parquet"):
        table_bytes(pa.table({"note": [text]}), "xlsx")
    assert sheets_of(table_bytes(pa.table({"note": [text[1:]]}), "xlsx"))[0]["A2"].value == text[1:]


def test_a_sheet_too_large_to_pack_is_refused(monkeypatch):
    monkeypatch.setattr(excel_table, "SHEET_BYTES", 5000)
    with pytest.raises(InputError, match="CSV or Parquet"):
        table_bytes(pa.table({"n": range(500)}), "xlsx")


def test_parquet_holds_plain_text():
    table = pa.table({"account": pa.array(FORMULAS).dictionary_encode()})
    read = pq.read_table(io.BytesIO(table_bytes(table, "parquet")))
    assert read.equals(pa.table({"account": FORMULAS}))


@pytest.mark.parametrize("format", FORMATS)
def test_a_table_with_no_rows_keeps_its_header(format):
    content = table_bytes(pa.table({"a": ["x"], "b": [1]}).slice(0, 0), format)
    readers = {
        "csv": lambda: rows_of(content),
        "xlsx": lambda: [list(row) for row in sheets_of(content)[0].values],
        "parquet": lambda: [pq.read_schema(io.BytesIO(content)).names],
    }
    assert readers[format]() == [["a", "b"]]


def test_the_extension_names_the_format():
    assert format_of(Path("a.b.XLSX")) == "xlsx"
    with pytest.raises(InputError, match=r"\.csv, \.xlsx or \.parquet"):
        format_of(Path("list.xls"))
