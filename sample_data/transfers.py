"""Synthetic transfers, as a ledger: a payment between two customers has a row for each of them.

Wallets are numbered customers first. Exchanges, shops, funders and collectors are outsiders,
which appear only as counterparties.
"""

import numpy as np
import pandas as pd
from numpy.random import Generator

from sample_data.synthetic import (
    DAY,
    HOUR,
    Codes,
    SyntheticLog,
    burst_times,
    everyday_times,
    identifiers,
    iso_times,
    labelled_log,
    popularity,
)

EXCHANGES = 5
FUNDED_RINGS = (42, 25, 14, 9)
CHAINS = (22, 12)
FAN_OUT, BARE_CHAIN = 18, 10  # the accounts of the two subtle rings
MULES, VICTIMS, STAFF = 7, 24, 35
CIRCLE = 6  # friends pay each other within circles of this many


def make_transfers(
    customers: int = 1100, seed: int = 0, subtle: bool = False, mules: bool = False
) -> SyntheticLog:
    """Transfers of `customers` honest accounts and of the rings, which also use the exchanges.

    `subtle` adds two last rings that have no collector in common: a fan-out and a chain.
    `mules` adds, after those, a ring that passes victims' money to a collector, and a payroll.
    """
    rng = np.random.default_rng(seed)
    schemes = [_fan_out_and_in] * len(FUNDED_RINGS) + [_chain] * len(CHAINS)
    schemes += [_fan_out, _bare_chain] * subtle
    schemes += [_mule_ring] * mules
    sizes = FUNDED_RINGS + CHAINS + (FAN_OUT, BARE_CHAIN) * subtle + (MULES + 1,) * mules
    accounts = customers + sum(sizes)
    rings = np.split(np.arange(customers, accounts), np.cumsum(sizes)[:-1])
    exchanges = accounts + np.arange(EXCHANGES)
    shops = exchanges[-1] + 1 + np.arange(customers)
    parts = [
        _exchange_traffic(rng, np.arange(accounts), exchanges),
        _purchases(rng, np.arange(customers), shops),
        _peer_payments(rng, customers),
    ]
    for index, (ring, scheme) in enumerate(zip(rings, schemes, strict=True)):
        funder, collector = shops[-1] + 1 + 2 * index + np.arange(2)
        parts.append(scheme(rng, ring, funder, collector))
    parts += [_payroll(rng, customers)] if mules else []
    return _as_log(rng, pd.concat(parts, ignore_index=True), accounts, rings)


def _payments(rng: Generator, payers: Codes, payees: Codes) -> pd.DataFrame:
    amounts = 1 + rng.lognormal(4, 1.2, len(payers))
    times = everyday_times(rng, len(payers))
    return pd.DataFrame({"payer": payers, "payee": payees, "amount": amounts, "time": times})


def _exchange_traffic(rng: Generator, accounts: Codes, exchanges: Codes) -> pd.DataFrame:
    """Most accounts use one exchange now and then; a few trade all the time."""
    usual = rng.choice(exchanges, len(accounts), p=popularity(len(exchanges), 0.7))
    counts = rng.poisson(rng.lognormal(0.2, 0.9, len(accounts)))
    account, exchange = np.repeat(accounts, counts), np.repeat(usual, counts)
    deposit = rng.random(len(account)) < 0.4
    payers, payees = np.where(deposit, account, exchange), np.where(deposit, exchange, account)
    return _payments(rng, payers, payees)


def _purchases(rng: Generator, customers: Codes, shops: Codes) -> pd.DataFrame:
    payers = np.repeat(customers, rng.geometric(0.65, len(customers)))
    return _payments(rng, payers, rng.choice(shops, len(payers), p=popularity(len(shops), 0.7)))


