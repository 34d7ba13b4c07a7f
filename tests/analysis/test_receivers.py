import random

import pytest

from stree_core.analysis.settings import Tuning
from stree_core.features import NONE
from tests.analysis.samples import analysis_of, fan_out_sample


def analysed(payments, method="rings", features=("to:account",), label=None, **more):
    senders, receivers = zip(*payments, strict=True)
    return analysis_of({"from": senders, "to": receivers, **more}, "from", features, method, label)


def random_payments(seed):
    rng = random.Random(seed)
    return [(f"w{rng.randrange(40)}", f"w{rng.randrange(20, 90)}") for _ in range(120)]


def edges(analysis, feature=0):
    accounts, linking = analysis.network.accounts.to_pylist(), analysis.network.features[feature]
    values, lists = linking.values.to_pylist(), linking.graph.values_of
    return {(accounts[a], values[v]) for a, v in zip(lists.owners(), lists.items, strict=True)}


@pytest.mark.parametrize("seed", range(4))
def test_both_ends_of_a_payment_are_accounts_and_values_of_each_other(seed):
    payments = random_payments(seed)
    analysis, everyone = analysed(payments), {name for pair in payments for name in pair}
    assert analysis.network.accounts.to_pylist() == sorted(everyone)
    backwards = {(receiver, sender) for sender, receiver in payments}
    assert edges(analysis) == {*payments, *backwards, *((name, name) for name in everyone)}


def test_rows_keep_their_senders_and_other_features_their_edges():
    payments = random_payments(0)
    devices = [f"d{row % 30}" for row in range(len(payments))]
    analysis = analysed(payments, features=["to:account", "device:resource"], device=devices)
    senders, coded = [sender for sender, _ in payments], analysis.coded
    assert coded.accounts.take(coded.row_account).to_pylist() == senders
    assert edges(analysis, 1) == set(zip(senders, devices, strict=True))


def test_an_account_that_only_receives_has_no_label():
    payments = [("b", "a"), ("d", "c"), ("d", "b")]
    labels = analysed(payments, label="is_fraud", is_fraud=[1, 0, 0]).coded.labels
    assert labels.tolist() == [NONE, 1, NONE, 0]


def test_each_receiver_of_a_list_is_an_account():
    analysis = analysed([("a", "x,y"), ("b", "y,z")], features=["items(to):account"])
    assert {("x", "a"), ("y", "a"), ("y", "b"), ("z", "b")} < edges(analysis)


def test_a_ledger_and_the_forest_keep_to_the_account_column():
    payments = random_payments(1)
    senders = {sender for sender, _ in payments}
    ledger = payments + [(receiver, sender) for sender, receiver in payments if receiver in senders]
    for analysis in (analysed(ledger), analysed(payments, "forest")):
        assert analysis.network.accounts.to_pylist() == sorted(senders)


def test_those_who_only_receive_a_fan_out_are_flagged():
    cut = fan_out_sample().cut(Tuning())
    flagged = cut.network.accounts.filter(cut.flagged).to_pylist()
    assert set(flagged) == {"funder", *(f"mule{n}" for n in range(25))}
