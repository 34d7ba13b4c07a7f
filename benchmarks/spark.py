"""Spark against the local engine: how far their lists agree, and how much longer Spark takes.

    python -m benchmarks.spark agreement [FOLDER]    # the folder of public data adds more logs
    python -m benchmarks.spark speed [--rows 1e7] [--run whole parts executors forest]

Agreement runs the tasks in this process, as most of the tests do, since where a task runs does
not change its result. Speed starts real Spark on this machine.
"""

import argparse
import math
import os
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import nullcontext, suppress
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
import psutil

from benchmarks import large_logs
from benchmarks.scale import STREE, Cost, print_header, print_row
from sample_data.signups import make_signups
from stree_core.analysis.wording import counted
from stree_core.cli import on_spark, run
from stree_core.spark.limits import PART_CELLS, Limits
from tests.cli.running import SAMPLES
from tests.spark.stand_in import StandIn

PARTS = (3, 8)
RUNS = {  # the method, the number of parts and the master
    "whole": ("rings", 1, "local[*]"),
    "parts": ("rings", 8, "local[*]"),
    "executors": ("rings", 8, "local-cluster[2,1,3072]"),  # two, in processes of their own
    "forest": ("forest", 1, "local[*]"),
}
PUBLIC = (
    "hop_sybil_transfers",
    "amazon_spammers",
    "amazon_baby",
    "amazon_office",
    "amazon_tools",
    "bitcoin_otc",
    "coortweet_russia",
    "cresci17_profiles",
    "ecommerce_part",
    "german_elections",
    "gitcoin_donations",
    "online_retail",
)


def agreement(data: Path | None, folder: Path) -> None:
    """F1 between the two engines' flagged lists, with the log forced into so many parts."""
    print_header("Log", "Flagged locally", *(counted(count, "part") for count in PARTS))
    for name, arguments in _logs(data, folder):
        local, cells = _flagged(arguments, folder), []
        for count in PARTS:
            with (
                patch.object(on_spark, "spark_context", return_value=nullcontext(StandIn(2))),
                patch.object(Limits, "count_parts", return_value=count),
            ):
                spark = _flagged([*arguments, "--engine=spark"], folder)
            cells.append(_f1(local, spark))
        print_row(name, f"{len(local):,}", *cells)


def speed(rows: int, runs: Sequence[str], folder: Path) -> None:
    """Whole processes, Spark's start included. Memory is that of the largest Python process."""
    times = "Seconds", "x local", "Seconds of CPU", "x local"
    print_header("Run", *times, "Peak GB", "Local GB", "F1 against local")
    log, out = _write_reviews(folder, rows), folder / "flagged.parquet"
    for name in runs:
        method, n_parts, master = RUNS[name]
        cells = f"{PART_CELLS} {math.ceil(2 * rows / n_parts)}" if n_parts > 1 else ""
        (folder / "spark-defaults.conf").write_text(f"spark.executor.memory 3g\n{cells}")
        costs, lists = [], []
        for engine in (["--engine=local"], ["--engine=spark", f"--master={master}"]):
            flags = [f"--method={method}", *engine, "--quiet", f"--out={out}"]
            costs.append(_watched([*STREE, "detect", *log, *flags], folder))
            lists.append(set(pd.read_parquet(out)["account"]))
        local, spark = costs
        print_row(
            name,
            *(f"{spark.seconds:.0f}", f"{spark.seconds / local.seconds:.1f}"),
            *(f"{spark.cpu:.0f}", f"{spark.cpu / local.cpu:.1f}"),
            *(f"{spark.gigabytes:.2f}", f"{local.gigabytes:.2f}", _f1(*lists)),
        )


def _watched(command: Sequence[str | Path], settings: Path) -> Cost:
    """Spark's workers outlive their parents, so their memory and time are read while they run."""
    start, peak, cpu = time.perf_counter(), 0, {}
    process = psutil.Popen(command, env=os.environ | {"SPARK_CONF_DIR": str(settings)})
    while process.poll() is None:
        with suppress(psutil.Error):
            family = process, *process.children(recursive=True)
            peak = max(peak, *(each.memory_info().rss for each in family if each.name() != "java"))
            cpu |= {each.pid: sum(each.cpu_times()[:2]) for each in family}
        time.sleep(0.1)
    if process.returncode:
        raise SystemExit(process.returncode)
    return Cost(time.perf_counter() - start, peak / 1e9, sum(cpu.values()))


def _f1(one: set[str], other: set[str]) -> str:
    return f"{2 * len(one & other) / (len(one) + len(other)):.3f}" if one or other else "1.000"


def _logs(data: Path | None, folder: Path) -> Iterator[tuple[str, list[str]]]:
    for name in ("signups", "reviews", "transfers", "logins"):
        yield f"{name} sample", [str(SAMPLES / f"{name}.csv")]
    if data is None:
        return
    make_signups(200_000, subtle=True).rows.to_csv(folder / "signups.csv", index=False)
    yield "200,000 synthetic sign-ups", [str(folder / "signups.csv")]
    yield "1M synthetic reviews", _write_reviews(folder, 10**6)
    for name in PUBLIC:
        yield name, [str(data / f"{name}.parquet")]


def _write_reviews(folder: Path, rows: int) -> list[str]:
    """Write the skewed log of `benchmarks.scale`, and return the arguments that read it."""
    log = folder / "reviews.csv"
    large_logs.write_csv(log, large_logs.with_rings(np.random.default_rng(0), rows)[0])
    return [str(log), "--account=account", "--feature=value:object"]


def _flagged(arguments: list[str], folder: Path) -> set[str]:
    out = folder / "flagged.parquet"
    if status := run(["detect", *arguments, "--quiet", f"--out={out}"]):
        raise SystemExit(status)
    return set(pd.read_parquet(out)["account"])


def main() -> None:
    parser = argparse.ArgumentParser(description="Spark against the local engine.")
    parts = parser.add_subparsers(dest="part", required=True)
    parts.add_parser("agreement").add_argument("data", type=Path, nargs="?")
    timing = parts.add_parser("speed")
    timing.add_argument("--rows", type=float, default=1e7)
    timing.add_argument("--run", nargs="+", choices=RUNS, default=[*RUNS])
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if arguments.part == "agreement":
            agreement(arguments.data, Path(folder))
        else:
            speed(int(arguments.rows), arguments.run, Path(folder))


if __name__ == "__main__":
    main()
