"""What the first release's manual promised. Add to this file, but never change what it checks."""

import inspect

import pandas as pd
import pytest

import stree_core
from tests.cli.running import RING, write_log

READING = dict.fromkeys(["time_format", "encoding", "delimiter", "header_row", "sheet", "table"])
DEFAULTS = {
    "detect": {"account": ..., "features": (), "method": "rings", "keep": ()}
    | dict.fromkeys(["depth", "thickness", "weights"])
    | READING,
    "bicliques": {"min_accounts": 2, "min_values": 2, "keep": ()} | READING,
}


@pytest.mark.parametrize("name", DEFAULTS)
def test_arguments_keep_their_names_and_defaults(name):
    parameters = inspect.signature(getattr(stree_core, name)).parameters
    assert next(iter(parameters)) == "data"
    assert {key: parameters[key].default for key in DEFAULTS[name]} == DEFAULTS[name]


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
    assert list(stree_core.detect(paths, features=["country"], **options).rejected.line) == [4, 4]


def test_bad_input_is_a_value_error():
    with pytest.raises(ValueError, match="usr") as raised:
        stree_core.detect(pd.DataFrame({"user": ["a"], "ip": ["b"]}), account="usr")
    assert isinstance(raised.value, stree_core.InputError)
