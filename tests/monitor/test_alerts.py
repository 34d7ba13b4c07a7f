"""Alerts, the webhook, and what a crash leaves."""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import pyarrow.parquet as pq
import pytest

from stree_core import InputError, open_series
from stree_core.casework import Workspace
from stree_core.monitor import Series, alerts, update
from tests.monitor.nights import FARM, ROLES, confirmed, farm, honest, row, started, table, window


def told(alerts):
    return [(alert["event"], alert["case"], alert["accounts"]) for alert in alerts]


def test_a_ring_that_no_one_night_shows_is_one_case_and_each_account_is_told_once(tmp_path):
    series, found = open_series(tmp_path, "shop"), []
    for day in range(7):
        found += series.update(table(honest(day), farm(day, FARM[2 * day : 2 * day + 2])), **ROLES)
    assert [alert["event"] for alert in found] == ["new", *["grown"] * (len(found) - 1)]
    assert [account for alert in found for account in alert["accounts"]] == FARM
    (case,) = series.cases()
    assert (case["accounts"], {case["case"]}) == (FARM, {alert["case"] for alert in found})


def test_a_confirmed_case_returns_even_after_its_rows_have_gone(tmp_path):
    series, case = confirmed(tmp_path, window="2d", retain="2d")
    for day in (2, 4):
        assert series.update(table(honest(day))) == []
    assert not {each["user"] for each in window(tmp_path)}.intersection(FARM)
    mailbox = row(FARM[3], 0)["email"]
    back = [
        row("back1", 5, card="farm-card-01"),
        row("back2", 5, email=f"{mailbox[0]}.{mailbox[1:]}"),
    ]
    assert told(series.update(table(honest(5), back))) == [("returned", case, ["back1", "back2"])]
    assert series.update(table([row("back1", 6, card="farm-card-01")])) == []
    assert series.cases()[0]["undecided"] == ["back1", "back2"]
    assert series.check({"card": "farm-card-01"})["action"] == "block"


def test_a_dismissed_case_that_merely_grows_raises_nothing(tmp_path):
    series, case = started(tmp_path)
    series.decide(case, "dismissed", why="An office")
    assert series.update(table(honest(1), farm(1, ["clerk1", "clerk2"]))) == []
    assert [each["status"] for each in series.cases()] == ["dismissed"]
    assert series.check({"device": "farm-device-01"})["action"] == "pass"


def test_an_open_case_stays_when_its_ring_has_left_the_window(tmp_path):
    series, case = started(tmp_path, window="1d")
    (later,) = series.update(table(honest(2, 500), farm(2, [f"x{n}" for n in range(14)], "x")))
    assert [(each["case"], each["status"], each["flagged"]) for each in series.cases()] == [
        (later["case"], "open", True),
        (case, "open", False),
    ]
    assert series.check({"device": "farm-device-01"})["cases"] == [case]


@contextmanager
def webhook(*statuses):
    """A server on loopback that answers with these statuses, and then with 200."""
    posts, statuses = [], list(statuses)

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            alert = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            status = statuses.pop(0) if statuses else 200
            posts.append((status, self.path, self.headers["Idempotency-Key"], alert))
            self.send_response(status)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/hook?token=t0ken", posts
        finally:
            server.shutdown()


def test_the_webhook_gets_each_alert_once_in_order_whatever_its_faults(tmp_path, monkeypatch):
    monkeypatch.setattr(alerts, "RETRY_SECONDS", (0, 0))
    with webhook(500, 302, 503, 429) as (url, posts):
        series, case = started(tmp_path, webhook=url)
        assert "has not had 1 alert (it answered 503)" in series.notes[-2]
        assert "t0ken" not in " ".join(series.notes)
        (grown,) = series.update(table(farm(1, ["more"])))
        series.update(table(honest(1)))
        series.update(table(farm(1, ["unposted"])), webhook="none")
    taken = [alert for status, *_, alert in posts if status == 200]
    assert told(taken) == [("new", case, FARM), ("grown", case, ["more"])] and taken[1] == grown
    assert {(path, key) for _, path, key, _ in posts} == {
        ("/hook?token=t0ken", a["id"]) for a in taken
    }


@pytest.mark.parametrize(
    "url", ["hook", "ftp://127.0.0.1/x", "http://ann:pw@127.0.0.1/", "http://"]
)
def test_a_webhook_must_be_a_plain_http_address(url):
    with pytest.raises(InputError):
        alerts.checked_webhook(url)


@pytest.fixture
def two_nights(tmp_path):
    """A workspace after its first night, and the second night's file."""
    started(tmp_path / "workspace")
    pq.write_table(table(honest(1), farm(1, ["more"])), tmp_path / "night.parquet")
    return tmp_path / "workspace", tmp_path / "night.parquet"


def files_of(folder):
    return sorted(path.name for path in (folder / "datasets").rglob("*"))


@pytest.mark.parametrize("place", [(os, "fsync"), (update, "save_alerts")])
def test_a_full_disk_leaves_the_series_as_it_was(two_nights, monkeypatch, place):
    folder, night = two_nights
    series, before = open_series(folder, "shop"), files_of(folder)

    def fail(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(InputError, match="disk is full"):
        patch.setattr(*place, fail)
        series.update(night)
    assert (files_of(folder), len(window(folder))) == (before, 514)
    assert [alert["accounts"] for alert in series.update(night)] == [["more"]]


# One process loads the engine, and forks a child to be killed at each step of an update.
KILLER = """
import os, signal, sys
from stree_core import open_series
from stree_core.casework.datasets import DatasetFiles
from stree_core.monitor.series import Series
from stree_core.monitor.watch import Watch

night, url, *folders = sys.argv[1:]
steps = [(DatasetFiles, "add_file"), (Watch, "renew"), (Series, "update")]
for folder, (owner, name) in zip(folders, steps):
    if not (child := os.fork()):
        def dying(*arguments, work=getattr(owner, name), **options):
            work(*arguments, **options)
            os.kill(os.getpid(), signal.SIGKILL)
        setattr(owner, name, dying)
        open_series(folder, "shop").update(night, webhook=url)
        os._exit(0)
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="It forks.")
def test_a_kill_at_any_step_loses_and_doubles_nothing(two_nights):
    original, night = two_nights
    folders = [shutil.copytree(original, f"{original}{step}") for step in range(3)]
    with webhook() as (url, posts):
        command = [sys.executable, "-c", KILLER, night, url, *folders]
        done = subprocess.run(command, capture_output=True, text=True, check=True)
        assert done.stdout.split() == [str(-signal.SIGKILL)] * 3, done.stderr
        for folder, rows in zip(folders, (514, 514, 665), strict=True):
            assert len(window(folder)) == rows
            workspace, series = Workspace(folder), open_series(folder, "shop")
            assert workspace.files.strays(workspace.datasets()[0]) == []
            (alert,) = series.update(night, webhook=url)
            assert (alert["accounts"], series.update(night)) == (["more"], [])
            assert [post[-1] for post in posts] == [alert]
            posts.clear()


def test_updates_at_the_same_time_take_turns(two_nights):
    folder, night = two_nights
    found = []
    threads = [
        threading.Thread(target=lambda: found.extend(open_series(folder, "shop").update(night)))
        for _ in range(2)
    ]
    for thread in threads:
        thread.start()
    while any(thread.is_alive() for thread in threads):
        assert len(window(folder)) in (514, 665)  # a reader sees one state or the other
        threads[0].join(0.05)
    assert [alert["accounts"] for alert in found] == [["more"]]
    assert len(Series(Workspace(folder), "shop").alerts()) == 2
