"""What only a real process shows: pipes, signals, locales and imports."""

import errno
import io
import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from subprocess import PIPE

import pytest

from stree_core.cli import messages, run
from stree_core.cli.messages import Reporter
from stree_core.ingest import limits
from tests.cli.running import COMMAND, SAMPLES, stree, stree_process

posix = pytest.mark.skipif(os.name != "posix", reason="It needs POSIX signals and pipes")


def imported(outcome):
    return {line.split("|")[-1].strip() for line in outcome.err.splitlines()}


def test_help_and_version_load_nothing_slow():
    shown = stree_process("detect", "--help", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert b"--feature COL[:MODE]" in shown.out and "click" in imported(shown)
    assert imported(shown).isdisjoint({"numpy", "pyarrow", "duckdb", "streamlit"})
    assert stree("--version").out.startswith(b"stree 0.")


def test_standard_input_gives_utf_8_in_any_locale_without_pandas(log):
    locale = {"LC_ALL": "C", "PYTHONIOENCODING": "ascii", "PYTHONPROFILEIMPORTTIME": "1"}
    piped = stree_process("detect", "-", input=log.read_bytes(), env=os.environ | locale)
    assert piped.out == stree("detect", log).out and "Zoë" in piped.accounts
    unused = {"pandas.core", "scipy.linalg", "sqlalchemy", "streamlit", "plotly"}
    ours = "casework.store charts export.excel_table ingest.typed.sqlite monitor spark ui"
    assert not imported(piped) & (unused | {f"stree_core.{name}" for name in ours.split()})


@posix
def test_a_closed_pipe_is_quiet():
    command = [*COMMAND, "detect", SAMPLES / "signups.csv", "--all", "--quiet"]
    with subprocess.Popen(command, stdout=PIPE, stderr=PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 128 + signal.SIGPIPE)


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_an_interruption_is_quiet_and_leaves_no_copy_of_the_log(name, tmp_path):
    number = signal.Signals[name]
    os.mkfifo(pipe := tmp_path / "log")
    process = subprocess.Popen(
        [*COMMAND, "detect", pipe, "--quiet"],
        stderr=PIPE,
        env=os.environ | {"TMPDIR": str(tmp_path)},
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
    )
    with pipe.open("w"):  # returns once stree is reading
        process.send_signal(number)
    assert (process.communicate()[1], process.returncode) == (b"", 128 + number)
    assert list(tmp_path.iterdir()) == [pipe]


@posix
def test_the_next_run_removes_the_copy_that_a_killed_one_left(log, tmp_path):
    (temporary := tmp_path / "temporary").mkdir()
    environment = os.environ | {"TMPDIR": str(temporary)}
    with subprocess.Popen([*COMMAND, "detect", "-"], stdin=PIPE, env=environment) as process:
        process.stdin.write(b"user,device\n" * 200_000)  # returns once stree has read most of it
        process.kill()
    assert list(temporary.glob("*/standard input"))
    assert stree_process("detect", log, env=environment).accounts
    assert list(temporary.iterdir()) == []


def test_endless_standard_input_stops_at_the_limit(monkeypatch, tmp_path):
    class Endless(io.RawIOBase):
        given = 0

        def readable(self):
            return True

        def readinto(self, buffer):
            self.given += len(buffer)
            assert self.given <= 4 * limits.MB
            return len(buffer)

    monkeypatch.setattr(limits, "MAX_UPLOAD_BYTES", 2 * limits.MB)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(Endless())))
    refused = stree("detect", "-")
    assert refused.status == 2 and "Standard input is over the limit" in refused.err
    assert list(tmp_path.iterdir()) == []


def test_an_output_that_is_open_in_excel_fails_before_the_log_is_read(monkeypatch, tmp_path):
    (out := tmp_path / "rings.xlsx").write_text("last week")
    usual = Path.open

    def open_as_windows_does(path, mode="r", *more, **options):
        if path == out and mode != "r":
            raise PermissionError(errno.EACCES, "Permission denied")
        return usual(path, mode, *more, **options)

    monkeypatch.setattr(Path, "open", open_as_windows_does)
    refused = stree("detect", tmp_path / "never read.csv", "--out", out)
    assert refused.status == 2 and "is open in another program, such as Excel" in refused.err
    assert out.read_text() == "last week" and list(tmp_path.iterdir()) == [out]


@posix
def test_a_terminal_is_not_sent_the_logs_controls(log, monkeypatch):
    log.write_text("user,device\na\x1b[2Jb,x\nc,x\n")
    screen, terminal = os.openpty()
    with os.fdopen(terminal, "w") as stream:
        monkeypatch.setattr(sys, "stdout", stream)
        assert run(["detect", str(log), "--account", "user", "--feature", "device", "--all"]) == 0
        shown = b""
        while b"\nc," not in shown:
            shown += os.read(screen, 4096)
    os.close(screen)
    assert b"a\\x1b[2Jb" in shown


def test_progress_appears_only_on_long_work(capsys, monkeypatch):
    with Reporter(quiet=False) as report:
        report.stage("Brief")
    monkeypatch.setattr(messages, "PATIENCE", 0)
    said, deadline = "", time.monotonic() + 60
    with Reporter(quiet=False) as report:
        report.stage("Slow \x1b")
        while not said and time.monotonic() < deadline:
            time.sleep(0.05)
            said += capsys.readouterr().err
    assert said.endswith("s] Slow \\x1b...\n") and "Brief" not in said
