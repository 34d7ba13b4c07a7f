"""Spark against the local engine: how far their lists agree, and how much longer Spark takes.

    python -m benchmarks.spark agreement [FOLDER]    # the folder of public data adds more logs
    python -m benchmarks.spark speed [--rows 1e7]

Agreement runs the tasks in this process, as most of the tests do, since where a task runs does
not change its result. Speed starts real Spark with a local master.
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


def speed(rows: int, folder: Path) -> None:
    """Whole processes, Spark's start included. Memory is that of the largest Python process."""
    print_header("Run", "Seconds", "x local", "Peak GB", "Local GB", "F1 against local")
    log, out = _write_reviews(folder, rows), folder / "flagged.parquet"
    in_parts = f"{PART_CELLS} {math.ceil(rows / 4)}"
    for name, method, setting in (
        ("rings", "rings", ""),
        ("rings, in 8 parts", "rings", in_parts),
        ("forest", "forest", ""),
    ):
        (folder / "spark-defaults.conf").write_text(setting)
        costs, lists = [], []
        for engine in ("local", "spark"):
            flags = [f"--method={method}", f"--engine={engine}", "--quiet", f"--out={out}"]
            costs.append(_watched([*STREE, "detect", *log, *flags], folder))
            lists.append(set(pd.read_parquet(out)["account"]))
        local, spark = costs
        times = f"{spark.seconds:.0f}", f"{spark.seconds / local.seconds:.1f}"
        print_row(name, *times, f"{spark.gigabytes:.2f}", f"{local.gigabytes:.2f}", _f1(*lists))


def _watched(command: Sequence[str | Path], settings: Path) -> Cost:
    """Spark's workers outlive their parents, so their memory is read while they run."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(command, env=os.environ | {"SPARK_CONF_DIR": str(settings)})
    while process.poll() is None:
        with suppress(psutil.Error):
            family = process, *process.children(recursive=True)
            peak = max(peak, *(each.memory_info().rss for each in family if each.name() != "java"))
        time.sleep(0.05)
    if process.returncode:
        raise SystemExit(process.returncode)
    return Cost(time.perf_counter() - start, peak / 1e9)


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
    parts.add_parser("speed").add_argument("--rows", type=float, default=1e7)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if arguments.part == "agreement":
            agreement(arguments.data, Path(folder))
        else:
            speed(int(arguments.rows), Path(folder))


if __name__ == "__main__":
    main()
