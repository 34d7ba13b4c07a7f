import random
from dataclasses import replace

import pyarrow as pa
import pytest

from stree_core.analysis.build import analyse
from stree_core.casework import IgnoreItem
from stree_core.casework.relating import find_recurrence
from stree_core.errors import InputError
from stree_core.ingest import open_source
from tests.casework.weeks import METHODS, Desk, names, save, week

A = names("a", 20)
NUMBERED = [str(number) for number in range(1001, 1021)]


def test_next_weeks_file_joins_the_series_and_is_offered_its_settings(workspace):
    first = Desk(workspace, week({"A": A}, name="monday.csv"), METHODS["forest"])
    second = save(workspace, week({}, name="friday.csv"))
    assert second.series == first.dataset.series == "monday"
    assert "600 of 600 accounts compared have the same device as in monday.csv" in second.relation
    assert workspace.casework(second.id).last_settings("anyone") == METHODS["forest"]
    assert workspace.previous(second.id) == first.dataset
    assert workspace.previous(first.dataset.id) is None


def test_a_series_is_recognised_before_it_has_settings(workspace):
    header = ("user_id", "device_id")
    first, second = (save(workspace, week({k: A}, header=header)) for k in "AB")
    assert first.series == second.series


def test_unrelated_datasets_with_the_same_identifiers_share_nothing(workspace, settings):
    ours = Desk(workspace, week({"A": NUMBERED}, shop=1), settings)
    ours.decide(NUMBERED, "confirmed")
    ours.casework.ignore_list.add([IgnoreItem("account", "7")], who="analyst")
    theirs = Desk(workspace, week({"A": NUMBERED}, shop=2), settings)
    assert (ours.dataset.series, theirs.dataset.series) == ("week", "week (2)")
    assert "the columns of the series 'week', but nothing shows" in theirs.dataset.relation
    assert (theirs.status(NUMBERED), theirs.verdicts_of(NUMBERED)) == ("open", {"open"})
    assert theirs.casework.ignore_list.items() == theirs.casework.entries() == []


def test_the_analyst_settles_the_series_and_verdicts_move_with_their_dataset(workspace):
    B = names("b", 12)
    first, second = (Desk(workspace, week({"A": A, "B": B}, shop=shop)) for shop in (1, 2))
    first.decide(A, "confirmed")
    second.decide(B, "dismissed")
    workspace.set_series(second.dataset.id, first.dataset.series)
    workspace.rename_series(first.dataset.series, "Logins")
    assert (second.status(A), first.status(B)) == ("confirmed", "dismissed")
    workspace.set_series(second.dataset.id, None)
    assert (second.status(A), first.status(B), second.status(B)) == ("open", "open", "dismissed")
    with pytest.raises(InputError, match="called 'Logins' already"):
        workspace.rename_series(second.casework.series, "Logins")


def test_a_file_that_resembles_two_series_joins_neither(workspace):
    for name in "AB":
        Desk(workspace, week({name: A}), series=name)
    dataset = save(workspace, week({}))
    assert (dataset.series, "several series" in dataset.relation) == ("week", True)


def test_a_file_that_was_never_imported_gets_what_the_dashboard_would_show(workspace):
    first = Desk(workspace, week({"A": A}))
    first.decide(A, "confirmed")
    first.casework.ignore_list.add([IgnoreItem("account", A[0])], who="analyst")
    file, before = week({"A": A + names("n", 5)}), workspace.datasets()
    with open_source([file]) as source:
        casework = workspace.casework_for(source)
        settings = casework.with_ignored(casework.last_settings())
        cut = analyse(source.read(), settings).cut(settings.tuning)
    verdicts = casework.verdicts(cut, settings)
    with pytest.raises(InputError, match="not in the workspace"):
        verdicts.seen(0).decide("confirmed", who="job")
    assert workspace.datasets() == before
    desk = Desk(workspace, file)
    accounts = desk.cut.ranked_accounts()
    assert cut.accounts_table(cut.ranked_accounts()) == desk.cut.accounts_table(accounts)
    assert verdicts.columns(accounts) == desk.verdicts.columns(accounts)
    assert set(verdicts.columns(accounts)["verdict"].to_pylist()) == {"confirmed", "new"}


def test_naming_the_series_of_a_file(workspace):
    Desk(workspace, week({"A": A}))
    with open_source([week({}, shop=2)]) as source:
        assert workspace.casework_for(source).series is None
        assert workspace.casework_for(source, series="week").series == "week"
        with pytest.raises(InputError, match=r"no series 'weak'\. It has 'week'"):
            workspace.casework_for(source, series="weak")


