import csv

import openpyxl
import pytest

from tests.cli.running import RING, ROLES, stree

FLAGS = (*ROLES, "--exact")


@pytest.fixture
def orders(log):
    """`thief` shares a device with `friend`, and only the thief has a chargeback."""
    rows = [*csv.reader(log.read_text("utf-8").splitlines())][1:]
    rows += [["thief", "stolen"], ["friend", "stolen"]]
    lines = [f"{u},{d},12.50,{int(u == 'thief')},note {u}" for u, d in rows]
    log.write_text("\n".join(["user,device,total,chargeback,remark", *lines]), "utf-8")
    return log


def read(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


@pytest.mark.parametrize(
    "content",
    [
        b"thief\n",
        b"user\r\n THIEF \r\nnobody\r\n",
        "\ufeffthief".encode("utf-16-le"),
        b"case;customer;opened\n1;thief;May\n2;nobody;June\n",
        b"user,is_fraud\nthief,1\nu7,0\n",
        b'[{"user": "thief"}, {"user": "nobody"}]',
    ],
)
def test_a_lead_is_flagged_with_its_reason(orders, tmp_path, content):
    (bad := tmp_path / "bad.txt").write_bytes(content)
    rows = stree("detect", orders, *FLAGS, "--known-bad", bad).rows
    assert [row["account"] for row in rows if row["lead"] == "false"] == sorted(RING)
    (lead,) = (row for row in rows if row["lead"] == "true")
    assert list(lead)[:5] == ["account", "score", "flagged", "ring", "reason"]
    assert (lead["account"], lead["flagged"], lead["ring"]) == ("friend", "true", "")
    assert lead["reason"] == "shares device stolen with the known-bad account thief"


def test_a_column_marks_known_fraud_and_flagged_accounts_still_score_highest(orders):
    flags = "--known-bad-column", "chargeback", "--all", "--feature-scores"
    rows = stree("detect", orders, *FLAGS, *flags).rows
    assert [row["flagged"] for row in rows] == ["true"] * 31 + ["false"] * 971
    assert [row["account"] for row in rows if row["known_bad"] == "true"] == ["thief"]
    assert all(row["score"] == row["score:device"] for row in rows)


def test_bad_input_is_named(orders, tmp_path):
    (bad := tmp_path / "bad.csv").write_text("nobody\n")
    assert "names no account" in stree("detect", orders, *FLAGS, "--known-bad", bad, "-q").err
    for flags, message in {
        ("--known-bad", "missing.txt"): "Cannot read the known-bad list",
        ("--known-bad-column", "cb"): "There is no column 'cb'",
        ("--known-bad", bad, "--rings", bad): "bad.csv",
        ("--rings", "-"): "standard output",
        ("--rings", "r.csv", "--engine", "spark"): "Spark does not take --rings",
        ("--actionable",): "need --workspace",
    }.items():
        outcome = stree("detect", orders, *FLAGS, *flags)
        assert (outcome.status, message in outcome.err) == (2, True), outcome.err
    assert bad.read_text() == "nobody\n"


def test_rings_and_details_carry_money_and_the_story(orders, tmp_path):
    flags = "--amount", "total", "--details", "--rings", (out := tmp_path / "rings.csv")
    rows = stree("detect", orders, *FLAGS, *flags).rows
    (ring,) = read(out)
    assert (ring["ring"], ring["accounts"], ring["amount"]) == (rows[0]["ring"], "30", "375")
    assert "30 accounts" in ring["summary"] and ring["strength"]
    assert {(row["amount"], row["story"]) for row in rows} == {("12.5", ring["summary"])}
    assert [row["remark"] for row in rows] == [f"note {row['account']}" for row in rows]


def test_a_workbook_has_a_sheet_of_rings_and_filters(orders, tmp_path):
    stree("detect", orders, *ROLES, "--out", out := tmp_path / "out.xlsx")
    accounts, rings = openpyxl.load_workbook(out)
    assert (accounts.title, accounts.auto_filter.ref) == ("Sheet1", "A1:E31")
    assert (rings.title, rings.auto_filter.ref) == ("Rings", rings.dimensions)
    assert (rings["A2"].value, rings["B2"].value) == (accounts["D2"].value, 30)


def test_a_log_without_rings_gives_empty_tables(tmp_path):
    (calm := tmp_path / "calm.csv").write_text("user,device,at\na,x,2025-01-01\nb,y,2025-01-02\n")
    flags = "--details", "--rings", (out := tmp_path / "rings.csv"), "--out", tmp_path / "a.xlsx"
    assert stree("detect", calm, *ROLES, *flags).status == 0
    assert out.read_text().startswith("ring,accounts,strength,summary") and read(out) == []
