"""For each derivation, spellings that are one value, and values that must stay apart."""

import random

import pytest

from stree_core.features import DERIVATIONS
from stree_core.features.derive.normalise import derive
from tests.features.logs import coded, row_values, set_aside, table_of

WALLET = "0x52908400098527886E0F7030069857D2E4169EE7"
CAMPAIGN = "Claim the river tokens before midnight and tell your neighbours about the harbour bonus"

# Each inner list is one value.
ALIKE = {
    "address(x)": [
        [
            "17 Larch Street",
            "17  LARCH st.,",
            "17 Larch St Apt 9",
            "17 Larch St B",
            "17 L\u0430rch St XYZ",
            "17 Laarch Streeet",
            "017 Larch St xqzt",
            "ABC 17 Larch St",
            "17 Lar\u200bch St",
            "\uff11\uff17 Larch St",
        ],
        ["19 Larch St"],
        ["4 Maple Way", "4 Map1e Way"],
        ["4 Oak Hill", "4 0ak H1ll"],
        ["171 Larch St"],
        ["17B Larch St", "17 B Larch St"],
        ["17 Larch Ave", "17 Larch Avenue"],
        ["17 N Larch St", "17 North Larch Street"],
        ["17 S Larch St"],
        ["5 Elm Rd Apt 2", "Flat 2, 5 Elm Road", "5 Elm Rd #2", "5 Elm Rd, Unit 02"],
        ["6 Ash St Apt 4B, Reno, NV 89501", "6 Ash St 4B, Reno, Nevada 89501, USA"],
        ["6 Ash St 5B, Reno, NV 89501"],
        ["9 County Rd 12"],
        ["9 County Rd 14"],
        ["9 County Rd"],
        ["5 Elm Rd Apt 3"],
        ["8 Mill Ln, Leeds LS1 4AB", "8 Mill Lane Leeds LS14AB"],
        ["8 Mill Ln, York YO1 7HH"],
        ["40 5th Ave, Troy NY 12180", "40 Fifth Avenue, Troy, NY 12180-1234"],
        ["PO Box 12", "P.O. Box 12", "Post Office Box 12"],
        ["PO Box 13"],
        [
            "Hauptstraße 5, 10115 Berlin",
            "Hauptstr. 5 10115 Berlin",
            "Haupt-Strasse 5, 10115 Berlin",
        ],
        ["Hauptstraße 7, 10115 Berlin"],
        ["12 rue de l'Église", "12, Rue de l\u2019Eglise"],
        ["Calle 45 # 12-30"],
        ["Calle 45 # 14-30"],
        ["東京都港区芝公園4丁目2番8号", "東京都港区芝公園4-2-8"],
        ["東京都港区芝公園4-2-9"],
    ],
    "building(x)": [
        ["5 Elm Rd Apt 2", "5 Elm Road, Suite 300", "2nd floor, 5 Elm Rd"],
        ["6 Elm Rd"],
    ],
    "pattern(x)": [["name17", "Name_42@a.example", "name.007@b.example"], ["names17"], ["17name"]],
    "person(x)": [
        ["Ann Lee", "LEE, Ann", "Mrs. Ann  Lee", "Änn Lee"],
        ["Anne Lee"],
        ["Ann Lee Jr."],
        ["Jean-Luc O'Neil", "ONeil Jean Luc"],
    ],
    "text(x)": [
        [
            CAMPAIGN,
            f"RT @bo: {CAMPAIGN.upper()}!!! https://a.example/1",
            f"@cy {CAMPAIGN} today",
            CAMPAIGN.replace("neighbours", "friends"),
        ],
        ["Claim the refund before Friday and tell your bank about the missing parcel"],
        ["The harbour was closed before midnight, so our neighbours took the river road"],
        [
            "这家店的牛肉面分量很足而且汤头非常浓郁下次还会再来",
            "这家店的牛肉面分量很足,而且汤头非常浓郁,下次还会来",
        ],
    ],
    "wallet(x)": [
        [WALLET, WALLET.lower(), WALLET.upper(), f"ethereum:{WALLET}@1", f"\\x{WALLET[2:]}"],
        [WALLET[:-1] + "8"],
        ["1BoatSLRHtKNngkdXEeobR76b53LETtpyT"],
        ["1boatSLRHtKNngkdXEeobR76b53LETtpyT"],
        [
            "bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4",
            "BC1QW508D6QEJXTDG4Y5R3ZARVARY0C5XW7KV8F3T4",
        ],
    ],
    "ip(x)": [
        ["192.0.2.1", "::ffff:192.0.2.1", "::FFFF:c000:201", "192.000.002.001", "192.0.2.1:443"],
        ["192.0.2.10"],
        ["2001:db8::1", "2001:0DB8:0:0:0:0:0:1", "[2001:db8::1]:80"],
        ["2001:db8::c000:201"],
    ],
    "identifier(x)": [
        ["DE89 3704 0044 0532", "de89370400440532"],
        ["DE89 3704 0044 0533"],
        ["00:1A:2B:3C:4D:5E", "00-1a-2b-3c-4d-5e"],
        *(["aB-1"], ["ab-1"], ["ab1"]),
    ],
    "rare_domain(x)": [["a@x.rented.example", "b@RENTED.example"], ["c@a.co.uk"], ["d@b.co.uk"]],
    "date(x)": [
        ["1980-03-25", "25/03/1980", "25 March 1980"],
        ["1980-03-26"],
        ["1955-12-31", "31 Dec 55"],
    ],
}
NOTHING = {
    "address(x)": ["London", "same as billing", "12345"],
    "pattern(x)": ["ann", "12345", "u7", "1234567@qq.com"],
    "text(x)": ["Thanks!", "Great product, fast delivery, would buy again", "@a @b @c @d @e @f"],
    "rare_domain(x)": ["a@gmail.com", "b@yahoo.co.jp", "c@gmx.de", "nobody"],
}


