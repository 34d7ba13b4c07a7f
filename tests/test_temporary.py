import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from stree_core import temporary
from stree_core.temporary import TemporaryFolder, draft_in, publish, sweep_drafts, sweep_folders

HOLDER = """
import pathlib, sys
from stree_core.temporary import TemporaryFolder, draft_in
with TemporaryFolder() as folder, draft_in(folder.parent):
    (folder / "log.csv").write_text("account")
    print(flush=True)
    sys.stdin.read()
"""


@pytest.fixture(autouse=True)
def place(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path


@contextmanager
def holder_killed_afterwards():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", HOLDER], **pipes) as process:
        process.stdout.readline()
        yield
        process.kill()


@pytest.fixture
def leftovers(place):
    with holder_killed_afterwards():
        return sorted(place.iterdir())


def after_sweep(place):
    sweep_folders()
    sweep_drafts(place)
    return sorted(place.iterdir())


def test_files_stay_while_their_process_lives_and_go_with_the_next_that_is_made(place):
    with holder_killed_afterwards():
        assert len(after_sweep(place)) == 2
        assert [path.read_text() for path in place.glob("*/log.csv")] == ["account"]
    assert len(list(place.iterdir())) == 2
    with TemporaryFolder(), draft_in(place):
        pass
    assert not list(place.iterdir())


def test_another_users_files_stay(place, leftovers, monkeypatch):
    monkeypatch.setattr(os, "geteuid", lambda: leftovers[0].stat().st_uid + 1)
    assert after_sweep(place) == leftovers


def test_another_machines_files_stay_for_a_day(place, leftovers, monkeypatch):
    monkeypatch.setattr(temporary, "_MACHINE", "0" * 8)
    assert after_sweep(place) == leftovers
    for path in leftovers:
        os.utime(path, (0, 0))
    assert after_sweep(place) == []


def test_links_and_look_alike_names_stay(place, leftovers):
    draft, folder = leftovers
    draft.rename(place / ".stree-notes.part")
    folder.rename(place / "stree-results")
    draft.symlink_to(place / ".stree-notes.part")
    folder.symlink_to(place / "stree-results")
    assert len(after_sweep(place)) == 4
    assert (place / "stree-results" / "log.csv").exists()


def test_sweeps_never_take_what_is_being_made(place):
    def use(number):
        with TemporaryFolder() as folder, draft_in(place) as draft:
            (folder / "log.csv").write_text(str(number))
            draft.write((folder / "log.csv").read_bytes())
            publish(draft, place / f"{number}.csv")

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(use, range(200)))
    assert sorted(int(path.read_text()) for path in place.iterdir()) == list(range(200))


def test_a_folder_is_private_and_goes_with_its_last_reference():
    folder = TemporaryFolder()
    path = folder.path
    assert path.stat().st_mode & 0o777 == 0o700
    del folder
    assert not path.exists()
