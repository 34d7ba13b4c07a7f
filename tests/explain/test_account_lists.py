import pyarrow as pa
import pytest

from stree_core.errors import InputError
from stree_core.explain.account_lists import read_account_file
from stree_core.ingest import Upload

ACCOUNTS = pa.array(["007", "1", "2", "3", "7", "Smith, Jo"])


def read(content):
    return read_account_file(Upload("bad.csv", content.encode()), ACCOUNTS, "login").names


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("007\n7\n007\n", ("007", "7")),
        ("007, 7, gone", ("007", "7", "gone")),
        ("Smith, Jo\n7\n", ("Smith, Jo", "7")),
        ("case,customer\n1,007\n2,gone\n3,7\n", ("007", "gone", "7")),
        ("customer,login\n1,gone\n2,7\n", ("gone", "7")),
        ("login,note\ngone,x\nleft,y\n", ("gone", "left")),
        ("case,login,opened\n", ()),
        ("", ()),
    ],
)
def test_the_accounts_are_found(content, expected):
    assert read(content) == expected


def test_a_table_without_accounts_is_refused():
    with pytest.raises(InputError, match=r"No column of bad\.csv holds an account"):
        read("opened,amount\nMay,10.5\nJune,12.5\n")
