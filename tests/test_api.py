import io
import json

import pandas as pd
import pytest

import stree_core
from stree_core.analysis.settings import METHODS
from tests.cli.running import RING, SAMPLES, stree, write_log


def frame_of(outcome):
    texts = dict.fromkeys(["account", "ring", "reason"], "str")
    return pd.read_csv(io.BytesIO(outcome.out), dtype=texts | {"score": float})


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("sample", ["signups", "reviews", "transfers"])
def test_a_path_a_frame_and_the_command_agree(sample, method):
    path = SAMPLES / f"{sample}.csv"
    printed = frame_of(stree("detect", path, "--method", method, "--all", "--exact"))
    for data in (path, pd.read_csv(path, dtype=str, keep_default_na=False)):
        found = stree_core.detect(data, method=method).accounts
        pd.testing.assert_frame_equal(found.fillna(""), printed.fillna(""))


def test_options_mean_what_the_flags_mean():
    path, features = SAMPLES / "signups.csv", ["device_id", "subnet(ip):resource"]
    found = stree_core.detect(
        path, account=None, features=features, depth=9, thickness=4.5, weights={"device_id": 2}
    )
    flags = ["--each-row", "--depth=9", "--thickness=4.5", "--weight=device_id=2", "--all"]
    flags += ["--feature-scores", *(f"--feature={name}" for name in features)]
    printed = frame_of(stree("detect", path, *flags))
    pd.testing.assert_frame_equal(found.accounts.fillna(""), printed.iloc[:, :5].fillna(""))
    assert found.feature_scores.to_numpy() == pytest.approx(printed.iloc[:, 5:], abs=1e-6)


def test_a_ring_has_its_members_and_evidence(tmp_path):
    result = stree_core.detect(write_log(tmp_path / "log.csv"))
    (ring,) = result.rings
    assert sorted(ring.accounts) == sorted(RING) and ring.density == 1
    assert ring.evidence.to_numpy().tolist() == [["device", "farm", 30, 0]]
    assert set(result.accounts.query("flagged").ring) == {ring.id}
    assert result.rejected.empty and any("user" in note for note in result.notes)


def test_bicliques_equal_the_commands():
    path = SAMPLES / "reviews.csv"
    printed = stree("bicliques", path, "--account", "reviewer_id", "--feature", "product_id")
    found = stree_core.bicliques(path, account="reviewer_id", feature="product_id")
    listed = [[list(each.accounts), list(each.values), each.isolated] for each in found]
    assert listed and listed == [list(json.loads(n).values()) for n in printed.out.splitlines()]


def test_bad_input_raises_the_public_error():
    with pytest.raises(stree_core.InputError, match="Did you mean 'user'"):
        stree_core.detect(pd.DataFrame({"user": ["a"], "ip": ["b"]}), account="usr")


def test_the_order_of_the_columns_changes_nothing():
    rows = pd.read_csv(SAMPLES / "signups.csv", dtype=str, keep_default_na=False)
    first, second = stree_core.detect(rows), stree_core.detect(rows[rows.columns[::-1]])
    pd.testing.assert_frame_equal(first.accounts, second.accounts)
    assert [ring.summary for ring in first.rings] == [ring.summary for ring in second.rings]
