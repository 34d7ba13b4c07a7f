import ipaddress
import random

import pyarrow as pa
import pytest

from stree_core.errors import InputError
from stree_core.features.derive.normalise import derive
from tests.features.logs import coded, row_values

CASES = {
    "subnet(x)": {
        "10.1.2.3": "10.1.2.0/24",
        "010.001.002.009": "10.1.2.0/24",
        "10.1.2.3:443": "10.1.2.0/24",
        "10.1.2.3, 192.0.2.1": "10.1.2.0/24",
        "::ffff:10.1.2.4": "10.1.2.0/24",
        "::ffff:a01:204": "10.1.2.0/24",
        "[2001:DB8:0:1::9]:80": "2001:db8:0:1::/64",
        "10.1.2.256": None,
        "12:30:45": None,
        "0.0.0.0": None,
    },
    "subnet(x,48)": {"10.1.2.3": "10.1.2.0/24", "2001:db8:5:1::9": "2001:db8:5::/48"},
    "mailbox(x)": {
        "A.B+shop@GoogleMail.com": "ab@gmail.com",
        "A B <ab@gmail.com>": "ab@gmail.com",
        "a.b+1@example.org": "a.b@example.org",
        "+a@example.org": "+a@example.org",
        "nobody": None,
    },
    "domain(x)": {"a@Example.ORG": "example.org", "a@b@c": None},
    "phone(x)": {
        "+44 7700 900123": "447700900123",
        "0044 (0)7700-900123": "447700900123",
        "07700 900123": "447700900123",
        "447700900123.0": "447700900123",
        "+1 (415) 555-0100 ext. 12": "14155550100",
        "call 1234567": None,
        "12": None,
    },
    "phone(x):resource": {"(415) 555-0100": "4155550100", "1-415-555-0100": "4155550100"},
    "phone_prefix(x,6)": {"+44 7700 900123": "447700", "07700 900999": "447700"},
    "prefix(x,2)": {"ééé": "éé", "a": "a"},
    "fold(x)": {"Große  STRAßE": "grosse strasse", "Café": "cafe", "A  b": "a b", "ガス": "ガス"},
}


@pytest.mark.parametrize("spelling", CASES)
def test_derived_values(spelling):
    cases = CASES[spelling]
    assert row_values(coded({"x": list(cases)}, spelling)) == list(cases.values())


@pytest.mark.parametrize("bits", [1, 13, 24, 32, 33, 64, 100, 128])
def test_subnets_equal_the_standard_librarys(bits):
    rng = random.Random(bits)
    cells = [
        str(ipaddress.ip_address(rng.getrandbits(32 if bits <= 32 else 128))) for _ in range(99)
    ]
    expected = [str(ipaddress.ip_network((cell, bits), strict=False)) for cell in cells]
    assert derive(pa.array(cells), "subnet", str(bits)).to_pylist() == expected


def test_cells_that_do_not_fit_are_counted():
    assert "2 rows, such as 'pc'" in coded({"x": ["10.0.0.1", "pc", "pc"]}, "subnet(x)").notes[0]
    with pytest.raises(InputError, match=r"has no values.*such as 'pc'"):
        coded({"x": ["pc"]}, "subnet(x)")


def test_combinations_need_every_part_and_never_collide():
    log = coded({"a": ["p | q", "p", "p", "p"], "b": ["r", "q | r", None, "q | r"]}, "a+b")
    assert row_values(log) == ["p || q | r", "p | q || r", None, "p | q || r"]
