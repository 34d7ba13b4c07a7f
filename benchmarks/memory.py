"""stree's estimates of memory, against what `stree detect` then takes. It needs Linux.

    python -m benchmarks.memory FILE [FLAGS OF stree detect]

Each estimate is added to what the process holds when it is made. The greatest of those sums is the
least memory in which stree accepts the job, and should be near the peak.
"""

import re
import sys
import tempfile
from pathlib import Path

from stree_core import memory
from stree_core.cli import run, start_lean


def status_gb(field: str) -> float:
    status = Path("/proc/self/status").read_text()
    return int(re.findall(rf"{field}:\s+(\d+)", status)[0]) * 1024 / 1e9


def main() -> None:
    expected: list[float] = []
    peaks: list[float] = []

    def record(needed: float, job: str) -> None:
        expected.append(status_gb("VmRSS") + needed / 1e9)
        peaks.append(status_gb("VmHWM"))

    start_lean()
    memory.require_memory = record  # before the modules that call it are imported
    with tempfile.TemporaryDirectory() as folder:
        if status := run(["detect", *sys.argv[1:], "--quiet", "--out", f"{folder}/found.csv"]):
            sys.exit(status)
    print(f"Reading: estimated {expected[0]:.2f} GB, took {peaks[1]:.2f} GB")
    print(f"Whole run: estimated {max(expected):.2f} GB, took {status_gb('VmHWM'):.2f} GB")


if __name__ == "__main__":
    main()
