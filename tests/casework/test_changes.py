import random
from dataclasses import replace

from stree_core.casework.changes import compare
from stree_core.casework.linked import linked_accounts
from stree_core.features import Feature, Roles
from tests.casework.weeks import METHODS, Desk, names, upload, week

A, B, C, D, N = (names(letter, 15) for letter in "abcdn")


def test_new_grown_and_vanished_rings(workspace, settings):
    before = Desk(workspace, week({"A": A, "B": B, "C": C}), settings)
    before.decide(C, "dismissed")
    stayed = [(account, f"own-{account}") for account in C[:4]]
    now = Desk(workspace, week({"A": A[2:] + N, "B": B[1:], "D": D}, extra=stayed), settings)
    changes, grown = compare(before.cut, now.cut), now.ring(A[2:] + N)
    assert (changes.new.tolist(), changes.grown.tolist()) == ([now.ring(D)], [grown])
    members = changes.members_table(changes.grown).to_pydict()
    assert (members["account"], members["joined"]) == (A[2:] + N, [False] * 13 + [True] * 15)
    assert changes.vanished_members_table()["account"].to_pylist() == C
    (row,) = changes.table(changes.grown, now.verdicts).to_pylist()
    assert (row["accounts"], row["joined"]) == (28, 15)
    assert row["earlier_ring"] == before.cut.rings.id(before.ring(A))
    assert changes.table(changes.new, now.verdicts)["earlier_ring"].to_pylist() == [None]
    (row,) = changes.vanished_table(changes.vanished, before.verdicts).to_pylist()
    assert (row["verdict"], row["accounts"], row["still_in_log"]) == ("dismissed", 15, 4)


def test_a_ring_that_grows_tenfold_on_the_same_devices_is_grown(workspace, settings):
    before = Desk(workspace, week({"A": A}), settings)
    changes = compare(before.cut, Desk(workspace, week({"A": A + names("n", 150)}), settings).cut)
    assert (len(changes.new), len(changes.grown), len(changes.vanished)) == (0, 1, 0)


def test_a_ring_that_shrank_has_not_grown_though_accounts_joined_it(workspace, settings):
    before = Desk(workspace, week({"A": A + B[:5]}), settings)
    changes = compare(before.cut, Desk(workspace, week({"A": A[:11] + N[:2]}), settings).cut)
    assert (len(changes.new), len(changes.grown), len(changes.vanished)) == (0, 0, 0)


def test_rings_that_merge_have_grown_and_not_vanished(workspace, settings):
    before = Desk(workspace, week({"A": A + N, "B": B}), settings)
    changes = compare(before.cut, Desk(workspace, week({"A": A + N + B}), settings).cut)
    assert (changes.joined[changes.grown].tolist(), len(changes.vanished)) == ([len(B)], 0)


def test_nothing_changes_between_equal_or_ringless_logs(workspace, settings):
    for rings in ({"A": A, "B": B}, {}):
        desk = Desk(workspace, week(rings), settings)
        changes = compare(desk.cut, desk.cut)
        assert len(changes.new) == len(changes.grown) == len(changes.vanished) == 0
        assert changes.table(changes.new, desk.verdicts).num_rows == 0
        assert linked_accounts(desk.cut.network, desk.review).table.num_rows == 0


def test_new_accounts_linked_to_confirmed_ones(workspace, settings):
    office = [(account, "office") for account in (A[0], "1", "2", "3")]
    before = Desk(workspace, week({"A": A, "B": B}, extra=[*office, (A[1], "own")]), settings)
    entry = before.decide(A, "confirmed")
    before.decide(B, "dismissed")
    arrivals = [("n1", "A-x"), ("n1", "A-y"), ("n2", "own"), ("n3", "office"), ("n4", "B-x")]
    now = Desk(workspace, week({}, extra=[*arrivals, ("5", "A-z")]), settings)
    rows = linked_accounts(before.cut.network, now.review).table.to_pylist()
    found = [(row["account"], row["value"], row["shared_values"]) for row in rows]
    assert found == [("n1", "A-x", 2), ("n2", "own", 1)]
    assert {row["confirmed_ring"] for row in rows} == {entry.content["ring"]}
    assert (rows[0]["flagged"], rows[0]["standing"]) == (True, "lead")

    latest = Desk(workspace, week({}, extra=[("n5", "A-z")]), settings)  # the ring is long gone
    empty = Desk(workspace, week({}), settings)
    linked = linked_accounts(empty.cut.network, latest.review)
    assert latest.names(linked.accounts) == ["n5"]


def test_one_product_in_common_is_no_link(workspace):
    rng, targets = random.Random(1), names("t", 8)
    honest = [(user, f"p{rng.randrange(400)}") for user in range(600) for _ in range(2)]
    ring = [(account, product) for account in A for product in targets]
    settings = replace(METHODS["rings"], roles=Roles("user", (Feature("product", "object"),)))
    before = Desk(workspace, upload([("user", "product"), *honest, *ring]), settings)
    before.decide(A, "confirmed")
    arrivals = [("passer-by", targets[0]), *(("recruit", product) for product in targets[:5])]
    now = Desk(workspace, upload([("user", "product"), *honest, *arrivals]), settings)
    assert now.names(linked_accounts(before.cut.network, now.review).accounts) == ["recruit"]
