"""Updates from a database fetch only what is new, and miss no late row."""

import pytest
import sqlalchemy

from stree_core import open_series
from tests import databases
from tests.monitor.nights import COLUMNS, ROLES, all_bytes, farm, honest, row, window


@pytest.fixture(params=["sqlite", "postgresql"])
def url(request, tmp_path):
    if request.param == "sqlite":
        yield f"sqlite:///{tmp_path / 'shop.db'}"
    elif not databases.program("initdb"):
        pytest.skip("PostgreSQL is not installed.")
    else:
        with databases.postgres() as started:
            yield started


def test_only_new_rows_are_fetched_and_late_ones_are_found(url, tmp_path):
    kind = "timestamptz" if url.startswith("postgresql") else "text"
    others = ", ".join(f'"{name}" text' for name in COLUMNS[1:])
    with databases.writing(url) as db:
        db.exec_driver_sql(f"CREATE TABLE events (time {kind}, {others})")
    folder, users = tmp_path / "workspace", []
    series = open_series(folder, "shop")

    def night(*rows):
        with databases.writing(url) as db:
            insert = f"INSERT INTO events VALUES ({', '.join(f':{name}' for name in COLUMNS)})"
            for each in rows:
                db.execute(sqlalchemy.text(insert), each)
        alerts = series.update(url, query="SELECT * FROM events", **ROLES)
        users.extend(each["user"] for each in rows)
        assert sorted(each["user"] for each in window(folder)) == sorted(users)
        skipped = series.notes[-1].partition("skipped ")[2].split()
        return alerts, int(skipped[0]) if skipped else 0

    night(*(each for day in range(20) for each in honest(day, 20)))
    alerts, skipped = night(*honest(20, 20), *farm(20), row("late", 18, 12))
    assert len(alerts) == 1 and skipped < 50
    assert night(row("no time", 0, time=None))[1] < 70
    assert night(row("very late", 3))[1] == len(users) - 1
    assert night() == ([], pytest.approx(55, abs=15))
    assert databases.PASSWORD.encode() not in all_bytes(folder)
