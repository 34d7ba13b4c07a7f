"""What the releases promised. Add to this file, but never change what it checks."""

import json
from pathlib import Path

import pandas as pd
import pytest

import stree_core
from tests import released
from tests.cli.running import RING, write_log

RELEASED = json.loads(Path(__file__).with_name("released.json").read_text(encoding="utf-8"))


def test_every_released_command_line_is_still_accepted():
    today = released.flags()
    for flag, was in RELEASED["flags"].items():
        now = today[flag]
        assert (now["is_flag"], now["default"]) == (was["is_flag"], was["default"]), flag
        assert now["repeats"] >= was["repeats"] and now["required"] <= was["required"], flag
        assert set(now["choices"]) >= set(was["choices"]), flag
    commands = {flag.split()[0] for flag in RELEASED["flags"]}
    added = [flag for flag in today.keys() - RELEASED["flags"] if flag.split()[0] in commands]
    assert not [flag for flag in added if today[flag]["required"]]


def test_every_released_name_keeps_its_arguments_and_their_defaults():
    today = released.names()
    for name, arguments in RELEASED["names"].items():
        assert {key: today[name].get(key) for key in arguments} == arguments, name
        added = today[name].keys() - arguments
        assert not [key for key in added if "_empty" in today[name][key][1]], name


def test_released_columns_keep_their_places():
    today = released.columns()
    for flags, header in RELEASED["columns"].items():
        assert today[flags][: len(header)] == header, flags


def test_released_pages_keep_their_addresses():
    assert set(RELEASED["pages"]) <= set(released.pages())


@pytest.mark.parametrize("method", ["rings", "forest"])
def test_a_result_and_its_rings_keep_their_parts(tmp_path, method):
    path = write_log(tmp_path / "log.csv")
    result = stree_core.detect(str(path), account="user", features=["device"], method=method)
    assert isinstance(result, stree_core.Result)
    assert list(result.accounts) == ["account", "score", "flagged", "ring", "reason"]
    assert len(result.accounts) == 1000 and result.accounts.score.is_monotonic_decreasing
    assert list(result.feature_scores) == ["device"]
    assert list(result.feature_scores.index) == list(result.accounts.account)
    assert list(result.rejected) == ["file", "line", "cause", "text"]
    assert isinstance(result.notes, tuple)

    ring = result.rings[0]
    assert isinstance(ring, stree_core.Ring) and ring.id == result.accounts.ring[0]
    assert sorted(ring.accounts) == sorted(RING) and "30 accounts" in ring.summary
    assert list(ring.evidence) == ["feature", "value", "members", "outsiders"]
    assert ring.thickness > 0 and ring.density == 1
    strengths = {"rings": ["very strong", "strong", "moderate", "weak"], "forest": [""]}
    assert ring.strength in strengths[method]


def test_several_paths_are_read_with_the_options_given(tmp_path):
    paths = [tmp_path / "first.txt", tmp_path / "second.txt"]
    for path, user in zip(paths, "дж", strict=True):
        rows = f"user~country\n{user}~NA\n{user}~DE\nbad~row~here\n"
        path.write_bytes(rows.encode("windows-1251"))
    options = {"encoding": "windows-1251", "delimiter": "~", "header_row": 1}
    options |= {"account": "user", "keep": [("country", "NA")]}

    with pytest.warns(UserWarning, match="2 rows"):
        (found,) = stree_core.bicliques(paths, feature="country", **options)
    assert isinstance(found, stree_core.Biclique)
    assert (found.accounts, found.values, found.isolated) == (("д", "ж"), ("DE", "NA"), "both")
    with pytest.warns(UserWarning, match="2 rows"):
        result = stree_core.detect(paths, features=["country"], **options)
    assert list(result.rejected.line) == [4, 4]


def test_bad_input_is_a_value_error():
    with pytest.raises(ValueError, match="usr") as raised:
        stree_core.detect(pd.DataFrame({"user": ["a"], "ip": ["b"]}), account="usr")
    assert isinstance(raised.value, stree_core.InputError)
