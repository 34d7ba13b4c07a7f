"""Time and memory against the size and the shape of the log, as ratios measured in one run.

    python -m benchmarks.scale [sizes] [stages] [shapes] [transfers] [engine] [start]
        [--rows 1e6 1e7 1e8]

Each figure is the best of the repeats. Whole processes are measured from outside.
"""

import argparse
import io
import math
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from importlib import import_module
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks import large_logs
from benchmarks.methods import is_installed
from sample_data.transfers import make_transfers
from stree_core.analysis.build import analyse
from stree_core.analysis.prepare import GivenRoles, read_and_guess
from stree_core.analysis.settings import Settings, Tuning
from stree_core.ingest import open_source
from stree_core.rings.find import find_rings
from stree_core.rings.links import Layer
from stree_core.tree.graph import Graph, build_graph
from stree_core.tree.stree import build_s_tree

STREE = [sys.executable, "-m", "stree_core"]
SAMPLES = Path(__file__).parents[1] / "sample_data"
BASELINE = """import duckdb, sys, time
start = time.perf_counter()
duckdb.sql('SET enable_progress_bar = false')
duckdb.read_csv(sys.argv[1], all_varchar=True).aggregate(
    'value, count(DISTINCT account)', 'value').to_arrow_table()
print(time.perf_counter() - start)"""
RUNS = {"rings": ("rings", "object"), "rings, resource mode": ("rings", "resource")}
RUNS["forest"] = ("forest", "object")
SHAPE_ROWS = 2_000_000
CUSTOMERS = 220_000  # who make about a million transfers
# A child starts with its parent's peak memory, so a small process in between does the measuring.
MEASURE = """import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - start, used.ru_maxrss, used.ru_utime + used.ru_stime)"""


class Cost(NamedTuple):
    seconds: float
    gigabytes: float
    cpu: float  # seconds, which other work on the machine disturbs less


def process_cost(command: Sequence[str | Path], repeats: int) -> Cost:
    runs = [output_of([sys.executable, "-c", MEASURE, *command]).split() for _ in range(repeats)]
    seconds, memory, cpu = np.array(runs, float).min(axis=0)
    return Cost(seconds, memory * (1 if sys.platform == "darwin" else 1024) / 1e9, cpu)


def detect_cost(log: Path, header: list[str], run: str, repeats: int) -> Cost:
    method, mode = RUNS[run]
    features = [f"--feature={name}:{mode}" for name in header[1:]]
    options = ["--account=account", f"--method={method}", "--quiet", "--out", _found(log)]
    return process_cost([*STREE, "detect", log, *features, *options], repeats)