def _peer_payments(rng: Generator, customers: int) -> pd.DataFrame:
    payers = rng.integers(customers, size=customers * 2 // 3)
    friends = (payers - payers % CIRCLE + rng.integers(CIRCLE, size=len(payers))) % customers
    strangers = rng.integers(customers, size=len(payers))
    payees = np.where(rng.random(len(payers)) < 0.7, friends, strangers)
    return _payments(rng, payers[payers != payees], payees[payers != payees])


def _fan_out_and_in(rng: Generator, ring: Codes, funder: int, collector: int) -> pd.DataFrame:
    """One wallet funds every member, and most members pass the money on to another."""
    funding = _payments(rng, np.full(len(ring), funder), ring).assign(
        amount=rng.uniform(80, 400) * rng.uniform(0.9, 1.1, len(ring)),
        time=burst_times(rng, len(ring), 2 * DAY),
    )
    sweeping = funding.assign(
        payer=ring,
        payee=collector,
        amount=funding["amount"] * 0.97,
        time=funding["time"] + rng.integers(HOUR, 3 * DAY, len(ring)),
    )
    return pd.concat([funding, sweeping[rng.random(len(ring)) < 0.9]])


def _fan_out(rng: Generator, ring: Codes, funder: int, collector: int) -> pd.DataFrame:
    """One wallet sends every member the same sum within an hour, and nothing comes back."""
    funding = _payments(rng, np.full(len(ring), funder), ring)
    return funding.assign(amount=250.0, time=burst_times(rng, len(ring), HOUR))


def _bare_chain(rng: Generator, ring: Codes, funder: int, collector: int) -> pd.DataFrame:
    """Money passes from member to member."""
    return _payments(rng, np.append(funder, ring), np.append(ring, collector)).assign(
        amount=rng.uniform(1500, 4000) * 0.95 ** np.arange(len(ring) + 1),
        time=np.sort(burst_times(rng, len(ring) + 1, 4 * DAY)),
    )


def _chain(rng: Generator, ring: Codes, funder: int, collector: int) -> pd.DataFrame:
    """Most members of a chain peel a little off for the collector."""
    hops = _bare_chain(rng, ring, funder, collector)
    middle = hops.iloc[1:-1]
    peels = middle.assign(payee=collector, amount=middle["amount"] * 0.05, time=middle["time"] + 90)
    return pd.concat([hops, peels[rng.random(len(peels)) < 0.7]])


def _mule_ring(rng: Generator, ring: Codes, funder: int, collector: int) -> pd.DataFrame:
    """The first customers are deceived into paying mules, who pay the ring's last member."""
    mule = ring[np.arange(VICTIMS) % MULES]
    paid = _payments(rng, np.arange(VICTIMS), mule).assign(
        amount=rng.uniform(600, 2800, VICTIMS).round(-1), time=burst_times(rng, VICTIMS, 12 * DAY)
    )
    passed = paid.assign(
        payer=mule,
        payee=ring[-1],
        amount=paid["amount"] * 0.93,
        time=paid["time"] + rng.integers(HOUR // 6, 3 * HOUR, VICTIMS),
    )
    return pd.concat([paid, passed])


def _payroll(rng: Generator, customers: int) -> pd.DataFrame:
    """The last customer employs some others, and pays each a fixed wage every 30 days."""
    staff = np.tile(rng.choice(customers - 1, STAFF, replace=False), 3)
    return _payments(rng, np.full(len(staff), customers - 1), staff).assign(
        amount=np.tile(rng.lognormal(7.7, 0.3, STAFF), 3),
        time=np.repeat([24, 54, 84], STAFF) * DAY + 9 * HOUR,
    )


def _ledger(payments: pd.DataFrame, accounts: int) -> pd.DataFrame:
    numbered = payments.sort_values("time", kind="stable").assign(number=np.arange(len(payments)))
    sent = numbered.rename(columns={"payer": "account", "payee": "other"}).assign(direction="out")
    got = numbered.rename(columns={"payee": "account", "payer": "other"}).assign(direction="in")
    both = pd.concat([sent, got]).sort_values("number", kind="stable")
    return both[both["account"] < accounts].reset_index(drop=True)


def _as_log(
    rng: Generator, payments: pd.DataFrame, accounts: int, rings: list[Codes]
) -> SyntheticLog:
    ledger = _ledger(payments, accounts)
    wallets = identifiers(rng, ledger["other"].max() + 1, "w_{:010x}", 16**10)
    rows = pd.DataFrame(
        {
            "transfer_id": [f"T{880_001 + number}" for number in ledger["number"]],
            "booked_at": iso_times(ledger["time"]),
            "account_id": wallets[ledger["account"]],
            "counterparty": wallets[ledger["other"]],
            "direction": ledger["direction"],
            "amount": [f"{amount:.2f}" for amount in ledger["amount"]],
        }
    )
    return labelled_log(rows, "account_id", ("counterparty:account",), (wallets[r] for r in rings))
