import random

import pandas as pd

import stree_core
from stree_core.casework import Workspace
from stree_core.ingest import Log, open_source
from tests.cli.running import stree
from tests.ingest.test_tables import shop, tokens, written

RING = {f"u{number}" for number in range(1, 16)}


def tables_with_a_ring():
    """Its cards are in one table, and its accounts are listed in another."""
    tables = shop(spell="u{}".format)
    del tables["logins"]
    payments = tables["payments"]
    payments["customer"][:45] = sorted(RING) * 3
    payments["card"][:45] = [f"stolen{number // 15}" for number in range(45)]
    return tables


def test_the_command_and_the_api_find_a_ring_in_joined_tables(tmp_path):
    tables = tables_with_a_ring()
    found = stree("detect", *written(tmp_path, tables), "--account=id", "--feature=card")
    assert {row["account"] for row in found.rows} == RING
    frames = {name: pd.DataFrame(columns) for name, columns in tables.items()}
    result = stree_core.detect(frames, features=["card"], keys={"payments": "customer"})
    assert set(result.rings[0].accounts) == RING
    assert len(result.accounts) == 300


def test_a_lost_table_is_a_warning_even_when_quiet_and_a_blank_row_is_not(tmp_path):
    tables = tables_with_a_ring() | {"products": {"sku": tokens(random.Random(0), 9)}}
    path = written(tmp_path, tables)[0]
    path.write_bytes(path.read_bytes().replace(b"\nu9,", b"\n\nu9,"))
    found = stree("detect", tmp_path / "*.csv", "--feature=card", "--key=products=-", "--quiet")
    assert found.err.splitlines() == ["Warning: Left out, as asked: products.csv."]


def test_an_output_may_not_replace_a_file_that_a_wildcard_matches(tmp_path):
    path = written(tmp_path, tables_with_a_ring())[0]
    before = path.read_bytes()
    assert stree("detect", tmp_path / "*.csv", "--out", path).status == 2
    assert path.read_bytes() == before


def test_files_that_were_saved_unjoined_are_read_again(tmp_path):
    workspace = Workspace(tmp_path / "workspace")
    with open_source(written(tmp_path, tables_with_a_ring())) as source:
        stacked = Log(source.read(["email", "card"]).table)
        old = workspace.import_source(source, who="ann", log=stacked)
        new = workspace.import_source(source, who="ann")
        assert (new.columns, new.series) == (source.columns, old.series)
        assert workspace.import_source(source, who="ann").id == new.id != old.id
