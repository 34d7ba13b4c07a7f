"""Killed processes, several writers, a full disk, a read-only folder and damaged files."""

import os
import signal
import sqlite3
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from stree_core.casework import Workspace, WorkspaceError
from stree_core.casework.store import FORMAT_VERSION
from tests.casework.weeks import save, week

pytest.importorskip("resource", reason="These tests use POSIX signals and limits")
from tests.casework.worker import NOBODY, seen_ring

ROOT = Path(__file__).resolve().parents[2]


@contextmanager
def working(*arguments):
    command = [sys.executable, "-m", "tests.casework.worker", *map(str, arguments)]
    pipe = subprocess.PIPE
    with subprocess.Popen(
        command, cwd=ROOT, stdin=pipe, stdout=pipe, text=True, bufsize=1
    ) as child:
        try:
            yield child
        finally:
            child.kill()


def output(*arguments):
    with working(*arguments) as child:
        lines = child.communicate()[0].splitlines()
        assert child.returncode == 0
        return lines


def decided(folder):
    workspace = Workspace(folder)
    entries = workspace.casework(workspace.datasets()[-1].id).entries()
    return [entry.content["ring"] for entry in entries if entry.kind == "verdict"]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def folder(workspace):
    save(workspace, week({}))
    seen_ring(workspace, "earlier").decide("confirmed", who="analyst")
    return workspace.folder


@pytest.mark.parametrize("task", ["import", "delete"])
def test_a_kill_at_any_step_leaves_a_whole_dataset_or_none(workspace, folder, task):
    outcomes, code = set(), None
    with working("die_at_each_step", folder, task) as child:
        while code != 0:
            _reset(workspace, with_second=task == "delete")
            child.stdin.write("\n")
            code = int(child.stdout.readline())
            datasets = Workspace(folder).datasets()
            outcomes.add((code, len(datasets)))
            assert {workspace.load(dataset.id).table.num_rows for dataset in datasets} == {600}
            assert {path.name for path in folder.glob("datasets/*")} == {d.id for d in datasets}
            assert decided(folder) == ["earlier"]
    finished = (0, 2 if task == "import" else 1)
    assert outcomes == {(-signal.SIGKILL, 1), (-signal.SIGKILL, 2), finished}


def _reset(workspace, with_second):
    if with_second:
        save(workspace, week({}, shop=2))
    elif len(datasets := workspace.datasets()) > 1:
        workspace.delete(datasets[0].id)


@pytest.mark.parametrize("moment", ["between small writes", "in a half-written file"])
def test_a_kill_during_verdict_writes_loses_nothing_acknowledged(folder, moment):
    store = folder / "casework.sqlite"
    with working("decide", folder, "victim") as child:
        heard = [child.stdout.readline() for _ in range(12 if "small" in moment else 3)]
        while child.poll() is None and store.stat().st_size < 500_000:
            pass
        child.kill()
        acknowledged = ["earlier", *"".join([*heard, child.stdout.read()]).split()]
        assert child.wait() == -signal.SIGKILL
    found = decided(folder)
    assert found[: len(acknowledged)] == acknowledged
    assert len(found) <= len(acknowledged) + 1
    seen_ring(Workspace(folder), "later").decide("confirmed", who="analyst")


def test_two_processes_writing_at_once_lose_nothing(tmp_path):
    folder = tmp_path / "new"
    with working("share", folder, "a") as first, working("share", folder, "b") as second:
        assert [child.stdout.readline() for child in (first, second)] == ["ready\n"] * 2
        for child in (first, second):
            child.stdin.write("\n")
        assert [first.wait(), second.wait()] == [0, 0]
    workspace, expected = Workspace(folder), {f"{who}-{n}" for who in "ab" for n in range(25)}
    (dataset,) = workspace.datasets()
    assert sorted(decided(folder)) == sorted(expected)
    assert {item.value for item in workspace.casework(dataset.id).ignore_list.items()} == expected


