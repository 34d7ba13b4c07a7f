import pytest

from stree_core.guessing import guess_roles
from tests.features.logs import table_of

ROWS = 300


def payments(**more):
    columns = {
        "user_id": [f"u{n % 100}" for n in range(ROWS)],
        "device_id": [f"d{n % 70}" for n in range(ROWS)],
    }
    return table_of(columns | {name: (cells * ROWS)[:ROWS] for name, cells in more.items()})


def test_the_amount_is_the_whole_sum_and_the_currency_is_its_own():
    table = payments(
        fee=["0.30", "0.45"],
        fee_currency=["EUR"],
        balance=["10.00", "99.10"],
        amount=["$1,200.50", "$7.00", "-$3.10"],
        currency=["usd", "eur"],
        flow=["IN", "OUT", "OUT"],
        has_cbk=["FALSE"] * 9 + ["TRUE"],
    )
    roles = guess_roles(table).roles
    found = (roles.amount, roles.currency, roles.direction, roles.label)
    assert found == ("amount", "currency", "flow", "has_cbk")


@pytest.mark.parametrize(
    "more",
    [
        {"card_type": ["credit", "debit"]},
        {"balance": ["1.50", "2.75"]},
        {"total_items": ["1", "2"]},
        {"value": ["red", "green"]},
    ],
)
def test_look_alikes_get_no_role(more):
    roles = guess_roles(payments(**more)).roles
    assert (roles.amount, roles.currency, roles.direction) == (None, None, None)


def test_a_column_given_as_amount_or_trait_links_nobody():
    table = payments(sku=[f"s{n}" for n in range(40)], paid=[str(10_000 + n) for n in range(50)])
    roles = guess_roles(table, amount="PAID", traits=["sku"]).roles
    assert [feature.name for feature in roles.features] == ["device_id"]
    assert (roles.amount, roles.traits) == ("paid", ("sku",))


def test_none_means_that_there_is_no_amount():
    assert guess_roles(payments(amount=["1.50", "2.00"]), amount=None).roles.amount is None


def test_rows_that_are_their_own_accounts_have_no_guests():
    assert guess_roles(payments(email=["a@b.example"]), None, guest="email").roles.guest is None


def test_a_named_amount_is_taken_although_a_third_of_it_is_not_understood():
    assert guess_roles(payments(amount=["12.50", "7.25", "twelve"])).roles.amount == "amount"
