"""Reading from PostgreSQL, against the server's own COPY to a file with psql.

    python -m benchmarks.database

It starts a server on loopback, and fills a table with a synthetic log of nine typed columns.
stree's time is from connecting to holding every cell as text, with its libraries imported.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from stree_core.ingest import open_source
from stree_core.ingest.sources.query import Query
from tests import databases

ALLOWED = 2.0
SQL = "SELECT * FROM orders"
TABLE = """CREATE TABLE orders AS SELECT
    n::bigint AS order_id,
    'u' || (random() * {rows} / 8)::int AS account,
    timestamptz '2024-01-01' + n * interval '7 seconds' AS created_at,
    md5((random() * {rows} / 7)::int::text)::uuid AS device,
    inet '11.0.0.0' + (random() * {rows})::int AS ip,
    'user' || (random() * {rows} / 8)::int || '@example.org' AS email,
    (random() * 9000)::int || ' High Street, Flat 2' AS address,
    (random() * 500)::numeric(9, 2) AS amount,
    random() < 0.01 AS refunded
FROM generate_series(1, {rows}) AS n"""


def read_with_stree(url: str, rows: int) -> None:
    with open_source([Query(url, SQL)]) as source:
        assert source.read().table.num_rows == rows


def copy_with_psql(url: str, file: Path) -> None:
    psql = Path(databases.program("initdb")).resolve().with_name("psql")
    copy = f"COPY ({SQL}) TO STDOUT (FORMAT csv)"
    session = os.environ | {"PGTZ": "UTC", "PGDATESTYLE": "ISO"}  # as stree's
    subprocess.run([psql, "-X", "-o", file, "-c", copy, url], check=True, env=session)


def timed(work: Callable[[], None]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def main() -> int:
    parser = argparse.ArgumentParser(description="Time a query's reading against COPY.")
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args()
    if not databases.program("initdb"):
        sys.exit("PostgreSQL is not installed (on Debian: sudo apt-get install postgresql).")
    with databases.postgres() as url, tempfile.TemporaryDirectory() as folder:
        with databases.writing(url) as database:
            database.exec_driver_sql(TABLE.format(rows=arguments.rows))
        runs = [
            (
                timed(lambda: read_with_stree(url, arguments.rows)),
                timed(lambda: copy_with_psql(url, Path(folder, "copy.csv"))),
            )
            for _ in range(arguments.repeats)
        ]
    ours, theirs = map(min, zip(*runs, strict=True))
    print(
        f"{arguments.rows:,} rows, best of {len(runs)}: stree {ours:.2f} s, COPY {theirs:.2f} s, "
        f"ratio {ours / theirs:.2f}x (allowed: {ALLOWED:g}x)"
    )
    return int(ours / theirs > ALLOWED)


if __name__ == "__main__":
    sys.exit(main())
