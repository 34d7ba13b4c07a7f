import json
from ipaddress import ip_address
from itertools import combinations
from pathlib import Path

import pandas as pd
import pytest

import sample_data
import stree_core
from sample_data import make_logins, make_reviews, make_signups, make_transfers
from sample_data.logins import TRIED
from sample_data.make import SAMPLES, write_samples
from sample_data.reviews import IN_LOCKSTEP, PLANS
from sample_data.signups import NOISE, PLACEHOLDER_DEVICES
from sample_data.subtle_signups import SUBTLE_KINDS
from sample_data.transfers import BARE_CHAIN, CHAINS, FAN_OUT, FUNDED_RINGS, VICTIMS
from stree_core.analysis.evaluation.metrics import auc, best_f1

FOLDER = Path(sample_data.__file__).parent
GENERATORS = [make_signups, make_reviews, make_transfers, make_logins]


def rows_of(log, ring):
    return log.rows[log.rows[log.account].isin(ring)]


def subnets(rows):
    return rows["ip"].str.rpartition(".")[0]


def hours_spanned(times):
    return (pd.Timestamp(times.max()) - pd.Timestamp(times.min())) / pd.Timedelta(hours=1)


def test_committed_files_are_the_scripts_output(tmp_path):
    write_samples(tmp_path)
    for name in SAMPLES:
        assert (FOLDER / name).read_text().splitlines() == (
            tmp_path / name
        ).read_text().splitlines()
        assert (FOLDER / name).stat().st_size < 700_000


def test_the_dashboards_list_names_every_sample():
    listed = json.loads((FOLDER / "samples.json").read_text())
    assert [sample["file"] for sample in listed] == list(SAMPLES)
    assert all(sample["title"] and "Synthetic" in sample["description"] for sample in listed)


@pytest.mark.parametrize("make", GENERATORS)
def test_labels_are_the_rings_and_seeds_differ(make):
    log = make(seed=1)
    assert set(log.rows.loc[log.rows["is_fraud"] == 1, log.account]) == set().union(*log.rings)
    assert log.rings != make(seed=2).rings


@pytest.mark.parametrize("name", SAMPLES)
def test_no_simple_count_solves_a_sample(name):
    log = SAMPLES[name]()
    accounts = log.rows[log.account]
    labels = log.rows.groupby(accounts)["is_fraud"].max()
    counts = [accounts.groupby(accounts).size()]
    for column in log.rows.columns.drop([log.account, "is_fraud"]):
        sharers = accounts.groupby(log.rows[column]).transform("nunique")
        counts.append(sharers.groupby(accounts).max())
    assert max(best_f1(sign * count, labels) for count in counts for sign in (1, -1)) < 0.7


@pytest.mark.parametrize("make", GENERATORS)
def test_identifiers_give_nothing_away(make):
    log = make()
    labels = log.rows.groupby(log.account)["is_fraud"].max()
    assert auc(range(len(labels)), labels) == pytest.approx(0.5, abs=0.1)


def test_signups_reach_nobody():
    rows = make_signups(subtle=True).rows
    assert not any(ip_address(address).is_global for address in rows["ip"])
    assert rows["phone"].str.startswith("+999").all()
    assert rows["email"].str.fullmatch(r"\w+@(example\.(com|net|org)|\w+\.example)").all()


def test_signups_without_rings_hold_households_hubs_and_placeholders():
    log = make_signups(rings=False)
    rows = log.rows
    devices, addresses = rows["device_id"].value_counts(), rows["ip"].value_counts()
    assert log.rings == ()
    assert rows["account_id"].is_unique and len(rows) == 4000
    assert set(devices.drop(list(PLACEHOLDER_DEVICES))) == {1, 2, 3, 4, 5}
    assert devices[list(PLACEHOLDER_DEVICES)].min() > 20
    assert addresses.max() > 200 and (addresses.between(2, 5)).sum() > 100
    assert rows.groupby("postcode")["city"].nunique().max() == 1


@pytest.mark.parametrize("seed", range(5))
def test_signup_rings_have_their_sizes_and_shapes(seed):
    log = make_signups(seed=seed)
    rings = [rows_of(log, ring) for ring in log.rings]
    assert all(8 <= len(ring) <= 90 for ring in rings)
    assert sum(bool(a & b) for a, b in combinations(log.rings, 2)) == 1
    assert any(ring["ip"].is_unique and subnets(ring).nunique() == 1 for ring in rings)
    assert any(ring["device_id"].nunique() == 1 for ring in rings)
    assert any(1 < ring["device_id"].nunique() <= len(ring) / 4 for ring in rings)


