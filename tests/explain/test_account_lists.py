import pyarrow as pa
import pytest

from stree_core.errors import InputError
from stree_core.explain.account_lists import pasted, read_account_file, readings
from stree_core.ingest import Upload

ACCOUNTS = pa.array(["007", "1", "2", "3", "7", "Smith, Jo", "Ann Lee", "408", "386", "4652"])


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
        ("```csv\nBanned in May\ncustomer_id\n4652.0\n7\n```", ("4652", "7")),
        ("customer_id,amount\n4652,408\n5740,386", ("4652", "5740")),
        ("customer_id,amount\n5741,408\n5740,386", ("5741", "5740")),
        ("amount;who\n408;4652\n386;5740", ("4652", "5740")),
        ("customer_id amount\n4652   408\n5740   386", ("4652", "5740")),
        ("4652,408\n5740,386", ("4652", "5740")),
        ("4652\t408\r\n5740\t386\r\n", ("4652", "5740")),
        ("Ann Lee, Bob Ray", ("Ann Lee", "Bob Ray")),
        ("Cy Dow, Bob Ray", ("Cy Dow", "Bob Ray")),
        ("Ann Lee\nBob Ray", ("Ann Lee", "Bob Ray")),
        ('"Smith, Jo", 7', ("Smith, Jo", "7")),
        ("Smith, Jo\nRay, Bob\n", ("Smith, Jo", "Ray, Bob")),
        ("007 7 gone", ("007", "7", "gone")),
        ("['007', 'gone']", ("007", "gone")),
        ('[\n  "007",\n  "gone"\n]', ("007", "gone")),
        ("007, 1, 2,\n3, 7", ("007", "1", "2", "3", "7")),
        ('{"login": "007", "n": 1}\n{"login": "7", "n": 2}', ("007", "7")),
    ],
)
def test_the_accounts_are_found(content, expected):
    assert read(content) == expected


def test_a_table_without_accounts_is_refused():
    with pytest.raises(InputError, match=r"No column of bad\.csv holds an account"):
        read("opened,amount\nMay,10.5\nJune,12.5\n")


def test_the_other_columns_are_offered_and_an_unread_line_is_told():
    found = readings(pasted("login,amount\n1,408\n2,386,9\n3,7"), ACCOUNTS, "login")
    assert [each.names for each in found[:2]] == [("1", "3"), ("408", "7")]
    assert found[0].note.startswith("Took the column 'login'. 1 row could not be read")
