"""A whole run with no settings on a nine-column export, against DuckDB in the same run.

    python -m benchmarks.export [--rows 2e6] [--shape households] [--repeats 3] [--keep FILE]

The yardstick loads the file and counts the distinct accounts of each value of its five
identifiers. The run is timed from outside, start-up included, and then stage by stage.
"""

import argparse
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path

import pandas as pd

from benchmarks.scale import STREE, output_of, print_header, print_row, process_cost
from stree_core.analysis.build import analyse
from stree_core.analysis.prepare import GivenRoles, read_and_guess
from stree_core.analysis.settings import Settings, Tuning
from stree_core.ingest import connect, open_source
from stree_core.ingest.database import sql_text

ROWS_PER_ACCOUNT, ROWS_PER_RING, RING_SIZE = 4, 20_000, 25
YARDSTICK = """import duckdb, sys, time
start, cpu = time.perf_counter(), time.process_time()
duckdb.sql('SET enable_progress_bar = false')
duckdb.read_csv(sys.argv[1], all_varchar=True).create('log')
for name in ('email', 'phone', 'device_id', 'ip', 'card'):
    duckdb.sql(f'SELECT {name}, count(DISTINCT user_id) FROM log GROUP BY 1').to_arrow_table()
print(time.perf_counter() - start, time.process_time() - cpu)"""

# One account in ten shares a home with its neighbour, and a third of the rows come from a phone
# network's addresses. The first accounts are rings, which each pass round four devices and cards.
EXPORT = """
WITH events AS (
    SELECT i, hash(i) % {accounts} AS person, person < {planted} AS is_planted,
        CASE WHEN person % {one_home_in} = 1 THEN person - 1 ELSE person END AS home,
        person // {ring_size} AS ring,
        hash({place}, 'ip') AS address
    FROM range({rows}) AS numbers(i))
SELECT
    'u' || (1000000 + (person * 7919) % 9000000) AS user_id,
    TIMESTAMP '2024-01-01' + to_seconds(i * 15000000 // {rows}) AS created_at,
    translate(left(md5(person::TEXT), 11), '0123456789', 'ghiklmnors') || person % 100 || '@'
        || ['gmail.com', 'gmail.com', 'yahoo.com', 'outlook.com', 'icloud.com'][
            1 + (hash(person, 3) % 5)::INT] AS email,
    '+1' || (2012000000 + hash(person, 4) % 7000000000) AS phone,
    left(md5(CASE WHEN is_planted THEN 'ring' || ring || '-' || i % 4
        ELSE home || '-' || (hash(i, 5) % 5 = 0) END), 16) AS device_id,
    concat_ws('.', 11 + address % 89, (address >> 8) % 256, (address >> 16) % 256,
        1 + (address >> 24) % 254) AS ip,
    'card_' || left(md5(CASE WHEN is_planted THEN 'card' || ring || '-' || hash(i, 6) % 4
        ELSE 'card' || person END), 14) AS card,
    ['US', 'US', 'US', 'GB', 'DE', 'FR', 'BR', 'IN'][1 + (hash(home, 7) % 8)::INT] AS country,
    round(exp(1 + (hash(i, 8) % 5000) / 1000), 2) AS amount
FROM events ORDER BY i
"""


SHAPES = {  # in the second, everyone lives in a household of two that shares three addresses
    "usual": (
        20,
        "if(hash(i, 1) % 3 = 0, -(hash(i, 2) % {accounts})::BIGINT, home::BIGINT)",
    ),
    "households": (2, "3 * home + hash(i, 1) % 3"),
}


def write_export(path: Path, rows: int, shape: str = "usual") -> set[str]:
    """Writes the synthetic export, and returns its planted accounts."""
    planted = max(1, rows // ROWS_PER_RING) * RING_SIZE
    one_home_in, place = SHAPES[shape]
    query = EXPORT.replace("{place}", place).format(
        one_home_in=one_home_in,
        rows=rows,
        accounts=rows // ROWS_PER_ACCOUNT,
        planted=planted,
        ring_size=RING_SIZE,
    )
    with connect() as connection:
        connection.execute(f"COPY ({query}) TO {sql_text(str(path))}")
    return {f"u{1000000 + person * 7919 % 9000000}" for person in range(planted)}


def stage_times(log: Path) -> list[tuple[str, float, float]]:
    """Each stage's name, its seconds and its seconds of CPU."""
    marks: list[tuple[str, float, float]] = []

    def mark(stage: str) -> None:
        marks.append((stage, time.perf_counter(), time.process_time()))

    mark("Reading and guessing")
    with open_source([log]) as source:
        prepared = read_and_guess(source, GivenRoles())
    analysis = analyse(prepared.log, Settings(prepared.roles), mark)
    mark("Scoring and explaining")
    cut = analysis.cut(Tuning())
    cut.accounts_table(cut.ranked_accounts())
    mark("")
    return [(one[0], then[1] - one[1], then[2] - one[2]) for one, then in pairwise(marks)]


def main() -> None:
    parser = argparse.ArgumentParser(description="Time a run with no settings on an export.")
    parser.add_argument("--rows", type=float, default=2e6)
    parser.add_argument("--shape", choices=SHAPES, default="usual")
    parser.add_argument("--repeats", type=int, default=3, help="0 times only the stages")
    parser.add_argument("--keep", type=Path, metavar="FILE", help="write the export here")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        log, found = arguments.keep or Path(folder, "export.csv"), Path(folder, "found.csv")
        planted = write_export(log, int(arguments.rows), arguments.shape)
        print_header("Stage", "Seconds", "Seconds of CPU")
        for stage, seconds, cpu in stage_times(log):
            print_row(stage, f"{seconds:.2f}", f"{cpu:.2f}")
        yardsticks, costs = [], []
        for _ in range(arguments.repeats):  # in turns, since a machine's speed drifts
            timed = output_of([sys.executable, "-c", YARDSTICK, log]).split()
            yardsticks.append([*map(float, timed)])
            costs.append(process_cost([*STREE, "detect", log, "--quiet", "--out", found], 1))
        if not costs:
            return
        cost, (seconds, cpu) = min(costs), min(yardsticks)
        flagged = set(pd.read_csv(found)["account"])
    times = "Seconds", "x DuckDB", "Seconds of CPU", "x DuckDB"
    print_header(*times, "Peak GB", "Planted found", "Others flagged")
    print_row(
        f"{cost.seconds:.1f}",
        f"{cost.seconds / seconds:.1f}",
        f"{cost.cpu:.1f}",
        f"{cost.cpu / cpu:.1f}",
        f"{cost.gigabytes:.2f}",
        f"{len(flagged & planted) / len(planted):.1%} of {len(planted):,}",
        f"{len(flagged - planted):,}",
    )


if __name__ == "__main__":
    main()
