"""Spark against the local engine: how far their lists agree, and how much longer Spark takes.

    python -m benchmarks.spark agreement FOLDER    # the folder of public data
    python -m benchmarks.spark speed [--rows 1e7]

Agreement runs the tasks in this process, as most of the tests do, since where a task runs does
not change its result. Speed starts real Spark with a local master.
"""

import argparse
import tempfile
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

from benchmarks import large_logs
from benchmarks.scale import STREE, print_header, print_row, process_cost
from sample_data.signups import make_signups
from stree_core.analysis.wording import counted
from stree_core.cli import on_spark, run
from stree_core.spark.limits import Limits
from tests.spark.stand_in import StandIn

PARTS = (1, 3, 8)
PUBLIC = ("hop_sybil_transfers", "amazon_spammers", "german_elections", "gitcoin_donations")


def agreement(data: Path, folder: Path) -> None:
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
            cells.append(f"{2 * len(local & spark) / (len(local) + len(spark)):.3f}")
        print_row(name, f"{len(local):,}", *cells)


def speed(rows: int, folder: Path) -> None:
    """Whole processes, Spark's start included."""
    print_header("Method", "Local seconds", "Spark seconds", "Ratio", "Same bytes")
    log = _write_reviews(folder, rows)
    for method in ("rings", "forest"):
        seconds, lists = [], set()
        for engine in ("local", "spark"):
            out = folder / f"{engine}.csv"
            flags = [f"--method={method}", f"--engine={engine}", "--quiet", f"--out={out}"]
            seconds.append(process_cost([*STREE, "detect", *log, *flags], 1).seconds)
            lists.add(out.read_bytes())
        ratio, same = f"{seconds[1] / seconds[0]:.1f}", "yes" if len(lists) == 1 else "no"
        print_row(method, *(f"{time:.1f}" for time in seconds), ratio, same)


def _logs(data: Path, folder: Path) -> Iterator[tuple[str, list[str]]]:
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
    parts.add_parser("agreement").add_argument("data", type=Path)
    parts.add_parser("speed").add_argument("--rows", type=float, default=1e7)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if arguments.part == "agreement":
            agreement(arguments.data, Path(folder))
        else:
            speed(int(arguments.rows), Path(folder))


if __name__ == "__main__":
    main()
