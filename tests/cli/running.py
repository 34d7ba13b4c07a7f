"""Running `stree`, in this process or in its own, and a small log to run it on."""

import csv
import io
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple

from stree_core.cli import run

SAMPLES = Path(__file__).resolve().parents[2] / "sample_data"
COMMAND = [sys.executable, "-m", "stree_core"]
RING = ["007", "7", "=1+1", "Zoë", *(f"r{number}" for number in range(26))]
ROLES = ["--account", "user", "--feature", "device:resource"]


class Outcome(NamedTuple):
    status: int
    out: bytes
    err: str

    @property
    def rows(self):
        assert self.status == 0, self.err
        return list(csv.DictReader(io.StringIO(self.out.decode(), newline="")))

    @property
    def accounts(self):
        return [row["account"] for row in self.rows]


def stree(*arguments):
    out, err = io.TextIOWrapper(io.BytesIO(), write_through=True), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        status = run([str(argument) for argument in arguments])
    return Outcome(status, out.buffer.getvalue(), err.getvalue())


def stree_process(*arguments, **options):
    done = subprocess.run([*COMMAND, *arguments], capture_output=True, check=False, **options)
    return Outcome(done.returncode, done.stdout, done.stderr.decode())


def write_log(path, header=("user", "device"), shared="farm"):
    """`RING` shares one device, and 970 other accounts have one each."""
    rows = [(name, shared) for name in RING] + [(f"u{n}", f"d{n}") for n in range(970)]
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([header, *rows])
    return path
