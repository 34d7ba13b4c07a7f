"""A new search needs only its call. tests/spark/test_parts.py runs it on a log in parts."""

from tests.cli.running import stree
from tests.rings.added_search import FLAGS, RING, add_search, write_posts


def test_an_added_search_reaches_the_result(monkeypatch, tmp_path):
    log = write_posts(tmp_path / "log.csv")
    assert not stree("detect", log, *FLAGS).rows
    add_search(monkeypatch)
    assert {row["account"] for row in stree("detect", log, *FLAGS).rows} == RING
