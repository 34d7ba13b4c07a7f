"""How much slower than plain DuckDB is stree at reading a CSV file as text?

    python benchmarks/reading.py [--rows 10000000] [--repeats 5] [--untidy]

The two readers take turns on one synthetic file, and the best time of each counts. The exit
status is 1 if a clean file takes more than 1.25 times as long.
"""

import argparse
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from stree_core.ingest import connect, open_source
from stree_core.ingest.database import sql_file, sql_text

ALLOWED_RATIO = 1.25


def write_log(path: Path, rows: int) -> None:
    """Sign-ups with empty cells, quoted commas and accents, as a clean export has them."""
    with connect() as connection:
        connection.execute(f"""
            COPY (SELECT
                'u' || hash(i) % 2000000 AS user_id,
                CASE WHEN i % 20 > 0 THEN 'dev-' || hash(i, 1) % 3000000 END AS device,
                hash(i, 2) % 255 || '.1.' || hash(i, 3) % 255 || '.7' AS ip,
                ['Oslo', 'Lagos', 'Austin, TX', 'São Paulo', 'Pune'][1 + i % 5] AS city,
                TIMESTAMP '2024-01-01' + to_seconds(i) AS created_at
            FROM range({rows}) AS numbers(i)) TO {sql_text(str(path))}
        """)


def read_plainly(path: Path) -> int:
    with connect() as connection:
        query = f"FROM read_csv({sql_file(path)}, all_varchar = true)"
        return int(connection.sql(query).to_arrow_table().num_rows)


def read_with_stree(path: Path) -> int:
    with open_source([path]) as source:
        return int(source.read().table.num_rows)


def seconds(read: Callable[[Path], int], path: Path, rows: int) -> float:
    start = time.perf_counter()
    if (count := read(path)) != rows:
        sys.exit(f"{read.__name__} read {count:,} of {rows:,} rows")
    return time.perf_counter() - start


def main() -> int:
    parser = argparse.ArgumentParser(description="Time reading a CSV file against plain DuckDB.")
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--untidy", action="store_true", help="also time it with a broken row")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        path, rows = Path(folder) / "log.csv", arguments.rows
        write_log(path, rows)
        turns = [
            (seconds(read_plainly, path, rows), seconds(read_with_stree, path, rows))
            for _ in range(arguments.repeats)
        ]
        plain, ours = map(min, zip(*turns, strict=True))
        print(f"{rows:,} rows, {path.stat().st_size / 1e6:,.0f} MB")
        print(f"plain DuckDB       {plain:6.2f} s")
        print(f"stree              {ours:6.2f} s  {ours / plain:.2f}x")
        if arguments.untidy:
            with path.open("a") as file:
                file.write('u1,"an open quote\n')
            untidy = seconds(read_with_stree, path, rows)
            print(f"with a broken row  {untidy:6.2f} s  {untidy / plain:.2f}x")
    return int(ours > ALLOWED_RATIO * plain)


if __name__ == "__main__":
    sys.exit(main())
