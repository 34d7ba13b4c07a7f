import csv
import io
import random
import sqlite3
from collections import Counter
from contextlib import closing

import pytest

from stree_core.errors import InputError
from stree_core.ingest import ChoiceNeeded, ReadOptions, Upload, open_source
from stree_core.ingest.notes import is_warning, warnings_of
from stree_core.ingest.source import SavedTables
from stree_core.ingest.tables.choices import TablesUnmatched
from stree_core.ingest.tables.structure import structure_of


def upload(name, columns):
    text = io.StringIO()
    csv.writer(text).writerows([list(columns), *zip(*columns.values(), strict=True)])
    return Upload(name, text.getvalue().encode())


def written(folder, tables):
    folder.mkdir(exist_ok=True)
    for name, columns in tables.items():
        (folder / f"{name}.csv").write_bytes(upload(name, columns).content)
    return [folder / f"{name}.csv" for name in tables]


def read(tables, **keys):
    """`tables` has each file's columns by the file's name."""
    inputs = [upload(f"{name}.csv", columns) for name, columns in tables.items()]
    with open_source(inputs, ReadOptions(keys=tuple(keys.items()))) as source:
        return source.read()


def keys_of(log):
    return {table.name: table.key for table in structure_of(log.table).tables}


def pairs(log, column):
    accounts = log.table[structure_of(log.table).account].to_pylist()
    both = zip(accounts, log.table[column].to_pylist(), strict=True)
    return Counter(pair for pair in both if pair[1])


def tokens(rng, count):
    return [f"{rng.getrandbits(48):012x}" for _ in range(count)]


def times(rng, count):
    return [f"2025-03-{rng.randint(10, 28)} 10:{rng.randint(10, 59)}:00" for _ in range(count)]


def shop(seed=0, spell=str, users=300):
    """Every table has an `id` that counts its rows, so all of those overlap."""
    rng = random.Random(seed)
    ids = [spell(number) for number in range(1, users + 1)]
    return {
        "users": {
            "id": ids,
            "email": [f"{token}@mail.example" for token in tokens(rng, users)],
            "status": rng.choices(["active", "closed"], k=users),
            "created_at": times(rng, users),
        },
        "logins": {
            "id": range(1, 901),
            "user_id": rng.choices(ids, k=900),
            "ip": [f"198.51.100.{rng.randrange(200)}" for _ in range(900)],
            "created_at": times(rng, 900),
        },
        "payments": {
            "id": range(1, 501),
            "customer": rng.choices(ids, k=500),
            "card": tokens(rng, 500),
            "ip": [f"198.51.100.{rng.randrange(200)}" for _ in range(500)],
            "status": rng.choices(["paid", "refunded"], k=500),
            "created_at": times(rng, 500),
        },
    }


@pytest.mark.parametrize("seed", range(6))
def test_keys_are_found_and_each_row_keeps_its_account(seed):
    rng = random.Random(seed)
    spell = rng.choice([str, "u{:05}".format, lambda number: str(7_000_000 + 13 * number)])
    tables = shop(seed, spell, users=rng.randint(30, 600))
    log = read(dict(rng.sample(list(tables.items()), 3)))
    assert keys_of(log) == {"users": "id", "logins": "user_id", "payments": "customer"}
    assert log.table.num_rows == sum(len(table["id"]) for table in tables.values())
    users, logins, payments = tables.values()
    assert pairs(log, "email") == Counter(zip(users["id"], users["email"], strict=True))
    assert pairs(log, "ip") == Counter(
        zip(logins["user_id"] + payments["customer"], logins["ip"] + payments["ip"], strict=True)
    )
    assert not any(map(is_warning, log.notes))


def test_only_columns_that_mean_the_same_are_one_column():
    table = read(shop()).table
    filled = {name: len(table[name].drop_null()) for name in table.column_names}
    assert (filled["created_at"], filled["users.created_at"]) == (1400, 300)
    assert (filled["users.status"], filled["payments.status"]) == (300, 500)
    assert (filled["logins.id"], filled["payments.id"]) == (900, 500)


def test_values_find_a_key_that_no_name_hints_at():
    rng = random.Random(1)
    ids = tokens(rng, 200)
    first = {"a": tokens(rng, 200), "b": ids}
    second = {"c": rng.choices(ids, k=600), "d": tokens(rng, 600)}
    assert keys_of(read({"first": first, "second": second})) == {"first": "b", "second": "c"}


def test_the_match_rate_is_stated_and_a_poor_one_is_a_warning():
    rng = random.Random(2)
    ids = tokens(rng, 180)
    users = {"user": ids[:100], "email": tokens(rng, 100)}
    log = read({"users": users, "cards": {"user": ids[80:], "card": tokens(rng, 100)}})
    assert [table.match_rate for table in structure_of(log.table).tables] == [0.2, 0.2]
    assert "cards.user (20%)" in log.notes[0]
    assert any(is_warning(note) and "cards.csv" in note for note in log.notes)