def test_noise_adds_three_columns_and_changes_nothing_else():
    plain, noisy = make_signups(seed=3), make_signups(seed=3, noise=True)
    pd.testing.assert_frame_equal(noisy.rows.drop(columns=list(NOISE)), plain.rows)
    assert noisy.rings == plain.rings
    assert len(noisy.features) == len(plain.features) + 3


def test_subtle_signup_rings_have_their_shapes_and_leave_the_others_alone():
    plain, log = make_signups(), make_signups(subtle=True)
    assert log.rings[: len(plain.rings)] == plain.rings
    subtle = (rows_of(log, ring) for ring in log.rings[len(plain.rings) :])
    rings = dict(zip(SUBTLE_KINDS, subtle, strict=True))
    distinct = {
        k: rows[["device_id", "ip", "phone"]].nunique().tolist() for k, rows in rings.items()
    }
    assert distinct == {
        "one address": [16, 1, 16],
        "inside a carrier": [20, 1, 20],
        "a few share much": [1, 1, 1],
        "look-alikes": [24, 24, 24],
        "chain": [7, 14, 8],
    }
    assert log.rows["ip"].isin(rings["inside a carrier"]["ip"]).sum() > 300
    assert hours_spanned(rings["look-alikes"]["signed_up_at"]) < 4


def test_the_lockstep_ring_shares_only_the_best_seller():
    log = make_reviews(subtle=True)
    reviews = rows_of(log, log.rings[-1])
    assert reviews["product_id"].tolist() == [log.rows["product_id"].mode()[0]] * IN_LOCKSTEP
    assert hours_spanned(reviews["reviewed_at"]) < 2


def test_subtle_transfer_rings_have_no_collector():
    log = make_transfers(subtle=True)
    fan_out, chain = (rows_of(log, ring) for ring in log.rings[-2:])
    assert fan_out.query("amount == '250.00'")["counterparty"].value_counts().tolist() == [FAN_OUT]
    assert chain["counterparty"].isin(chain["account_id"]).sum() == 2 * (BARE_CHAIN - 1)
    paid = pd.concat([fan_out, chain]).query("direction == 'out'")["counterparty"]
    exchanges = log.rows["counterparty"].value_counts().index[:5]
    assert paid[~paid.isin(exchanges)].is_unique


def test_impossible_signup_rings_are_refused():
    with pytest.raises(ValueError, match="cannot hold"):
        make_signups(size=50)
    with pytest.raises(ValueError, match="must rise"):
        make_signups(ring_sizes=(20, 10))


def test_review_rings_hide_as_planned():
    log = make_reviews()
    for plan, ring in zip(PLANS, log.rings, strict=True):
        reviews = rows_of(log, ring)
        targets = reviews["product_id"].value_counts().index[: plan.products]
        reviewers = set(log.rows.loc[log.rows["product_id"].isin(targets), "reviewer_id"])
        assert (not reviews["product_id"].isin(targets).all()) == (plan.active or plan.hijacked)
        assert (reviewers != ring) == plan.passive


def test_transfer_rings_are_funded_together_or_chained():
    log = make_transfers()
    received = [rows_of(log, ring).query("direction == 'in'") for ring in log.rings]
    for size, rows in zip(FUNDED_RINGS, received, strict=False):
        assert rows.groupby("counterparty")["account_id"].nunique().max() == size
    for size, rows in zip(CHAINS, received[len(FUNDED_RINGS) :], strict=True):
        assert rows["counterparty"].isin(rows["account_id"]).sum() == size - 1


@pytest.mark.parametrize(("name", "count"), [("transfers.csv", VICTIMS), ("logins.csv", TRIED)])
def test_the_samples_victims_are_named_and_not_flagged(name, count):
    accounts = stree_core.detect(FOLDER / name, details=True).accounts
    victims = accounts[accounts["role"] == "victim"]
    assert len(victims) == count and not victims["flagged"].any()


def test_a_payment_between_customers_is_booked_on_both_sides():
    rows = make_transfers().rows
    internal = rows[rows["counterparty"].isin(rows["account_id"])]
    assert set(internal.groupby("transfer_id")["direction"].sum()) == {"outin"}
