import random

import pytest

from stree_core.ingest import Upload, open_source
from stree_core.ingest.text.delimited import DelimitedFile

ODD_LINES = [
    "u1",
    "",
    'u1,"open,3',
    'u1,"two\nlines",3',
    "user,device,n",
    "Total,,99",
    "Jumla,,190",
]


def upload(number, odd_line=None, at=20):
    lines = [f'u{number}-{n},"dé, {n}",{n}' for n in range(20)]
    if odd_line is not None:
        lines.insert(at, odd_line)
    text = "\n".join(["user,device,n", *lines]) + "\n" * (number % 2)
    return Upload(f"{number}.csv", text.replace("\n", "\r\n" if number % 3 else "\n").encode())


def outcome(uploads, columns=None):
    with open_source(uploads) as source:
        log = source.read(columns)
    return log.table.to_pylist(), log.rejected.to_pylist(), log.notes


def test_plain_files_are_parsed_together(monkeypatch):
    with open_source([upload(number) for number in range(6)]) as source:
        monkeypatch.delattr(DelimitedFile, "read")
        users = source.read().table["user"].to_pylist()
    assert users == [f"u{number}-{n}" for number in range(6) for n in range(20)]


@pytest.mark.parametrize("at", [0, 9, 20])
@pytest.mark.parametrize("odd_line", ODD_LINES)
def test_together_they_read_as_they_do_one_by_one(odd_line, at, monkeypatch):
    odd = random.Random(at).sample(range(5), 2)
    uploads = [upload(number, odd_line if number in odd else None, at) for number in range(5)]
    together = outcome(uploads), outcome(uploads, ["n", "user"])
    monkeypatch.setattr(DelimitedFile, "plain_body", lambda _: b"")
    assert together == (outcome(uploads), outcome(uploads, ["n", "user"]))