def best_time(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def sizes(log: Path, counts: Sequence[int], repeats: int) -> None:
    print_header(
        "Rows", "Run", "Seconds", "x baseline", "Peak GB", "Planted found", "Others flagged"
    )
    for rows in counts:
        columns, planted = large_logs.with_rings(np.random.default_rng(0), rows)
        header, times = large_logs.write_csv(log, columns), repeats if rows < 5e7 else 1
        del columns
        baseline, costs, found = math.inf, defaultdict(list), {}
        for _ in range(times):  # in turns, since a machine's speed drifts
            baseline = min(baseline, float(output_of([sys.executable, "-c", BASELINE, log])))
            for run in RUNS:
                costs[run].append(detect_cost(log, header, run, 1))
                found[run] = ["", ""] if run == "forest" else _recovered(log, planted)
        print_row(f"{rows:,}", "DuckDB baseline", f"{baseline:.2f}", "", "", "", "")
        for run in RUNS:
            cost = min(costs[run])
            ratio = f"{cost.seconds / baseline:.1f}"
            print_row("", run, f"{cost.seconds:.1f}", ratio, f"{cost.gigabytes:.2f}", *found[run])


def stages(log: Path, counts: Sequence[int], repeats: int) -> None:
    print_header("Rows", "Method", "Stage", "Seconds")
    for rows in counts:
        large_logs.write_csv(log, large_logs.with_rings(np.random.default_rng(0), rows)[0])
        for method in ("rings", "forest"):
            runs = [_stage_times(log, method) for _ in range(repeats if rows < 5e7 else 1)]
            for stage in runs[0]:
                print_row(f"{rows:,}", method, stage, f"{min(run[stage] for run in runs):.2f}")


def shapes(log: Path, _: Sequence[int], repeats: int) -> None:
    print_header("Shape", *(f"{run}: seconds, and x a tenth of the rows" for run in RUNS))
    for name, make in large_logs.SHAPES.items():
        seconds = []
        for rows in (SHAPE_ROWS // 10, SHAPE_ROWS):
            header = large_logs.write_csv(log, make(np.random.default_rng(0), rows))
            seconds.append([detect_cost(log, header, run, repeats).seconds for run in RUNS])
        print_row(
            name,
            *(f"{full:.1f}, {full / tenth:.1f}x" for tenth, full in zip(*seconds, strict=True)),
        )


def transfers(log: Path, _: Sequence[int], repeats: int) -> None:
    print_header("Transfers", "Seconds", "Seconds of CPU", "Peak GB")
    rows = make_transfers(CUSTOMERS, mules=True).rows
    rows.to_csv(log, index=False)
    cost = process_cost([*STREE, "detect", log, "--quiet", "--out", _found(log)], repeats)
    print_row(f"{len(rows):,}", f"{cost.seconds:.1f}", f"{cost.cpu:.1f}", f"{cost.gigabytes:.2f}")


def engine(_log: Path, _: Sequence[int], repeats: int) -> None:
    print_header("Work", "Seconds", "Compared with", "Seconds", "Ratio")
    rng = np.random.default_rng(0)
    keys, graph_of = rng.integers(2**63, size=10**7), _graph_builder(rng, 10**7)
    tree = best_time(lambda: build_s_tree(graph_of(), objects=True), repeats + 1)
    argsort = best_time(lambda: np.argsort(keys, kind="stable"), repeats)
    print_row(
        "S-tree from 10M coded rows",
        f"{tree:.2f}",
        "stable argsort",
        f"{argsort:.2f}",
        f"{tree / argsort:.2f}x",
    )
    if is_installed("fraudar"):
        graph_of = _graph_builder(rng, 10**6)
        rings = best_time(
            lambda: find_rings([Layer(graph := graph_of(), "object")], graph.n_accounts),
            repeats + 1,
        )
        fraudar = _fraudar_time(graph_of())
        print_row(
            "Rings, 1M rows",
            f"{rings:.2f}",
            "Fraudar, ten blocks",
            f"{fraudar:.0f}",
            f"{fraudar / rings:.0f}x faster",
        )


def start(_log: Path, _: Sequence[int], repeats: int) -> None:
    print_header("Command", "Seconds")
    print_row("stree --help", f"{process_cost([*STREE, '--help'], repeats).seconds:.2f}")
    for sample in sorted(SAMPLES.glob("*.csv")):
        cost = process_cost([*STREE, "detect", "--quiet", sample], repeats + 1)
        print_row(f"stree detect {sample.name}", f"{cost.seconds:.2f}")
    with tempfile.TemporaryDirectory() as empty:
        os.environ["NUMBA_CACHE_DIR"] = empty
        cost = process_cost([*STREE, "detect", "--quiet", sample], 1)
        del os.environ["NUMBA_CACHE_DIR"]
    print_row(f"stree detect {sample.name}, the first time ever", f"{cost.seconds:.0f}")


def _stage_times(log: Path, method: str) -> dict[str, float]:
    marks = [("Reading and coding the text", time.perf_counter())]

    def mark(stage: str) -> None:
        marks.append((stage, time.perf_counter()))

    with open_source([log]) as source:
        prepared = read_and_guess(source, GivenRoles("account", ["value:object"]))
    analysis = analyse(prepared.log, Settings(prepared.roles, method), mark)
    mark("Scoring and explaining")
    cut = analysis.cut(Tuning())
    cut.accounts_table(cut.ranked_accounts())
    mark("")
    return {stage: end - began for (stage, began), (_, end) in pairwise(marks)}


def _graph_builder(rng: np.random.Generator, rows: int) -> Callable[[], Graph]:
    columns = large_logs.with_rings(rng, rows)[0]
    counts = [int(column.max()) + 1 for column in columns]
    accounts, values = (
        rng.permutation(count).astype(np.int32)[column]
        for count, column in zip(counts, columns, strict=True)
    )
    return lambda: build_graph(accounts, values, *counts)


def _fraudar_time(graph: Graph) -> float:
    greedy = import_module("fraudar.export.greedy")
    matrix = greedy.listToSparseMatrix(graph.values_of.owners(), graph.values_of.items)
    with redirect_stdout(io.StringIO()):  # it prints its progress
        return best_time(lambda: greedy.detectMultiple(matrix, greedy.logWeightedAveDegree, 10), 1)


def _recovered(log: Path, planted: np.ndarray) -> list[str]:
    flagged = pd.read_csv(_found(log), usecols=["account"])["account"]
    right = flagged.isin(large_logs.account_names(planted)).sum()
    return [f"{right / len(planted):.1%} of {len(planted):,}", f"{len(flagged) - right:,}"]


def _found(log: Path) -> Path:
    return log.with_name("found.csv")


def output_of(command: Sequence[str | Path]) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def print_header(*names: str) -> None:
    print()
    print_row(*names)
    print_row(*["---"] * len(names))


def print_row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def main() -> None:
    parts = {part.__name__: part for part in (sizes, stages, shapes, transfers, engine, start)}
    parser = argparse.ArgumentParser(description="Time and memory, as Markdown tables.")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of: {', '.join(parts)}")
    parser.add_argument("--rows", nargs="+", type=float, default=[1e6, 1e7, 1e8])
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"no part is called {unknown.pop()}")
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.parts or parts:
            counts = [int(rows) for rows in arguments.rows]
            parts[name](Path(folder) / "log.csv", counts, arguments.repeats)


if __name__ == "__main__":
    main()
