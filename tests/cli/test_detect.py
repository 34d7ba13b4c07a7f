import codecs
import json
import random
from pathlib import Path

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from stree_core.analysis.settings import METHODS
from tests.cli.running import RING, ROLES, SAMPLES, stree, write_log

SIGNUPS = SAMPLES / "signups.csv"


def test_the_planted_ring_is_listed_and_the_guesses_are_stated(log):
    found = stree("detect", log, "--exact")
    assert found.out.startswith(b"account,score,flagged,ring,reason\n")
    assert found.accounts == sorted(RING)
    assert {row["flagged"] for row in found.rows} == {"true"}
    for words in ("Guessed user.", "Guessed device:resource.", "Boundary (rings): depth"):
        assert words in found.err
    assert "Flagged 30 of 1,000 accounts in 1 ring" in found.err.splitlines()[-1]
    assert stree("detect", log, "--exact", "--quiet")[1:] == (found.out, "")


def test_columns_that_do_not_link_share_one_line():
    (line,) = [line for line in stree("detect", SIGNUPS).err.splitlines() if "campaign" in line]
    assert "browser" in line


@pytest.mark.parametrize("method", METHODS)
def test_all_accounts_come_best_first_with_ties_by_account(method):
    rows = stree("detect", SIGNUPS, "--method", method, "--all", "--feature-scores").rows
    keys = [(-float(row["score"]), row["account"]) for row in rows]
    assert keys == sorted(keys) and len(keys) == 4000
    for row in rows:
        assert bool(row["ring"]) == (row["flagged"] == "true")
        parts = [float(cell) for name, cell in row.items() if name.startswith("score:")]
        assert sum(parts) == pytest.approx(float(row["score"]), abs=1e-5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("sample", ["signups", "reviews", "transfers"])
def test_shuffled_and_repeated_rows_change_nothing(sample, method, tmp_path):
    original, rng = SAMPLES / f"{sample}.csv", random.Random(1)
    header, *rows = original.read_text(encoding="utf-8").splitlines()
    rows += rng.choices(rows, k=len(rows) // 2)
    rng.shuffle(rows)
    (copy := tmp_path / "copy.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
    flags = ["--all", "--method", method]
    assert stree("detect", copy, *flags).rows == stree("detect", original, *flags).rows


@pytest.mark.parametrize("method", METHODS)
def test_a_million_accounts_may_share_one_value(method, tmp_path):
    users = np.arange(1_001_000)
    log, out = tmp_path / "log.parquet", tmp_path / "out.parquet"
    pq.write_table(pa.table({"user": users, "device": np.maximum(users, 999_999)}), log)
    assert stree("detect", log, *ROLES, "--method", method, "--all", "--out", out).status == 0
    table = pq.read_table(out, columns=["account", "score"])
    shares = table["account"].cast(pa.int64()).to_numpy() < 1_000_000
    assert (len(shares), shares.sum()) == (1_001_000, 1_000_000)
    assert len(np.unique(table["score"].to_numpy()[shares])) == 1


def test_each_format_holds_the_same_accounts(log):
    for name in ("out.csv", "out.xlsx", "out.parquet"):
        assert stree("detect", log, "--out", name)[:2] == (0, b"")
    printed = stree("detect", log)
    assert "'=1+1" in printed.accounts
    assert Path("out.csv").read_bytes() == codecs.BOM_UTF8 + printed.out
    assert [cell.value for cell in openpyxl.load_workbook("out.xlsx").active["A"][1:]] == sorted(
        RING
    )
    assert pq.read_table("out.parquet")["account"].to_pylist() == sorted(RING)


def test_names_may_hold_colons_and_equals_signs(log):
    write_log(log, ("a:user", "b=c:object"), shared="unknown")
    flags = ["detect", log, "--account", "a:user", "--feature", "b=c:object:resource"]
    assert stree(*flags).accounts == []
    flags += ["--keep", "b=c:object=unknown"]
    plain, doubled = stree(*flags).rows, stree(*flags, "--weight", "b=c:object=2").rows
    assert len(plain) == len(RING)
    assert float(doubled[0]["score"]) == pytest.approx(2 * float(plain[0]["score"]))


def test_each_row_can_be_an_account(log):
    accounts = stree("detect", log, "--each-row", "--feature", "device").accounts
    assert len(accounts) == len(RING) and "Zoë" not in accounts


def test_rejected_rows_are_reported_even_when_quiet_and_can_be_saved(log):
    log.write_bytes(log.read_bytes() + b"a,b,c,d\r\n")
    found = stree("detect", log, "--quiet", "--rejects", "bad.csv")
    assert "leaves out 1 row" in found.err
    assert Path("bad.csv").read_text().splitlines()[1].startswith("log.csv,1002,")


@pytest.mark.parametrize("method", METHODS)
def test_saved_settings_replay_with_no_guess(method, tmp_path):
    file = tmp_path / "settings.json"
    flags = ["--method", method, "--depth", "12", "--weight", "IP=0.5", "--save-settings", file]
    first = stree("detect", SIGNUPS, *flags)
    again = stree("detect", SIGNUPS, "--settings", file)
    assert again.rows == first.rows != stree("detect", SIGNUPS, "--method", method).rows
    assert "Guessed" not in again.err


def test_flags_win_over_saved_settings(tmp_path):
    file = tmp_path / "settings.json"
    stree("detect", SIGNUPS, "--depth", "40", "--weight", "ip=0", "--save-settings", file)
    for overriding, same in [
        (["--depth", "9"], ["--depth", "9", "--weight", "ip=0"]),
        (["--method", "forest"], ["--method", "forest", "--weight", "ip=0"]),
        (["--feature", "phone"], ["--feature", "phone", "--depth", "40"]),
        (["--weight", "ip=1"], ["--depth", "40"]),
    ]:
        replayed = stree("detect", SIGNUPS, "--all", "--settings", file, *overriding)
        assert replayed.rows == stree("detect", SIGNUPS, "--all", *same).rows


def test_reading_options_are_saved_too(log):
    log.write_bytes(log.read_text("utf-8").replace(",", "~").encode("cp850"))
    reading = ["--delimiter", "~", "--encoding", "cp850", "--header-row", "1"]
    assert "Zoë" in stree("detect", log, *reading, "--save-settings", "s.json").accounts
    assert "Zoë" in stree("detect", log, "--settings", "s.json").accounts


def test_bicliques_are_lines_of_json(log):
    log.write_text("user,item\n007,a\n007,b\n7,a\n7,b\nsolo,c\n")
    flags = ["bicliques", log, "--account", "user", "--feature", "item"]
    pair = {"accounts": ["007", "7"], "values": ["a", "b"], "isolated": "both"}
    assert [json.loads(line) for line in stree(*flags).out.splitlines()] == [pair]
    every = stree(*flags, "--min-accounts", "1", "--min-values", "1")
    assert [json.loads(line)["values"] for line in every.out.splitlines()] == [["a", "b"], ["c"]]


def test_the_victims_are_written_apart_and_are_not_flagged(tmp_path):
    path = tmp_path / "victims.parquet"
    rows = stree("detect", SAMPLES / "logins.csv", "--protect", path, "--all", "--details").rows
    victims = {row["account"]: row["flagged"] for row in rows if row["role"] == "victim"}
    assert set(pq.read_table(path)["account"].to_pylist()) == victims.keys()
    assert set(victims.values()) == {"false"}
