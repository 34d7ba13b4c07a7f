import pyarrow as pa

from stree_core.analysis.added_tables import read_under
from stree_core.analysis.prepare import GivenRoles, read_and_guess
from stree_core.ingest import open_source
from stree_core.ingest.notes import warnings_of

USERS = [f"u{number:04}" for number in range(300)]
TABLES = {
    "users": pa.table({"user_id": USERS, "plan": ["free", "paid"] * 150}),
    "logins": pa.table({"user_id": USERS, "device_id": [f"d{n // 2:08x}" for n in range(300)]}),
}
CARDS = pa.table({"user_id": USERS, "card_id": [f"c{max(n, 11):08x}" for n in range(300)]})


def first_roles():
    with open_source(TABLES) as source:
        return read_and_guess(source, GivenRoles()).roles


def test_the_columns_of_an_added_table_are_guessed_with_a_warning():
    roles = first_roles()
    with open_source({**TABLES, "cards": CARDS}) as source:
        log, extended = read_under(source, roles)
    assert [feature.name for feature in extended.features] == ["device_id", "card_id"]
    (said,) = warnings_of(log)
    assert "'cards' is new" in said
    assert "card_id" in said


def test_roles_that_know_every_table_stay_as_they_are():
    roles = first_roles()
    with open_source(TABLES) as source:
        log, same = read_under(source, roles)
    assert (same, warnings_of(log)) == (roles, [])


def test_an_added_table_keeps_its_own_time():
    def timed(table, name, day):
        return table.append_column(name, [[f"2025-03-{day} 10:{n % 60:02}:00" for n in range(300)]])

    tables = {"logins": timed(TABLES["logins"], "login_at", 10)}
    with open_source(tables) as source:
        roles = read_and_guess(source, GivenRoles()).roles
    with open_source({**tables, "cards": timed(CARDS, "paid_at", 28)}) as source:
        assert read_under(source, roles)[1].time_columns == ("login_at", "paid_at")
