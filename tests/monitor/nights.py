"""Synthetic nightly exports of sign-ups, with a blatant farm to plant in them."""

import random
from datetime import datetime, timedelta

import pyarrow as pa

from stree_core import open_series
from stree_core.casework import Workspace

START = datetime(2024, 3, 1)
COLUMNS = ("time", "user", "device", "card", "ip", "email", "phone", "address", "amount")
FARM = [f"farm{number:02}" for number in range(14)]
ROLES = {"account": "user", "features": ["device", "card", "ip", "address(address)"]}
_STREETS = ("Larch", "Maple", "Willow", "Cedar", "Juniper", "Alder", "Hazel", "Poplar")


def row(user, day, hour=None, **cells):
    """An account's sign-up, on values of its own unless `cells` name others."""
    rng = random.Random(user)
    hour = random.Random(f"{user} {day}").uniform(0, 24) if hour is None else hour
    street = f"{rng.randint(1, 999)} {rng.choice(_STREETS)} Street"
    return {
        "time": f"{START + timedelta(days=day, hours=hour):%Y-%m-%d %H:%M:%S}",
        "user": user,
        "device": f"{rng.getrandbits(64):016x}",
        "card": f"cf_{rng.getrandbits(48):012x}",
        "ip": ".".join(str(rng.randint(11, 99)) for _ in range(4)),
        "email": f"{''.join(rng.choices('abcdefghiklmnoprstu', k=9))}@gmail.com",
        "phone": f"+1212{rng.randint(2_000_000, 9_999_999)}",
        "address": f"{street}, {rng.randint(10000, 99999)}",
        "amount": f"{rng.randint(5, 90)}.00",
    } | cells


def honest(day, count=150):
    return [row(f"u{day}-{number}", day) for number in range(count)]


def farm(day, accounts=FARM, name="farm", **cells):
    """New accounts on one device and one card, within an hour."""
    shared = {"device": f"{name}-device-01", "card": f"{name}-card-01", "amount": "10.00"} | cells
    return [row(user, day, 3 + at / 20, **shared) for at, user in enumerate(accounts)]


def table(*parts):
    return pa.Table.from_pylist([each for part in parts for each in part])


def started(folder, *more, **options):
    """A series whose first night holds the farm, and the farm's case."""
    series = open_series(folder, "shop")
    alerts = series.update(table(honest(0, 500), farm(0), *more), **ROLES | options)
    return series, next(alert["case"] for alert in alerts if FARM[0] in alert["accounts"])


def confirmed(folder, *more, **options):
    series, case = started(folder, *more, **options)
    series.decide(case, "confirmed")
    return series, case


def window(folder):
    """The rows of the series' window, as the dashboard loads them."""
    workspace = Workspace(folder)
    (dataset,) = (each for each in workspace.datasets() if each.rolling)
    return workspace.load(dataset.id).table.to_pylist()


def casework(folder):
    workspace = Workspace(folder)
    return workspace.casework(workspace.datasets()[0].id)


def all_bytes(folder):
    """Everything that the workspace holds, with its Parquet files unpacked."""
    import sqlite3
    from contextlib import closing

    import pyarrow.parquet as pq

    with closing(sqlite3.connect(folder / "casework.sqlite")) as db:
        blobs = [
            pa.BufferReader(blob) for (blob,) in db.execute("SELECT content FROM monitor_uses")
        ]
    tables = [pq.read_table(each) for each in (*folder.rglob("*.parquet"), *blobs)]
    unpacked = repr([(each.to_pylist(), each.schema.metadata) for each in tables]).encode()
    return unpacked + b"".join(path.read_bytes() for path in folder.rglob("*") if path.is_file())
