import random

import phonenumbers
import pytest
from phonenumbers import PhoneNumberFormat, PhoneNumberType

from tests.features.logs import coded, row_values

FOREIGN = ["+44 7911 123456", "+91 81234 56789", "+7 912 345-67-89"]


def phones(cells):
    return row_values(coded({"x": cells}, "phone(x)"))


def numbers_of(region, kind, count):
    """Valid numbers, each in its international and national spelling."""
    example = phonenumbers.example_number_for_type(region, kind)
    for ending in random.Random(region).sample(range(1000), count):
        number = phonenumbers.parse(phonenumbers.format_number(example, PhoneNumberFormat.E164))
        number.national_number += ending - number.national_number % 1000
        styles = (PhoneNumberFormat.INTERNATIONAL, PhoneNumberFormat.NATIONAL)
        yield [phonenumbers.format_number(number, style) for style in styles]


@pytest.mark.parametrize("kind", [PhoneNumberType.MOBILE, PhoneNumberType.FIXED_LINE])
def test_national_and_international_spellings_agree_in_every_country(kind):
    wrong = []
    for region in sorted(phonenumbers.SUPPORTED_REGIONS):
        if phonenumbers.example_number_for_type(region, kind):
            pairs = list(numbers_of(region, kind, 4))
            values = phones([cell for pair in pairs for cell in pair])
            is_short = len(str(phonenumbers.parse(pairs[0][0]).national_number)) < 6
            if not is_short and (values[::2] != values[1::2] or len(set(values)) != 4):
                wrong.append((region, pairs[0], values[:2]))
    assert wrong == []


@pytest.mark.parametrize("region", ["US", "GB", "DE", "RU", "HU", "IT", "AR", "BR", "IN", "FR"])
@pytest.mark.parametrize("foreign", FOREIGN)
def test_one_foreign_number_changes_no_national_one(region, foreign):
    national = [pair[1] for pair in numbers_of(region, PhoneNumberType.MOBILE, 30)]
    assert phones([*national, foreign])[:-1] == phones(national)


@pytest.mark.parametrize(
    "cells",
    [
        ["+7 912 345-67-89", "8 (912) 345-67-89", "79123456789", "9123456789"],
        ["07911 123456", "447911123456", "7911123456"],
        ["8 (912) 345-67-89", "7 912 345 67 89"],
        ["+54 9 11 2345-6789", "011 15-2345-6789", "+54 11 2345 6789", "11 2345-6789"],
        ["+81 90-1234-5678", "\uff10\uff19\uff10\uff0d1234\uff0d5678"],
        ["+20 100 123 4567", "\u0660\u0661\u0660\u0660 123 4567"],
        ["+1 415 555 0100", "(415) 555-0100", "1-415-555-0100", "4155550100.0"],
    ],
)
def test_one_number(cells):
    values = phones(cells)
    assert values == [values[0] or "a number"] * len(cells)


def test_equal_digits_in_two_countries_are_two_numbers():
    assert len(set(phones(["+44 7911 123456", "+7 791 112 3456", "+91 79111 23456"]))) == 3


def test_chinese_mobile_numbers_are_not_taken_for_american_ones():
    national = [f"138{n:04}5678" for n in range(2000, 2040)]
    values = phones([*national, *(f"+86 {number}" for number in national[:4])])
    assert values[:40] == [f"86{number}" for number in national]


def test_a_column_of_several_countries():
    international = ["+44 7911 123456", "+33 6 12 34 56 78", "+49 171 1234567"]
    values = phones([*international, "07911 123456", "06 12 34 56 78", "0171 1234567"])
    assert values[:3] == values[3:] == ["447911123456", "33612345678", "491711234567"]