def test_settings_that_do_not_fit_the_columns_are_not_offered(workspace):
    Desk(workspace, week({"A": A}))
    other = save(workspace, week({}, header=("user", "card")), series="week")
    assert workspace.casework(other.id).last_settings() is None


def test_each_analyst_comes_back_to_their_own_place(workspace):
    one, two = (save(workspace, week({}, shop=shop)) for shop in (1, 2))
    workspace.remember("first", one.id, METHODS["forest"])
    workspace.remember("second", one.id, METHODS["rings"])
    workspace.remember("second", two.id)
    workspace.remember("first", one.id)
    assert [workspace.last_dataset(who) for who in ("first", "second", "x")] == [one, two, None]
    assert workspace.casework(one.id).last_settings("first") == METHODS["forest"]
    assert workspace.casework(one.id).last_settings("second") == METHODS["rings"]


def test_saved_settings_do_not_freeze_the_ignore_list(workspace):
    casework = workspace.casework(save(workspace, week({})).id)
    casework.ignore_list.add([IgnoreItem("value", "x")], who="analyst")
    workspace.remember("analyst", casework.dataset.id, casework.with_ignored(METHODS["rings"]))
    assert casework.last_settings() == replace(METHODS["rings"])


def _log(value, seed, accounts=2000, rows=1):
    rng = random.Random(seed)
    pairs = [(str(n), value(n, rng)) for n in range(1, accounts) for _ in range(rows)]
    return pa.table(list(zip(*pairs, strict=True)), names=["user", "value"])


ALIKE_BY_CONSTRUCTION = {
    "own number": lambda n, rng: f"device-{n}",
    "offset": lambda n, rng: str(50_000 + 3 * n),
    "falling": lambda n, rng: str(9000 - n),
    "households": lambda n, rng: f"home{n // 3}",
    "cycle": lambda n, rng: f"p{n % 400}",
    "short cycle": lambda n, rng: f"p{n % 7}",
    "scrambled cycle": lambda n, rng: f"p{n * 37 % 101}",
    "address": lambda n, rng: f"10.0.{n // 256}.{n % 256}",
    "hexadecimal": lambda n, rng: f"{n:06x}",
    "email": lambda n, rng: f"user{n}@{rng.choice('ab')}.example",
    "day of joining": lambda n, rng: f"2024-{1 + n // 280:02}-{1 + n // 10 % 28:02}",
    "few eras": lambda n, rng: f"v{n // 300}",
    "nearly in step": lambda n, rng: f"d{n + rng.randrange(3)}",
    "constant": lambda n, rng: "web",
    "country": lambda n, rng: rng.choice(["us", "us", "us", "de", "fr"]),
    "popular products": lambda n, rng: f"p{int(rng.paretovariate(0.6))}",
    "same ring only": lambda n, rng: "shared" if n < 40 else f"d{rng.random()}",
}


@pytest.mark.parametrize("rows", [1, 6])
@pytest.mark.parametrize("kind", ALIKE_BY_CONSTRUCTION)
def test_logs_that_are_only_built_alike_are_not_related(kind, rows):
    value = ALIKE_BY_CONSTRUCTION[kind]
    assert find_recurrence(_log(value, 1, rows=rows), _log(value, 2, 1500, rows)) is None


def test_sparse_and_disjoint_logs_are_not_related():
    full = _log(lambda n, rng: f"d{rng.random()}", 1, 50)
    empty = full.set_column(1, "value", pa.nulls(len(full), pa.string()))
    nobody = full.set_column(0, "user", pa.nulls(len(full), pa.string()))
    for other in (empty, nobody):
        assert find_recurrence(full, other) is find_recurrence(other, full) is None
    assert find_recurrence(full[:20], full[20:]) is None


@pytest.mark.parametrize("others", ["gone", "counted off"])
def test_a_ring_that_comes_back_is_evidence_when_nothing_speaks_against_it(others):
    def log(first):
        pairs = [(f"u{n}", f"device-{n}") for n in range(first, first + 500)]
        pairs += [(account, f"shared-{device}") for account in A for device in range(3)]
        return pa.table(list(zip(*pairs, strict=True)), names=["user", "value"])

    assert find_recurrence(log(0), log(500 if others == "gone" else 0)).accounts == len(A)


@pytest.mark.parametrize("accounts", [30, 2000, 20_000])
@pytest.mark.parametrize("loyalty", [0.6, 1.0])
def test_accounts_that_keep_their_devices_are_related(accounts, loyalty):
    def device(n, rng):
        return f"d{(random.Random(n) if rng.random() < loyalty else rng).randrange(10**6)}"

    found = find_recurrence(_log(device, -1, accounts, 2), _log(device, -2, accounts, 2))
    assert found.column == "value"
