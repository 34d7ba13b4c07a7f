import pytest

from stree_core.features import Ignored
from tests.features.logs import coded, row_values, texts

MIXED, OTHER = "0x52908400098527886E0F7030069857D2E4169ee7", "0x" + "aB" * 20


def test_guests_are_never_one_account_and_never_dropped():
    columns = {
        "user": ["7", "0", None, "0", "0", None, "Guest", "0.0"],
        "mail": ["m@x.io", "a@x.io", "a@x.io", "b@x.io", None, "n/a", "n/a", "c@x.io"],
        "x": ["v"] * 8,
    }
    log = coded(columns, "x", guest="mail")
    nameless = [f"guest in row {row}" for row in (5, 6, 7)]
    expected = ["7", "a@x.io", "a@x.io", "b@x.io", *nameless, "c@x.io"]
    assert texts(log.accounts, log.row_account) == expected
    assert log.accounts.to_pylist() == sorted(set(expected))
    assert row_values(log) == ["v"] * 8
    assert "'mail' in 4 rows" in log.notes[0]
    assert "no 'mail' in 3 rows" in log.notes[1]


def test_an_account_called_0_can_be_kept_beside_guests():
    columns = {"user": ["0", None], "mail": ["a@x.io", "b@x.io"]}
    log = coded(columns, guest="mail", kept=(("user", "0"),))
    assert texts(log.accounts, log.row_account) == ["0", "b@x.io"]


@pytest.mark.parametrize("spelling", ["to:account", "wallet(to):account"])
def test_a_wallet_in_any_case_is_one_account_and_one_value(spelling):
    columns = {
        "user": [MIXED, MIXED.lower(), "Bo", "bo"],
        "to": [OTHER, OTHER.lower(), MIXED.upper(), "Bo"],
    }
    log = coded(columns, spelling)
    assert texts(log.accounts, log.row_account) == [MIXED, MIXED, "Bo", "bo"]
    assert row_values(log) == [OTHER, OTHER, MIXED, "Bo"]
    assert log.features[0].value_account.tolist() == [0, -1, 1]
    assert "another spelling" in log.notes[0]


def test_an_ignored_wallet_is_ignored_in_any_case():
    ignored = Ignored(values=frozenset({("", MIXED)}))
    log = coded({"x": [MIXED.lower(), OTHER]}, "wallet(x)", ignored=ignored)
    assert row_values(log) == [None, OTHER.lower()]