def test_a_table_reaches_its_accounts_through_another():
    tables, rng = shop(), random.Random(3)
    references = [*rng.choices(range(1, 501), k=99), 9999]
    tables["disputes"] = {"payment_id": references, "case": tokens(rng, 100)}
    log = read(tables)
    owners = [tables["payments"]["customer"][number - 1] for number in references[:-1]]
    assert pairs(log, "case") == Counter(
        zip([*owners, None], tables["disputes"]["case"], strict=True)
    )
    assert any(is_warning(note) and "1 of the 100 rows" in note for note in log.notes)


def test_keys_match_whatever_their_case_or_decimal_point():
    rng = random.Random(4)
    wallets = [f"0x{token}ab" for token in tokens(rng, 50)]
    loud = {"wallet": [f"0x{wallet[2:].upper()}" for wallet in wallets], "ip": tokens(rng, 50)}
    log = read({"a": {"wallet": wallets, "device": tokens(rng, 50)}, "b": loud})
    assert set(log.table["wallet"].to_pylist()) == set(wallets)
    tables = shop()
    tables["logins"]["user_id"] = [f"{user}.0" for user in tables["logins"]["user_id"]]
    assert set(read(tables).table["user_id"].to_pylist()) == set(tables["users"]["id"])


def test_a_table_that_matches_nothing_stops_the_run_until_it_is_left_out():
    rng = random.Random(5)
    tables = shop() | {"products": {"id": range(1, 81), "title": tokens(rng, 80)}}
    with pytest.raises(TablesUnmatched, match=r"products\.csv.*--key products=-") as caught:
        read(tables)
    assert [table.name for table in caught.value.tables if not table.is_matched] == ["products"]
    log = read(tables, products="-")
    assert log.table.num_rows == 1700
    assert "Warning: Left out, as asked: products.csv." in log.notes


def test_accounts_that_match_nothing_are_not_joined_on_their_addresses():
    tables = shop(spell="u{}".format)
    tables["payments"]["customer"] = [f"cus_{number}" for number in range(500)]
    with pytest.raises(TablesUnmatched, match=r"payments\.csv matches no other table"):
        read(tables)


@pytest.mark.parametrize("name", ["transfers", "transfers.csv", "exports/Transfers_2025-04.csv"])
def test_a_key_can_be_named(name):
    rng, users = random.Random(6), shop(spell="u{}".format)["users"]
    parties = {party: rng.choices(users["id"], k=400) for party in ("sender", "receiver")}
    tables = {"users": users, "transfers": parties}
    assert keys_of(read(tables))["transfers"] == "sender"
    assert keys_of(read(tables, **{name: "Receiver"}))["transfers"] == "receiver"


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"orders": "id"}, "not one of the tables"),
        ({"users": "uid"}, "no column 'uid'"),
        ({"logins": "ip"}, "matches no other table"),
        (dict.fromkeys(["users", "logins", "payments"], "-"), "Every table is left out"),
    ],
)
def test_a_wrong_key_is_explained(keys, words):
    with pytest.raises(InputError, match=words):
        read(shop(spell="u{}".format), **keys)


def test_any_tables_name_for_the_account_finds_it():
    with open_source([upload(f"{name}.csv", table) for name, table in shop().items()]) as source:
        assert {source.find_column(name) for name in ("id", "Customer", "users.id")} == {"user_id"}


def test_the_files_of_one_table_are_stacked_before_the_join():
    tables = shop()
    logins = tables.pop("logins")
    for day, rows in enumerate([slice(0, 400), slice(400, None)], 1):
        tables[f"logins_2025-03-0{day}"] = {name: cells[rows] for name, cells in logins.items()}
    joined = structure_of(read(tables).table).tables
    assert [(table.name, len(table.files), table.rows) for table in joined][2] == ("logins", 2, 900)


def database(path, tables):
    with closing(sqlite3.connect(path)) as connection, connection:
        for name, columns in tables.items():
            connection.execute(f"CREATE TABLE {name} ({', '.join(columns)})")
            marks = ", ".join("?" * len(columns))
            rows = zip(*columns.values(), strict=True)
            connection.executemany(f"INSERT INTO {name} VALUES ({marks})", rows)
    return path


def test_the_tables_of_a_database_are_joined_as_files_are(tmp_path):
    tables = dict(sorted(shop().items()))
    with open_source([database(tmp_path / "shop.db", tables)]) as source:
        assert source.read().table.equals(read(tables).table)
    with open_source([tmp_path / "shop.db"], ReadOptions(table="Users, logins")) as source:
        assert keys_of(source.read()) == {"users": "id", "logins": "user_id"}


def test_a_database_of_unrelated_tables_asks_for_one(tmp_path):
    rng = random.Random(7)
    tables = {"logins": {"a": tokens(rng, 30)}, "settings": {"setting": tokens(rng, 9)}}
    with pytest.raises(ChoiceNeeded, match="--table") as caught:
        open_source([database(tmp_path / "shop.db", tables)])
    assert caught.value.choices == ("logins", "settings")


