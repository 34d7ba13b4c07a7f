"""What the command line does with guesses, saved roles and their doubts."""

import pandas as pd
import pytest

import stree_core
from stree_core.errors import InputError
from tests.cli.running import stree


def test_a_close_call_is_said_even_when_quiet(tmp_path):
    rows = range(900)
    log = pd.DataFrame({"customer_id": [f"c{n * 7 % 211:05}" for n in rows]})
    log["member_id"], log["country"] = [f"m{n * 5 % 199:05}" for n in rows], "DE"
    log.to_csv(tmp_path / "log.csv", index=False)
    found = stree("detect", tmp_path / "log.csv", "--quiet")
    assert found.err.startswith("Warning: The account is a close call")


def test_a_guessed_feature_may_be_empty_on_a_later_night(tmp_path):
    log = pd.DataFrame({"user_id": range(300), "device": [f"d{n % 290}" for n in range(300)]})
    log.to_csv(first := tmp_path / "first.csv", index=False)
    log.assign(device=None).to_csv(later := tmp_path / "later.csv", index=False)
    saved = tmp_path / "settings.json"
    assert stree("detect", first, "--save-settings", saved).status == 0
    found = stree("detect", later, "--settings", saved)
    assert (found.accounts, "'device' has no values" in found.err) == ([], True)
    assert stree("detect", later, "--settings", saved, "--feature", "device").status != 0


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("user\nu1\nu2\nu3\n", "only one column"),
        ("Notes\n\nWe looked at it, and found nothing odd.\nSend it again.\nThanks, Jo\n", "prose"),
    ],
)
def test_a_list_or_a_note_is_refused_with_its_cause(tmp_path, text, cause):
    (file := tmp_path / "file.txt").write_text(text)
    found = stree("detect", file)
    assert found.status != 0 and cause in found.err
    with pytest.raises(InputError, match=cause):
        stree_core.detect(file)


def test_a_list_that_can_be_analysed_is_only_warned_of(tmp_path):
    file = tmp_path / "file.txt"
    file.write_text("ip\n" + "".join(f"8.1.1.{n // 2}\n" for n in range(80)))
    found = stree("detect", file, "--quiet")
    assert found.status == 0 and "Warning: file.txt has only one column" in found.err
    with pytest.warns(UserWarning, match="only one column"):
        stree_core.detect(file)
    named = stree("detect", file, "--feature", "ip")
    assert named.status == 0 and "one column" not in named.err
