"""Where a SQLite file lies, and which journal it keeps."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path, PureWindowsPath

import duckdb
import pytest

from stree_core.errors import InputError
from stree_core.ingest.typed.sqlite import sqlite_uri
from tests.ingest.reading import read, rows

TABLE = [["user", "ip"], ["u1", "a"], ["u2", "b"]]


def writer(path, journal):
    """An open connection. In WAL mode, its second row is not yet in the main file."""
    database = sqlite3.connect(path, isolation_level=None)
    database.executescript(f"""
        PRAGMA journal_mode = {journal};
        CREATE TABLE log (user, ip); INSERT INTO log VALUES ('u1', 'a');
        PRAGMA wal_checkpoint; INSERT INTO log VALUES ('u2', 'b');
    """)
    return closing(database)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("mode", [0o700, 0o500], ids=["writable", "read-only"])
@pytest.mark.parametrize("journal", ["DELETE", "WAL"])
def test_reading_writes_nothing_in_the_folder(journal, mode, tmp_path):
    with writer(tmp_path / "log.db", journal):
        pass
    tmp_path.chmod(mode)
    before = contents(tmp_path), tmp_path.stat().st_mtime_ns
    log = read(tmp_path / "log.db")
    assert (rows(log), log.notes) == (TABLE, ())
    assert (contents(tmp_path), tmp_path.stat().st_mtime_ns) == before


def test_a_database_in_use_gives_its_latest_rows(tmp_path):
    with writer(tmp_path / "log.db", "WAL"):
        before = contents(tmp_path)
        log = read(tmp_path / "log.db")
        assert (rows(log), log.notes) == (TABLE, ())
        assert contents(tmp_path) == before


def test_an_upload_in_wal_mode_has_a_warning(tmp_path):
    with writer(tmp_path / "log.db", "WAL"):
        log = read((tmp_path / "log.db").read_bytes())
    assert rows(log) == TABLE[:2]
    assert log.notes[0].startswith("Warning: log is a SQLite database in WAL mode")


@pytest.mark.parametrize("packing", ["zip", "gztar"])
@pytest.mark.parametrize("journal", ["WAL", "PERSIST", "TRUNCATE"])
def test_an_archive_may_hold_a_database_with_its_journals(journal, packing, tmp_path):
    (folder := tmp_path / "data").mkdir()
    with writer(folder / "log.db", journal):
        archive = Path(shutil.make_archive(tmp_path / "backup", packing, folder))
    log = read(archive)
    assert (rows(log), log.notes) == (TABLE, ())


def test_an_archive_may_hold_a_duckdb_database_with_its_journal(tmp_path):
    (folder := tmp_path / "data").mkdir()
    with duckdb.connect(folder / "log.duckdb") as database:
        database.execute("CREATE TABLE log AS SELECT 'u1' AS user, 'a' AS ip; CHECKPOINT")
        database.execute("INSERT INTO log VALUES ('u2', 'b')")
        archive = Path(shutil.make_archive(tmp_path / "backup", "zip", folder))
    assert rows(read(archive)) == TABLE


def test_a_wildcard_that_takes_in_a_journal_is_explained(tmp_path):
    with writer(tmp_path / "log.db", "WAL"), pytest.raises(InputError, match="database's journal"):
        read(tmp_path / "*")


def test_an_upload_with_an_ordinary_journal_has_none(tmp_path):
    with writer(tmp_path / "log.db", "DELETE"):
        log = read((tmp_path / "log.db").read_bytes())
    assert (rows(log), log.notes) == (TABLE, ())


def test_windows_paths_become_uris_without_a_host():
    assert sqlite_uri(PureWindowsPath(r"\\files\risk\a b.db")) == "file:////files/risk/a%20b.db"
    assert sqlite_uri(PureWindowsPath(r"C:\logs\#1.db")) == "file:///C:/logs/%231.db"