def test_notes_stay_short_however_many_files_differ():
    rng = random.Random(8)
    common = {name: tokens(rng, 9) for name in ("user", *"abcdefghijklmnopqrst")}
    tables = {f"day_{n}": common | {f"extra_{n}": tokens(rng, 9), "": "x" * 9} for n in range(55)}
    log = read(tables)
    assert log.table.num_rows == 55 * 9
    assert sum(map(len, log.notes)) < 1000


def test_the_side_tables_of_a_database_do_not_stop_it(tmp_path):
    rng = random.Random(9)
    side = {
        "alembic_version": {"version_num": tokens(rng, 1)},
        "django_migrations": {"id": range(1, 31), "name": tokens(rng, 30)},
        "coupons": {"id": range(1, 4), "status": ["on", "on", "off"]},
    }
    for name, tables in (("shop", shop()), ("logins", {"logins": shop()["logins"]})):
        with open_source([database(tmp_path / name, tables | side)]) as source:
            log = source.read()
        assert log.table.num_rows == sum(len(table["id"]) for table in tables.values())
        assert warnings_of(log) == [
            f"Warning: Left out, because no column leads to an account: {name}/coupons."
        ]


@pytest.mark.parametrize("reference", ["order_id", "receipt"])
@pytest.mark.parametrize("lines", [1, 3])
def test_payments_reach_the_buyer_through_orders_of_any_length(reference, lines):
    rng = random.Random(lines)
    buyers = dict(zip(tokens(rng, 300), rng.choices(tokens(rng, 120), k=300), strict=True))
    orders = [order for order in buyers for _ in range(rng.randint(1, lines))]
    cards = tokens(rng, 300)
    items = {reference: orders, "customer": [buyers[order] for order in orders]}
    log = read({"payments": {reference: list(buyers), "card": cards}, "items": items})
    assert pairs(log, "card") == Counter(zip(buyers.values(), cards, strict=True))


def test_a_value_that_many_accounts_share_leads_to_none():
    rng = random.Random(10)
    products = tokens(rng, 40)
    items = {"user": rng.choices(tokens(rng, 99), k=400), "sku": rng.choices(products, k=400)}
    with pytest.raises(TablesUnmatched):
        read({"items": items, "products": {"sku": products, "title": tokens(rng, 40)}})


@pytest.mark.parametrize("names", [("C1", "id_02"), ("score", "score")])
def test_a_shared_id_beats_small_numbers_that_overlap(names):
    rng = random.Random(11)
    ids = list(range(2_987_000, 2_988_000))

    def counts(many):
        return [int(5 * rng.paretovariate(0.5)) % 90_000 for _ in range(many)]

    first = {"TransactionID": ids, names[0]: counts(1000), "card": tokens(rng, 1000)}
    second = {"TransactionID": ids[::3], names[1]: counts(334), "device": tokens(rng, 334)}
    log = read({"transaction": first, "identity": second})
    assert set(keys_of(log).values()) == {"TransactionID"}


@pytest.mark.parametrize("names", [("users", "logins"), ("logins", "users", "payments")])
@pytest.mark.parametrize(("table", "key"), [("logins", "ip"), ("users", "status")])
def test_a_wrong_key_blames_its_own_table(names, table, key):
    tables = shop(spell="u{}".format)
    with pytest.raises(TablesUnmatched, match=rf"^{table}\.csv matches no") as caught:
        read({name: tables[name] for name in names}, **{table: key})
    assert [choice.name for choice in caught.value.tables if not choice.is_matched] == [table]


def test_a_table_with_anothers_columns_is_stacked_only_if_it_is_its_next_edition():
    logins = shop()["logins"]
    more = logins | {"card": tokens(random.Random(12), 900)}
    assert list(keys_of(read({"logins": logins, "payments": more}))) == ["logins", "payments"]
    for first, second in (("may", "june"), ("logins", "logins_new"), ("a", "b")):
        assert keys_of(read({first: logins, second: more})) == {}


def test_orders_with_no_customer_belong_to_their_email_address():
    rng = random.Random(13)
    emails = [f"{token}@mail.example" for token in tokens(rng, 60)]
    orders = {"order": tokens(rng, 200), "Email": rng.choices(emails, k=200)}
    payments = {"order": orders["order"], "card": tokens(rng, 200)}
    log = read({"orders": orders, "payments": payments})
    assert pairs(log, "card") == Counter(zip(orders["Email"], payments["card"], strict=True))


def test_a_saved_log_is_joined_again_as_its_files_would_be():
    rng, users = random.Random(14), shop(spell="u{}".format)["users"]
    parties = {party: rng.choices(users["id"], k=400) for party in ("sender", "receiver")}
    parties["details"] = [f'{{"ip": "{token}"}}' for token in tokens(rng, 400)]
    tables = {"users": users, "transfers": parties, "products": {"sku": tokens(rng, 30)}}
    keys = {"products": "-", "transfers": "receiver"}
    saved, expected = read(tables, products="-"), read(tables, **keys)
    with SavedTables(saved, "shop", {}, ReadOptions(keys=tuple(keys.items()))) as source:
        log = source.read()
    assert log.table.equals(expected.table, check_metadata=True)
    assert sorted(log.notes) == sorted(expected.notes)
