import io
from datetime import date, datetime, time

import openpyxl
import pytest

from stree_core.errors import InputError
from stree_core.ingest import ChoiceNeeded
from tests.ingest.reading import read, rejected, rows

TABLE = [["user", "ip"], ["u1", "1.1.1.1"], ["u2", "1.1.1.2"]]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        for row in table:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def column(*cells):
    table = [["user", "value"], *([f"u{n}", cell] for n, cell in enumerate(cells))]
    return read(workbook(log=table)).table["value"].to_pylist()


def test_identifiers_stay_as_typed():
    cells = [20099, 20099.0, 1.5, "007", "NA", "Null", " x ", None, "12345678901234567890"]
    expected = ["20099", "20099", "1.5", "007", "NA", "Null", "x", None, "12345678901234567890"]
    assert column(*cells) == expected
    assert column(*range(2_000), "late")[-1] == "late"


def test_numbers_that_lost_digits_come_out_in_scientific_spelling():
    assert column(1234567890123450, 1.23456789012345e19, 123456789012345, "1234567890123450") == [
        "1.23456789012345E+15",
        "1.23456789012345E+19",
        "123456789012345",
        "1234567890123450",
    ]
    assert column(1234567890123456, 1234567890123450) == ["1234567890123456", "1234567890123450"]


def test_times_come_out_as_iso_text():
    moments = column(datetime(2024, 1, 2, 3, 4, 5), datetime(2024, 1, 3))
    assert moments == ["2024-01-02 03:04:05", "2024-01-03 00:00:00"]
    assert column(date(2024, 1, 2)) == ["2024-01-02"]
    assert column(time(3, 4, 5)) == ["03:04:05"]


def test_a_table_among_titles_gaps_and_totals():
    table = [[], ["Report"], TABLE[0], TABLE[1], [], TABLE[0], TABLE[2], ["Total", 2]]
    log = read(workbook(log=[[None, *row] for row in table]))
    assert rows(log) == TABLE
    assert rejected(log) == [
        (5, "blank row", ""),
        (6, "repeats the header", "user,ip"),
    ]
    assert ["'Report'" in log.notes[0], "'Total, 2'" in log.notes[1]] == [True, True]


def test_a_late_remark_beside_the_table_costs_no_row():
    log = read(workbook(log=[TABLE[0], *[TABLE[1]] * 300, [*TABLE[2], "check this"]]))
    assert rows(log)[-1] == [*TABLE[2], "check this"]


def test_sheets_with_the_same_columns_are_one_log_unless_one_is_named():
    assert rows(read(workbook(cover=[["Read me"]], blank=[], log=TABLE))) == TABLE
    content = workbook(May=TABLE[:2], June=TABLE)
    assert rows(read(content)) == TABLE[:2] + TABLE[1:]
    assert rows(read(content, sheet="june")) == TABLE
    with pytest.raises(ChoiceNeeded, match="no sheet 'July'"):
        read(content, sheet="July")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (workbook(log=[]), "is empty"),
        (workbook(log=TABLE[:1]), "header but no rows"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "cannot be read as a workbook"),
    ],
    ids=["empty", "header alone", "damaged"],
)
def test_unusable_workbooks(content, message):
    with pytest.raises(InputError, match=message):
        read(content)