def groups(values):
    found = {}
    for place, value in enumerate(values):
        found.setdefault(value, []).append(place)
    return sorted(found.values())


def assert_grouped(alike, spelling, background=()):
    cells = [cell for group in alike for cell in group]
    values = row_values(coded({"x": [*cells, *background]}, spelling))[: len(cells)]
    assert None not in values
    assert [[cells[at] for at in group] for group in groups(values)] == alike


@pytest.mark.parametrize("spelling", ALIKE)
def test_spellings_of_one_value_merge_and_others_do_not(spelling):
    assert_grouped(ALIKE[spelling], spelling)


@pytest.mark.parametrize("spelling", NOTHING)
def test_what_links_nobody(spelling):
    cells = [ALIKE[spelling][0][0], *NOTHING[spelling]]
    assert row_values(coded({"x": cells}, spelling))[1:] == [None] * len(NOTHING[spelling])


@pytest.mark.parametrize("name", [kind.name for kind in DERIVATIONS if kind.name != "window"])
def test_any_text_gives_one_result(name):
    rng = random.Random(name)
    bits = [*"019 +#@.,;:[]{}\"'\\-\n\0é中ß", "st", "apt", "0x", "44", "\uff11", "123456", "\u0301"]
    cells = sorted({"".join(rng.choices(bits, k=rng.randrange(14))) for _ in range(400)})
    for some in (cells, [], *([cell] for cell in cells[::40])):
        derived = derive(table_of({"x": some})["x"].combine_chunks(), name)
        derived.validate(full=True)
        assert len(derived) == len(some)


def test_short_words_added_to_one_address_are_padding_but_towns_are_not():
    padded = [f"3 Oak St {word}" for word in ("abu", "kilo", "zed", "pome", "wug")]
    towns = [[f"{n} Main St {town}"] for n in (1, 2) for town in ("Troy", "Rome", "Reno", "Waco")]
    assert_grouped([["3 Oak St", *padded], *towns], "address(x)")


def test_a_domain_that_is_common_in_the_log_is_not_rare():
    cells = [f"a{n}@{'big' if n % 25 else 'rented'}.example" for n in range(200)]
    assert set(row_values(coded({"x": cells}, "rare_domain(x)"))) == {None, "rented.example"}


def test_a_large_share_of_a_small_log_is_rare_beside_known_providers():
    cells = [f"a{n}@{'gmail.com' if n % 5 else 'rented.example'}" for n in range(100)]
    assert set(row_values(coded({"x": cells}, "rare_domain(x)"))) == {None, "rented.example"}


def test_small_edits_do_not_chain_unrelated_texts():
    words = [f"word{letter}{other}" for letter in "abcdef" for other in "abcdefghij"]
    values = row_values(coded({"x": [" ".join(words[n : n + 12]) for n in range(48)]}, "text(x)"))
    assert all(values[n] != values[n + 16] for n in range(32))


def test_names_in_two_columns_and_a_surname_with_a_birth_date():
    columns = {
        "first": ["Ann", "Lee", "Bo", "Ann"],
        "last": ["Lee", "ANN", "lee", None],
        "born": ["1980-03-25", "1980-03-25", "25.03.1980", "1980-03-25"],
    }
    log = coded(columns, "person(first,last)", "person(last)+date(born)")
    assert row_values(log) == ["ann lee", "ann lee", "bo lee", None]
    assert row_values(log, 1) == ["lee | 1980-03-25", "ann | 1980-03-25", "lee | 1980-03-25", None]


def test_an_address_in_several_columns():
    columns = {"a": ["1 Elm St"] * 3, "b": [None, "n/a", None], "zip": ["11111", "11111", "22222"]}
    assert groups(row_values(coded(columns, "address(a,b,zip)"))) == [[0, 1], [2]]


PUBLIC = [f"203.0.{n}.9" for n in range(6)]
PRIVATE = ["10.0.0.5", "::ffff:192.168.1.1", "172.31.0.1", "fd00::1"]


@pytest.mark.parametrize("spelling", ["ip(x)", "subnet(x)"])
def test_private_addresses_link_nobody_only_among_public_ones(spelling):
    log = coded({"x": [*PRIVATE * 9, "100.64.0.1", "172.32.0.1", *PUBLIC]}, spelling)
    assert [value is None for value in row_values(log)] == [True] * 36 + [False] * 8
    assert set_aside(log)["x", "10.0.0.0/8"] == 9
    assert None not in row_values(coded({"x": [*PRIVATE, PUBLIC[0]]}, spelling))


@pytest.mark.parametrize("kept", ["10.0.0.0/8", "10.0.0.5"])
def test_a_private_range_or_address_can_be_kept(kept):
    log = coded({"x": [*PRIVATE, *PUBLIC]}, "ip(x)", kept=(("x", kept),))
    assert row_values(log)[:2] == ["10.0.0.5", None]
