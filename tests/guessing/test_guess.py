from pathlib import Path

import numpy as np
import pytest

from stree_core.features import encode
from stree_core.guessing import guess_roles
from stree_core.ingest import Log, open_source
from tests.features.logs import table_of

ROWS = 1500


def drawn(pattern, count, seed):
    return [pattern.format(n) for n in np.random.default_rng(seed).integers(count, size=ROWS)]


FRAUD = [int(n % 10 == 0) for n in range(ROWS)]
KINDS = {
    "row": range(ROWS),
    "person": [f"P{n * 7919:08d}" for n in range(ROWS)],
    "user": drawn("u{}", 300, 1),
    "peer": drawn("u{}", 400, 2),
    "user_number": drawn("{}", 300, 3),
    "item_number": drawn("{}", 250, 4),
    "item": drawn("B00{:04d}", 200, 5),
    "device": [f"{(n if n % 50 else 0) * 104729 + 5:012x}" for n in range(ROWS)],
    "ip": drawn("10.0.{}.1", 250, 6),
    "email": drawn("m{}@example.org", 300, 7),
    "time": [f"{1 + n % 28}/03/2024 10:{n % 59:02d}" for n in range(ROWS)],
    "epoch": [1_700_000_000 + 977 * n for n in range(ROWS)],
    "amount": drawn("{}.50", 300, 8),
    "rating": drawn("{}", 5, 9),
    "country": ["DE", "FR", "US"] * (ROWS // 3),
    "bytes": [n % 40 * (n % 7) ** 3 for n in range(ROWS)],
    "name": [f"Name Z{chr(97 + n % 26)}{chr(97 + n % 23)}" for n in range(ROWS)],
    "label": FRAUD,
    "leak": [f"g{n % 300}x" if fraud else "none" for n, fraud in enumerate(FRAUD)],
}


def export(layout):
    """`Name=kind` for each column, with the role that it should get after a colon."""
    fields = [field.strip().replace("=", ":").split(":") for field in layout.split(",")]
    table = table_of({name: KINDS[kind] for name, kind, *_ in fields})
    return table, {name: role[0] if role else "shown" for name, _, *role in fields}


def outcome(roles):
    found = dict.fromkeys(roles.shown, "shown")
    found |= {roles.account: "who", roles.time: "time", roles.label: "label"}
    found |= {feature.name: feature.mode for feature in roles.features}
    return {name: role for name, role in found.items() if name is not None}


LAYOUTS = [
    "orderId=row, createdAt=time:time, customerId=user:who, productSKU=item:object, total=amount,"
    "userCountry=country, IPAddress=ip:resource, isFraud=label:label, Risk Score=item_number",
    "Review ID=row, Product Name=item:object, Stars=rating, User Name=user:who, ts=epoch:time",
    "userid=user_number:who, itemid=item_number:object, rating=rating",
    "Bestellnummer=row, Kundennummer=user:who, Gerät=device:resource, Betrag=amount, Land=country",
    "fecha=time:time, id_cliente=user:who, correo_cliente=email:resource, fraude=label:label",
    "订单号=row, 用户ID=user:who, 商品编号=item:object, 金额=amount",
    "step=rating, amount=amount, nameOrig=user:who, nameDest=peer:account, isFraud=label:label",
    "receiver_id=item_number:account, sender_id=user_number:who, value=amount",
    "source=user_number:who, target=item_number:account",
    "hash=person, from_address=user:who, to_address=peer:account",
    "user_id=user_number:who, destination_id=item_number:object",
    "order_id=row, email=email:who, card=item:resource",
    "id=row:who, device=device:resource, ip_at_signup=ip:resource",
    "user=user:who, device=device:resource, group=leak, ring_id=item, Class=label:label",
    "event_id=row:who, service=country, sent_bytes=bytes, attack=label:label",
    "col1=row, col2=epoch:time, col3=user:who, col4=item:object, col5=amount, col6=label:label",
    "col1=person:who, col2=device:resource, col3=ip:resource, col4=country, col5=bytes",
    "col1=user_number:who, col2=item_number:object, col3=rating",
    "col1=person, col2=user:who, col3=peer:account, col4=amount",
    "login_id=row, visitorId=item:resource, user_id=user:who, device=country, referrer=country",
    "customer_name=name, customer_id=person:who, payment_method_id=item:resource, comment=name",
    "wallet_address=user:who, counterparty=peer:account, purchase_value=item_number",
    "user=user:who, product_id=item:object, product_name=name",
    "ip=ip:resource, device=device:resource",
]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_exports(layout):
    table, expected = export(layout)
    guess = guess_roles(table)
    assert outcome(guess.roles) == expected
    assert set(expected) <= set(guess.reasons)
    assert guess_roles(table.take(np.random.default_rng(0).permutation(ROWS))) == guess


@pytest.mark.parametrize(
    ("name", "account", "features"),
    [
        (
            "signups",
            "account_id",
            "device_id:resource ip:resource subnet(ip):resource phone:resource",
        ),
        ("reviews", "reviewer_id", "product_id:object"),
        ("transfers", "account_id", "counterparty:account"),
    ],
)
def test_samples(name, account, features):
    with open_source([Path(__file__).parents[2] / "sample_data" / f"{name}.csv"]) as source:
        roles = guess_roles(source.read().table).roles
    assert (roles.account, roles.label) == (account, "is_fraud")
    assert [f"{feature.name}:{feature.mode}" for feature in roles.features] == features.split()


def test_what_is_given_is_kept_and_needs_no_reason():
    table, _ = export("user=user, to=peer, item=item, at=time, label=label")
    guess = guess_roles(table, "USER", ["to", "item:resource"], time=None, label="label")
    expected = {"user": "who", "to": "account", "item": "resource", "at": "shown", "label": "label"}
    assert outcome(guess.roles) == expected
    assert set(guess.reasons) == {"to", "at"}


def test_a_refused_label_is_still_no_feature():
    table, _ = export("user=user, fraud=label, amount=amount, rating=rating")
    roles = guess_roles(table, account=None, label=None).roles
    assert (roles.account, roles.label) == (None, None)
    assert [feature.name for feature in roles.features] == ["user"]


def test_derivations_are_switched_on_when_they_link_and_offered_otherwise():
    columns = {
        "user": ["a", "b", "c"],
        "email": ["x.y@gmail.com", "xy+1@gmail.com", "z@example.org"],
        "ip": ["10.0.0.1", "10.0.0.2", "10.0.1.1"],
        "phone": ["+44 7700 900001", "+44 7700 900002", "+44 7700 900003"],
    }
    guess = guess_roles(table_of(columns))
    assert [feature.name for feature in guess.roles.features] == ["mailbox(email)", "subnet(ip)"]
    offered = [suggestion.feature.name for suggestion in guess.suggestions]
    assert offered == ["domain(email)", "pattern(email)", "phone(phone)", "phone_prefix(phone,8)"]


@pytest.mark.parametrize("names", [("user", "device"), ("a", "b"), ("who", "what")])
@pytest.mark.parametrize("values", [["d", "d", "d"], ["d1", "d1", "d2"], ["1", "2", "3"]])
def test_tiny_logs(names, values):
    table = table_of(dict(zip(names, (["ann", "bob", "cy"], values), strict=True)))
    roles = guess_roles(table).roles
    assert (roles.account, [feature.name for feature in roles.features]) == (names[0], [names[1]])
    assert len(encode(Log(table), roles).accounts) == 3


def test_no_rows_and_empty_columns_give_no_features():
    assert guess_roles(table_of({"user": [], "device": []})).roles.features == ()
    assert guess_roles(table_of({"user": ["a"], "device": [None]})).roles.features == ()