def test_threads_writing_at_once_lose_nothing(workspace, folder):
    def work(number):
        seen_ring(workspace, str(number)).decide("confirmed", who="analyst")
        return save(Workspace(folder), week({}, shop=2 + number % 2)).id

    with ThreadPoolExecutor(6) as pool:
        assert len(set(pool.map(work, range(12)))) == 2
    assert sorted(decided(folder)) == sorted(["earlier", *map(str, range(12))])


@pytest.mark.parametrize("limit", [0, 100_000])
def test_a_full_disk_is_explained_and_destroys_nothing(workspace, folder, limit):
    before = workspace.datasets()
    messages = output("fill_disk", folder, limit)
    assert ["disk is full" in message for message in messages] == [True, True]
    assert (Workspace(folder).datasets(), decided(folder)) == (before, ["earlier"])
    assert [path.name for path in folder.glob("datasets/*")] == [before[0].id]


def test_a_read_only_workspace_can_be_read_and_explains_the_rest():
    with tempfile.TemporaryDirectory() as name:  # another user cannot enter pytest's folders
        folder = Path(name)
        save(Workspace(folder), week({}))
        before = contents(folder)
        for path in (*folder.rglob("*"), folder):
            path.chmod(0o500 if path.is_dir() else 0o400)
            if os.geteuid() == 0:
                os.chown(path, NOBODY, -1)
        rows, *messages = output("read_only", folder)
        assert rows == "600 rows"
        assert ["read-only" in message for message in messages] == [True] * 4
        assert contents(folder) == before


DAMAGE = {
    "emptied": lambda content: b"",
    "cut short": lambda content: content[: len(content) // 2],
    "overwritten": lambda content: b"not a database" * 500,
    "pages lost": lambda content: content[:4096] + b"\xff" * 8192 + content[12288:],
    "record garbled": lambda content: content.replace(b'"status":', b'"status"!'),
    "key garbled": lambda content: content.replace(b'"values":', b'"vxlues":'),
    "not text": lambda content: content.replace(b"earlier/1", b"earl\xffer/1"),
}


@pytest.mark.parametrize("damage", [*DAMAGE, "removed"])
def test_a_damaged_store_is_explained_and_left_alone(folder, damage):
    store = folder / "casework.sqlite"
    if damage == "removed":
        store.unlink()
    else:
        store.write_bytes(DAMAGE[damage](store.read_bytes()))
    before = contents(folder)
    with pytest.raises(WorkspaceError, match=r"casework\.sqlite is damaged.*backup"):
        decided(folder)
    assert contents(folder) == before


@pytest.mark.parametrize("damage", ["one bit", "cut short", "removed"])
def test_a_damaged_dataset_is_explained_and_importing_again_mends_it(workspace, folder, damage):
    (dataset,), (path,) = workspace.datasets(), folder.glob("datasets/*/rows.parquet")
    content = path.read_bytes()
    flipped = content[:900] + bytes([content[900] ^ 1]) + content[901:]
    path.write_bytes(flipped if damage == "one bit" else content[:900])
    if damage == "removed":
        path.unlink()
    with pytest.raises(WorkspaceError, match=r"week\.csv is damaged.*open the original file"):
        workspace.load(dataset.id)
    assert save(workspace, week({})).id == dataset.id
    assert (workspace.load(dataset.id).table.num_rows, decided(folder)) == (600, ["earlier"])


def test_a_newer_format_is_refused_untouched(workspace, folder):
    with closing(sqlite3.connect(folder / "casework.sqlite")) as db:
        db.execute(f"PRAGMA user_version = {FORMAT_VERSION + 1}")
    before = contents(folder)
    for use in (lambda: Workspace(folder), workspace.datasets):
        with pytest.raises(WorkspaceError, match=r"newer stree .*Upgrade"):
            use()
    assert contents(folder) == before
