"""A series from day to day: what it finds night by night, and how fast it updates and checks.

    python -m benchmarks.daily nights DATA    the nights of fintech_daily, with no setting
    python -m benchmarks.daily update         a day added to a window, against `detect` on it
    python -m benchmarks.daily check          one record, on a large series and on a small one

The last two make synthetic logs. Their figures are ratios from one run.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from statistics import median

import pandas as pd

from stree_core import open_series
from stree_core.ingest import connect
from stree_core.ingest.database import sql_text

WINDOW_DAYS = 90
RING_SIZE, ACCOUNTS_PER_RING = 20, 4_000
SMALL_SERIES, RECORDS = 10_000, 2_000
FARM, RETURNING = "F_farm", "F_return"  # kinds of account in fintech_daily


def nights(data: Path, folder: Path) -> None:
    """Send each day as a file, and confirm the farm on the night before it returns."""
    log = pd.read_parquet(data / "fintech_daily.parquet")
    kinds = pd.read_parquet(data / "fintech_daily_truth.parquet").set_index("account")["kind"]
    day, is_fraud = log["event_time"].str[:10], kinds.str.startswith("F_")
    return_day = day[log["user_id"].map(kinds) == RETURNING].min()
    series, alerts, repeats, first = open_series(folder / "workspace", "daily"), [], 0, {}

    def holding_most(kind: str) -> tuple[str, int]:
        held = {c["case"]: int((kinds[c["accounts"]] == kind).sum()) for c in series.cases()}
        return max(held.items(), key=lambda pair: pair[1], default=("", 0))

    for number, (name, rows) in enumerate(log.groupby(day), 1):
        if name == return_day and (farm := holding_most(FARM))[1]:
            series.decide(farm[0], "confirmed")
        rows.to_csv(path := folder / f"{name}.csv", index=False)
        alerts += (tonight := series.update(path))
        repeats += len(series.update(path))
        first = {kind: number for a in tonight for kind in kinds[a["accounts"]]} | first

    cases = series.cases()
    print(
        "| Ring | Accounts | In its largest case | In any | Cases | First alert |\n"
        + "|---" * 6
        + "|"
    )
    for kind, size in kinds[is_fraud & (kinds != RETURNING)].value_counts().sort_index().items():
        held = [{a for a in case["accounts"] if kinds[a] == kind} for case in cases]
        shares = f"{holding_most(kind)[1] / size:.0%} | {len(set().union(*held)) / size:.0%}"
        print(f"| {kind} | {size} | {shares} | {sum(map(bool, held))} | night {first.get(kind)} |")
    print()
    for which, some in (("Cases", cases), ("Still flagged", [c for c in cases if c["flagged"]])):
        honest = sum(not is_fraud[case["accounts"]].any() for case in some)
        named = {a for case in some for a in case["accounts"] if a not in case["dropped"]}
        accused = Counter(kinds[[account for account in named if not is_fraud[account]]])
        print(f"{which}: {len(some)}, {honest} with no fraud. Honest accounts: {dict(accused)}.")
    twice = sum(n > 1 for n in Counter(a for alert in alerts for a in alert["accounts"]).values())
    print(f"Alerts: {len(alerts)}; accounts in two: {twice}; from a night sent again: {repeats}.")
    back = {a for alert in alerts if alert["event"] == "returned" for a in alert["accounts"]}
    wanted = set(kinds.index[kinds == RETURNING])
    print(f"Returned: {len(back & wanted)} of {len(wanted)}, and {len(back - wanted)} others.")
    values = ["device_id", "ip", "email", "phone", "card_fingerprint", "address"]
    others = log[~log["user_id"].map(is_fraud)].drop_duplicates(["user_id", *values])
    records = others[values].astype(object).where(others[values].notna(), None).to_dict("records")
    hit = others["user_id"][[series.check(record)["action"] == "block" for record in records]]
    print(f"Block list: {len(series.blocklist())} values; honest accounts hit: {hit.nunique()}.")
    print(series.back_test()["summary"])


def write_log(path: Path, rows: int, accounts: int, where: str = "true") -> None:
    """Sign-ups, logins and orders over the window and one more day, in order of time.

    One account in 200 is in a ring of twenty, on one device and one card.
    """
    ring = (
        f"CASE WHEN id % {ACCOUNTS_PER_RING} < {RING_SIZE} THEN -1 - id // {ACCOUNTS_PER_RING} END"
    )
    query = f"""
        WITH events AS (
            SELECT n, n * {WINDOW_DAYS + 1} // {rows} AS day,
                (CASE WHEN n * {accounts} % {rows} < {accounts} THEN n * {accounts} // {rows}
                ELSE hash(n) % (1 + n * {accounts} // {rows}) END)::BIGINT AS id,
                n * {accounts} % {rows} < {accounts} AS is_first
            FROM range({rows}) AS numbers(n)
        )
        SELECT TIMESTAMP '2024-01-01' + to_seconds(n * {(WINDOW_DAYS + 1) * 86_400} // {rows})
                AS time,
            printf('u%012x', hash(id, 0) >> 16) AS user_id,
            printf('%016x', hash(coalesce({ring}, id), 1)) AS device_id,
            printf('%d.%d.%d.%d', 11 + hash(id, 2) % 80, hash(id, 3) % 256, hash(id, 4) % 256,
                hash(id, 5) % 256) AS ip,
            CASE WHEN is_first OR n % 3 = 0
                THEN printf('cf_%012x', hash(coalesce({ring}, id), 6) >> 16) END AS card,
            CASE WHEN is_first THEN printf('%x@gmail.com', hash(id, 7) >> 20) END AS email,
            CASE WHEN is_first THEN printf('+1212%d', 2000000 + id) END AS phone,
            CASE WHEN is_first THEN printf('%d %s Street, %d', 1 + hash(id, 8) % 999,
                ['Larch', 'Maple', 'Cedar', 'Alder'][1 + id % 4], 10000 + hash(id, 9) % 89999)
                END AS address,
            CASE WHEN n % 3 = 0 THEN printf('%.2f', hash(n, 1) % 20000 / 100) END AS amount
        FROM events WHERE {where} ORDER BY n"""
    with connect() as database:
        database.execute(f"COPY ({query}) TO {sql_text(str(path))}")


def timed(*arguments: object, given: bytes = b"") -> tuple[float, float, bytes]:
    """The seconds, the CPU seconds and the output of one `stree` command."""
    before, start = os.times(), time.perf_counter()
    command = [sys.executable, "-m", "stree_core", *map(str, arguments)]
    out = subprocess.run(command, input=given, stdout=subprocess.PIPE, check=True).stdout
    return time.perf_counter() - start, sum(os.times()[2:4]) - sum(before[2:4]), out


def update(rows: int, repeats: int, folder: Path) -> None:
    """Each run is a process of its own, with no setting. The day and the window are CSV files."""
    total, spans = rows * (WINDOW_DAYS + 1) // WINDOW_DAYS, ("<", "=")
    held, day, window = (folder / f"{name}.csv" for name in ("held", "day", "window"))
    for path, where in zip((held, day), spans, strict=True):
        write_log(path, total, total // 8, f"day {where} {WINDOW_DAYS}")
    write_log(window, total, total // 8, "day > 0")
    series, copy = ["-q", "--series", "daily", "--workspace"], folder / "copy"
    timed("update", *series, folder / "workspace", held)
    runs: dict[str, list[tuple[float, float, bytes]]] = {"detect": [], "update": []}
    for _ in range(repeats):
        shutil.rmtree(copy, ignore_errors=True)
        shutil.copytree(folder / "workspace", copy)
        runs["detect"].append(timed("detect", "-q", window))
        runs["update"].append(timed("update", *series, copy, day))
    print(f"A window of {rows:,} rows, median of {repeats}:")
    for place, unit in enumerate(("seconds", "CPU seconds")):
        detect, updated = (median(run[place] for run in runs[name]) for name in runs)
        print(f"  {unit}: update {updated:.1f}, detect {detect:.1f}, ratio {updated / detect:.2f}")
    flagged, alerts = (runs[name][-1][2].count(b"\n") for name in runs)
    print(f"  detect flagged {flagged - 1:,} accounts, and the day raised {alerts:,} alerts.")


def check(accounts: int, folder: Path) -> None:
    """Half of the cases are confirmed. One record in twenty is a case's, and the rest are new."""
    figures = []
    for size in (SMALL_SERIES, accounts):
        write_log(path := folder / f"{size}.parquet", size, size)
        series = open_series(workspace := folder / f"workspace-{size}", "daily")
        series.update(path, window="1000d")
        cases = series.cases()
        for case in cases[::2]:
            series.decide(case["case"], "confirmed")
        write_log(new := folder / "new.parquet", size + RECORDS, size + RECORDS, f"n >= {size}")
        log, records = pd.read_parquet(path), pd.read_parquet(new)
        known = log[log["user_id"].isin({a for case in cases for a in case["accounts"]})]
        known = known.sample(RECORDS // 20, replace=True, random_state=0).drop(columns="user_id")
        lines = pd.concat([records[len(known) :], known]).to_json(
            orient="records", lines=True, date_format="iso"
        )
        command = "check", "--series", "daily", "--workspace", workspace
        start, whole = timed(*command), timed(*command, given=lines.encode())
        each = (whole[1] - start[1]) / RECORDS
        actions = Counter(json.loads(line)["action"] for line in whole[2].splitlines())
        figures.append((whole[1], each))
        print(
            f"{size:,} accounts, {len(cases):,} cases: {start[1]:.2f} CPU seconds to start, "
            f"{1000 * each:.2f} ms a record; {dict(actions)}"
        )
    in_all, for_one = (large / small for small, large in zip(*figures, strict=True))
    print(f"Ratio: {for_one:.2f} for a record, {in_all:.2f} for {RECORDS:,} with the start.")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    cases = parser.add_subparsers(dest="case", required=True)
    cases.add_parser("nights").add_argument("data", type=Path)
    updating = cases.add_parser("update")
    updating.add_argument("--rows", type=int, default=10_000_000)
    updating.add_argument("--repeats", type=int, default=3)
    cases.add_parser("check").add_argument("--accounts", type=int, default=1_000_000)
    options = vars(parser.parse_args())
    run = {"nights": nights, "update": update, "check": check}[options.pop("case")]
    with tempfile.TemporaryDirectory() as folder:
        run(**options, folder=Path(folder))


if __name__ == "__main__":
    main()
