"""Whatever a reader does in its child process, the process that asked goes on."""

import os
import random
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from stree_core.errors import InputError
from stree_core.ingest import ChoiceNeeded
from stree_core.ingest.sources import isolation
from stree_core.ingest.sources.isolation import run_in_child
from stree_core.memory import SETTING
from tests.ingest.reading import read, rows

TABLE = [["user", "n"], ["007", "1"]]


def take_memory():
    held = b"x" * 300_000_000
    time.sleep(30)
    return len(held)


def ask():
    raise ChoiceNeeded("Which?", "sheet", ["May", "June"])


def answer_slowly():
    time.sleep(0.5)
    return "done"


def test_a_crash_is_a_message_and_spares_other_work():
    with ThreadPoolExecutor() as pool:
        other = pool.submit(run_in_child, "other.xlsx", answer_slowly)
        with pytest.raises(InputError, match=r"log\.xlsx made its reader crash"):
            run_in_child("log.xlsx", os.abort)
    assert other.result() == "done"
    assert run_in_child("next.xlsx", os.getpid) != os.getpid()


def test_a_reader_that_takes_too_much_memory_is_stopped(monkeypatch):
    monkeypatch.setenv(SETTING, "0.2")
    monkeypatch.setattr(isolation, "_MODEST_BYTES", 200_000_000)
    with pytest.raises(InputError, match="needs more memory"):
        run_in_child("log.xlsx", take_memory)


def test_errors_come_back_whole():
    with pytest.raises(ChoiceNeeded, match="--sheet") as caught:
        run_in_child("log.xlsx", ask)
    assert (caught.value.option, caught.value.choices) == ("sheet", ("May", "June"))
    with pytest.raises(InputError, match=r"log\.xlsx cannot be read \(ValueError"):
        run_in_child("log.xlsx", int, "x")


@pytest.fixture(params=["parquet", "sqlite", "duckdb"])
def upload(request, tmp_path, monkeypatch):
    """The bytes of a small file, in a process that reads as a server does."""
    monkeypatch.setattr(isolation, "_isolates_all", True)
    path = tmp_path / "log"
    if request.param == "parquet":
        pq.write_table(pa.table({"user": ["007"], "n": [1]}), path)
    else:
        engine = sqlite3 if request.param == "sqlite" else duckdb
        with closing(engine.connect(str(path))) as database:
            database.execute("CREATE TABLE log AS SELECT '007' AS user, 1 AS n")
    return path.read_bytes()


def test_a_server_opens_no_upload_in_its_own_process(upload, monkeypatch):
    monkeypatch.delattr(duckdb, "connect")
    monkeypatch.delattr(sqlite3, "connect")
    for name in ("ParquetFile", "read_schema", "read_metadata"):
        monkeypatch.delattr(pq, name)
    assert rows(read(upload)) == TABLE


def test_a_damaged_upload_gives_a_table_or_a_message(upload):
    rng, messages = random.Random(0), []
    filled = [place for place, byte in enumerate(upload) if byte and place > 20]
    for _ in range(5):
        damaged = bytearray(upload)
        for place in rng.sample(filled, 8):
            damaged[place] = rng.randrange(256)
        try:
            read(bytes(damaged)).table.validate(full=True)
        except InputError as error:
            messages.append(str(error))
    assert messages
    assert all(message.startswith("log ") for message in messages)
