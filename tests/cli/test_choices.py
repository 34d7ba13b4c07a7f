"""What the command line does with guesses, saved roles and their doubts."""

import pandas as pd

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
