import json
from pathlib import Path

import pytest

from tests.cli.running import ROLES, stree, write_log


def refusal(*arguments):
    status, out, err = stree(*arguments)
    assert (status, out) == (2, b"")
    return err


@pytest.mark.parametrize("command", ["detect", "bicliques"])
@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "is empty"),
        ("user,device\n", "a header but no rows"),
        ("user,devise\na,b\n", "Did you mean 'devise'?"),
        ("user,device\na,\nb,\n", "'device' has no values"),
    ],
)
def test_a_bad_file_gets_a_message(command, content, words, log):
    log.write_text(content)
    assert words in refusal(command, log, *ROLES)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("missing.csv", "There is no file missing.csv"),
        ("--depth 0", "Depth is a number of accounts"),
        ("--depth many", "--depth"),
        ("--thickness nan", "Thickness is a number"),
        ("--method best", "forest"),
        ("--feature device:thing", "resource"),
        ("--weight device", "FEATURE=X"),
        ("--weight 2", "FEATURE=X"),
        ("--weight device=-1", "0 or more"),
        ("--weight user=2", "not a feature"),
        ("--keep device", "COL=VALUE"),
        ("--keep devise=x", "Did you mean 'device'?"),
        ("--keep device=\udcff", "not text"),
        ("--account user --each-row", "not both"),
        ("--verdict confirmed", "need --workspace"),
        ("--workspace nowhere", "no workspace"),
        ("--settings none.json", "Cannot read none.json"),
        ("--settings log.csv", "not a stree settings file"),
        ("--encoding klingon", "klingon"),
        ("--header-row -1", "--header-row"),
        ("- -", "only once"),
    ],
)
def test_a_bad_flag_gets_a_message(flags, words, log):
    assert words in refusal("detect", log, *flags.split())
    assert list(Path().iterdir()) == [Path(log.name)]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--out nowhere/out.csv", "Cannot write nowhere/out.csv"),
        (f"--out {'x' * 300}.csv", "Cannot write"),
        ("--out .", "is a folder"),
        ("--out out.pdf", ".csv, .xlsx or .parquet"),
        ("--out ./log.csv", "also an input"),
        ("--rejects log.csv", "also an input"),
        ("--save-settings log.csv", "also an input"),
        ("--out a.csv --rejects a.csv", "the same file"),
    ],
)
def test_outputs_are_checked_before_the_log_is_read(flags, words, log):
    log.write_text("")
    assert words in refusal("detect", log, *flags.split())


@pytest.mark.parametrize(
    ("part", "name", "value"),
    [
        ("roles", "account", 5),
        ("roles", "features", [{"name": None, "mode": "object"}]),
        ("roles", "kept", [["device", 1]]),
        ("reading", "header_row", "two"),
        ("reading", "encoding", 8),
        ("ignored", "ranges", ["not a range"]),
        ("ignored", "accounts", [7]),
    ],
)
def test_settings_that_were_edited_wrongly_get_a_message(part, name, value, log):
    stree("detect", log, "--save-settings", file := Path("s.json"))
    content = json.loads(file.read_text())
    content[part][name] = value
    file.write_text(json.dumps(content))
    assert "Error: " in refusal("detect", log, "--settings", file)


def test_a_failed_run_leaves_the_old_output(log):
    Path("out.xlsx").write_text("old")
    log.write_text(f"user,device\n{'x' * 40_000},a\nb,a\n")
    assert "Excel can hold" in refusal("detect", log, *ROLES, "--all", "--out", "out.xlsx")
    assert Path("out.xlsx").read_text() == "old"


def test_a_log_cannot_drive_the_terminal(log):
    write_log(log, ("user", "device\x1b]0;title\x07\x9b\u202e"))
    for said in (stree("detect", log).err, refusal("detect", log, "--account", "nobody")):
        assert "device\\x1b]0;title\\x07\\x9b\\u202e" in said
        assert said.replace("\n", "").isprintable()


def test_the_dashboard_is_not_shared_by_accident(tmp_path):
    assert "--unprotected" in refusal("app", "--host", "0.0.0.0", "--workspace", tmp_path)
