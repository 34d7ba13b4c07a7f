"""Rows that describe the columns, and rows that sum them up."""

import csv
import io
import random

import pytest

from tests.ingest.reading import read, rejected, rows
from tests.ingest.test_excel import workbook


def as_csv(table):
    stream = io.StringIO()
    csv.writer(stream, delimiter=";").writerows(table)
    return stream.getvalue()


@pytest.fixture(params=[as_csv, lambda table: workbook(log=table)], ids=["csv", "xlsx"])
def saved(request):
    return request.param


def answers(count=40):
    return [
        [f"2025-01-{n % 28 + 1:02} 10:00:07", f"9.9.9.{n}", str(60 + n), f"R_{n}x", "yes"]
        for n in range(count)
    ]


NAMES = ["StartDate", "IPAddress", "Duration", "ResponseId", "Q1"]
QUESTIONS = ["Start Date", "IP Address", "Duration (in seconds)", "Response ID", "Are you over 18?"]
GERMAN = ["Startdatum", "IP-Adresse", "Dauer (in Sekunden)", "Antwort-ID", "Sind Sie volljährig?"]
IMPORT_IDS = [f'{{"ImportId":"{name}"}}' for name in ("start", "ip", "duration", "_id", "QID1")]


@pytest.mark.parametrize("count", [3, 400])
@pytest.mark.parametrize("above", [[QUESTIONS], [QUESTIONS, IMPORT_IDS], [GERMAN, IMPORT_IDS]])
def test_the_questions_of_a_survey_are_not_a_respondent(above, count, saved):
    log = read(saved([NAMES, *above, *answers(count)]))
    assert (rows(log), rejected(log)) == ([NAMES, *answers(count)], [])
    assert "the columns" in log.notes[0]


def test_options_are_joined_to_their_question(saved):
    questions = ["Respondent ID", "IP Address", "Which pets?", "", "Your age?"]
    options = ["", "", "Cat", "Dog", "Open-Ended Response"]
    body = [[f"1180{n}", f"9.9.9.{n}", "Cat" * (n % 2), "Dog", str(20 + n)] for n in range(30)]
    table = read(saved([questions, options, *body])).table
    assert table.column_names[2:] == ["Which pets?: Cat", "Which pets?: Dog", "Your age?"]
    assert table["Respondent ID"].to_pylist() == [row[0] for row in body]


def test_surveys_pasted_together_lose_only_their_headers(saved):
    export = [NAMES, QUESTIONS, IMPORT_IDS, *answers()]
    log = read(saved(export * 2))
    assert rows(log) == [NAMES, *answers() * 2]
    assert [cause for _, cause, _ in rejected(log)] == ["repeats the header"] * 3


@pytest.mark.parametrize(
    "first", [["unknown", "unknown", "n/a", "R_preview", "no"], ["", "", "", "admin", "no"]]
)
def test_a_first_row_with_gaps_is_data(first, saved):
    assert read(saved([NAMES, first, *answers()])).table.num_rows == 41


def payments(count):
    rng = random.Random(count)
    return [[f"k{n}", f"d{n % 7}", rng.randrange(100, 9_000)] for n in range(count)]


@pytest.mark.parametrize("count", [8, 900])
@pytest.mark.parametrize("label", ["Summe", "Итого", "合计", "Jumla", "Samtals", "कुल योग", ""])
def test_a_total_in_any_language_is_a_note(label, count, saved):
    body = payments(count)
    log = read(saved([["kunde", "gerät", "betrag"], *body, [label, "", sum(r[2] for r in body)]]))
    assert (log.table.num_rows, rejected(log)) == (count, [])
    assert "is a total" in log.notes[0]


def test_a_total_with_decimal_commas():
    body = [
        [user, device, f"{cents / 100:.2f}".replace(".", ",")]
        for user, device, cents in payments(90)
    ]
    total = f"{sum(row[2] for row in payments(90)) / 100:_.2f}".replace(".", ",").replace("_", ".")
    log = read(as_csv([["kunde", "gerät", "betrag"], *body, ["Samtals", "", f"{total} kr"]]))
    assert rows(log)[1:] == body


@pytest.mark.parametrize("count", [8, 900])
@pytest.mark.parametrize("last", [["guest", "", 70], ["k9", "", 10**9], ["anna", "d1", 10**9]])
def test_an_odd_last_payment_is_kept(last, count, saved):
    log = read(saved([["kunde", "gerät", "betrag"], *payments(count), last]))
    assert (log.table.num_rows, log.notes) == (count + 1, ())


@pytest.mark.parametrize("second", [["", "-", "$"], ["-----", "------", "------"]])
def test_units_and_rules_under_the_header_are_a_note(second, saved):
    log = read(saved([["kunde", "gerät", "betrag"], second, *payments(50)]))
    assert (log.table["kunde"][0].as_py(), log.table.num_rows) == ("k0", 50)
    assert "line 2 describes the columns" in log.notes[0]
