"""Following money and referrals: the matching against brute force, and scenes of each kind."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from stree_core.analysis.flow_input import follow
from stree_core.analysis.network import build_network
from stree_core.analysis.receivers import receiving_features, with_receivers
from stree_core.features import Feature, Roles, encode
from stree_core.ingest import Upload, open_source
from stree_core.rings.flows import relays as matching
from stree_core.rings.flows.referrals import find_referral_chains
from stree_core.rings.flows.relays import DAY, HOUR, MINUTE, Payments, find_relays
from stree_core.rings.groups import BOUNDARY
from stree_core.rings.roles import ROLES


def random_payments(seed):
    rng = np.random.default_rng(seed)
    sender = rng.integers(8, size=90)
    ends = sender.astype(np.int32), ((sender + rng.integers(1, 8, 90)) % 8).astype(np.int32)
    amounts = rng.choice([1.0, 30, 45, 50, 90, 95, 100, 190], 90)
    times, currency = rng.integers(60, size=90) * 6 * HOUR, rng.random(90) < 0.2
    return Payments(*ends, times, amounts, currency.astype(np.int32)).in_time_order()


def enumerated_relays(payments):
    """Each relay's transfers in and out, from every pair of transfers."""
    sender, receiver, time, amount, currency = payments
    every = range(len(time))
    may_lag = {
        (i, o)
        for i in every
        for o in every
        if receiver[i] == sender[o]
        and sender[i] != receiver[o]
        and currency[i] == currency[o]
        and 0 <= time[o] - time[i] <= matching.SLOWEST_HOLD
    }
    may_follow = {(i, o) for i, o in may_lag if time[o] - time[i] <= matching.LONGEST_HOLD}
    low, high, crumb = matching.LEAST_PASSED, matching.MOST_PASSED, 2 * matching.REACH
    found, fed, left = set(), set(), set()

    def record(ins, outs):
        if ins and outs and low <= amount[outs].sum() / amount[ins].sum() <= high:
            found.add((frozenset(ins), frozenset(outs)))
            fed.update(ins)
            left.update(outs)

    def one_to_one(pairs):
        for o in every:
            for i in reversed(every):
                if (i, o) in pairs and i not in fed and o not in left:
                    record([i], [o])

    one_to_one(may_follow)
    for o in sorted(set(every) - left):
        ins = []
        for i in reversed(every):
            pooled = amount[ins].sum()
            wanted = pooled < amount[o] / high and pooled + amount[i] <= amount[o] / low
            if (i, o) in may_follow and i not in fed and wanted and amount[i] >= amount[o] / crumb:
                ins.append(i)
        record(ins, [o])
    for i in sorted(set(every) - fed):
        outs = []
        for o in every:
            fits = amount[i] / crumb <= amount[o] <= amount[i] * high - amount[outs].sum()
            if (i, o) in may_follow and o not in left and fits:
                outs.append(o)
        record([i], outs)
    one_to_one(may_lag)
    return found


@pytest.mark.parametrize("seed", range(25))
def test_relays_are_those_of_brute_force(seed):
    payments = random_payments(seed)
    relays = find_relays(payments, 8, slow=True)
    sides = relays.feeds, relays.leaves
    found = {
        tuple(frozenset(np.flatnonzero(side == relay).tolist()) for side in sides)
        for relay in range(len(relays.account))
    }
    assert found == enumerated_relays(payments) != set()


@pytest.mark.parametrize("seed", range(10))
def test_a_referral_chain_is_a_longest_line_of_descent(seed):
    rng = np.random.default_rng(seed)
    referrer = np.full(5000, -1, np.int32)
    referrer[1:40] = np.maximum(np.arange(39) - (rng.random(39) < 0.2), 0)
    lines = [[account] for account in range(40)]
    for line in lines:
        while referrer[line[-1]] >= 0:
            line.append(referrer[line[-1]])
    longest = {a for line in lines if len(line) == max(map(len, lines)) for a in line}
    assert set(find_referral_chains(referrer, np.full(5000, np.nan)).party) == longest


class Bank:
    """Two months in which 600 people pay shops and each other."""

    def __init__(self):
        self.rng, self.rows = np.random.default_rng(0), []
        for _ in range(2500):
            payer, friend = self.rng.integers(600, size=2)
            payee = f"p{friend}" if self.rng.random() < 0.5 else f"shop{friend % 12}"
            self.pay(f"p{payer}", payee, self.rng.lognormal(3.5, 1), self.rng.random() * 60 * DAY)
        for person in range(60):
            self.pay(f"p{person}", "exchange", 100 + person, person * DAY)

    def pay(self, sender, receiver, amount, time):
        self.rows.append((sender, receiver, f"{amount:.2f}", int(time)))

    def relay(self, path, amount, time, cut=0.03, hold=40 * MINUTE):
        for hop, (sender, receiver) in enumerate(pairwise(path)):
            self.pay(sender, receiver, amount * (1 - cut) ** hop, time + hop * hold)

    def table(self):
        rows = pd.DataFrame(self.rows, columns=["from", "to", "amount", "time"])
        return rows.assign(time=pd.Timestamp("2025-01-01") + pd.to_timedelta(rows.time, "s"))


def rings_in(rows, account="from", other="to", **named):
    """Each group that passes the boundary, as its accounts with their roles."""
    named = {name: name for name in ("time", "amount") if name in rows} | named
    roles = Roles(account, (Feature(other, "account"),), **named)
    with open_source([Upload("log.csv", rows.to_csv(index=False).encode())]) as source:
        coded = encode(source.read(), roles)
    coded = with_receivers(coded, receiving_features(coded, roles))
    found = follow(build_network(coded, tuple(rows)), coded)
    names = coded.accounts.to_pylist()
    groups = found.groups.above(BOUNDARY).groups.accounts if found else None
    return [
        {names[account]: ROLES[found.roles[account]] for account in groups.at(group)}
        for group in range(groups.length if groups else 0)
    ]


def named(prefix, count):
    return [f"{prefix}{number}" for number in range(count)]


def cast(**parts):
    return {account: role for role, accounts in parts.items() for account in accounts}


def two_chains_to_one_exchange(bank):
    for run, prefix in enumerate("abab"):
        bank.relay([f"p{100 + run}", *named(prefix, 4), "exchange"], 3000 + run, run * 9 * DAY)
    return [
        cast(victim=["p100", "p102"], mule=named("a", 4)),
        cast(victim=["p101", "p103"], mule=named("b", 4)),
    ]


def cycle(bank):
    bank.relay([*named("c", 6), "c0"], 5000, 20 * DAY, cut=0)
    return [cast(mule=named("c", 6)) | {"c0": "source"}]


def slow_cycle(bank):
    bank.relay([*named("c", 6), "c0"], 5000, 5 * DAY, hold=9 * DAY)
    return [cast(mule=named("c", 6)) | {"c0": "source"}]


def slow_chain(bank):
    bank.relay(["p100", *named("a", 5), "exchange"], 3000, 5 * DAY, hold=5 * DAY)
    return [cast(victim=["p100"], mule=named("a", 5))]


def deposits_that_a_solicitor_holds(bank):
    for sale in range(8):
        path = [f"p{sale}", f"buyer{sale}", "solicitor", f"seller{sale}"]
        bank.relay(path, 9000 * 1.4**sale, sale * 4 * DAY, cut=0.01, hold=8 * DAY)
    return []


def fan_in(bank):
    for victim in range(12):
        bank.relay([f"p{200 + victim}", f"m{victim % 4}", "boss"], 900 + victim, victim * DAY)
    victims = [f"p{200 + victim}" for victim in range(12)]
    return [cast(victim=victims, mule=named("m", 4), collector=["boss"])]


def scatter_gather(bank):
    for lane, mule in enumerate(named("m", 7)):
        bank.relay(["origin", mule, "boss"], 2000 + 90 * lane, 30 * DAY + lane * HOUR, cut=0)
    return [cast(source=["origin"], mule=named("m", 7), collector=["boss"])]


def fan_out(bank):
    for place, wallet in enumerate(named("w", 20)):
        bank.pay("funder", wallet, 12.5, 25 * DAY + place * MINUTE)
    return [cast(source=["funder"], member=named("w", 20))]


def wash_trading(bank):
    for _ in range(50):
        pair = bank.rng.choice(named("t", 4), 2, replace=False)
        bank.pay(*pair, bank.rng.lognormal(5, 2), bank.rng.random() * 60 * DAY)
    return [cast(member=named("t", 4))]


def sweeps(bank):
    for customer in range(150):
        for _ in range(1 + customer % 3):
            path = [f"p{customer}", f"deposit{customer}", "exchange"]
            bank.relay(path, bank.rng.lognormal(6, 1), bank.rng.random() * 60 * DAY, cut=0)
    return []


def one_deposit_address(bank):
    for place, wallet in enumerate(named("w", 8)):
        bank.relay([wallet, "address", "exchange"], 300 + 70 * place, place * 4 * DAY, cut=0)
    return [*sweeps(bank), cast(source=named("w", 8), collector=["address"])]


def payroll(bank):
    for payday in (DAY, 31 * DAY):
        bank.pay("treasury", "firm", 30 * 2000, payday - HOUR)
        for person in range(30):
            onward = [f"savings{person}"] * (person < 8)
            bank.relay(["firm", f"staff{person}", *onward], 2000, payday + person, cut=0.1)
    return []


def rent_through_an_agent(bank):
    for flat in range(10):
        for due in ((flat + 1) * DAY, (flat + 31) * DAY):
            for mate in range(3):
                bank.pay(f"p{300 + 4 * flat + mate}", f"tenant{flat}", 400 + flat, due - HOUR)
            bank.relay([f"tenant{flat}", "agent", "owner"], 3 * (400 + flat), due, cut=0.1)
    return []


def savings_circle(bank):
    for week in range(16):
        for place, member in enumerate(named("s", 4)):
            bank.pay(member, f"s{week % 4}", 100, week * 7 * DAY + place * HOUR)
    return []


def whip_rounds(bank):
    for organiser in range(6):
        for giver in range(10):
            bank.pay(f"p{organiser * 10 + giver}", f"o{organiser}", 20, organiser * DAY + giver)
        bank.pay(f"o{organiser}", "florist", 200, organiser * DAY + HOUR)
    return []


@pytest.mark.parametrize(
    "scene",
    [
        *(two_chains_to_one_exchange, cycle, fan_in, scatter_gather, fan_out, wash_trading),
        *(one_deposit_address, sweeps, payroll, rent_through_an_agent, savings_circle, whip_rounds),
        *(slow_cycle, slow_chain, deposits_that_a_solicitor_holds),
    ],
)
def test_scene(scene):
    bank = Bank()
    expected = scene(bank)
    assert sorted(rings_in(bank.table()), key=min) == sorted(expected, key=min)


@pytest.mark.parametrize("seed", range(4))
def test_busy_accounts_that_pay_at_random_make_no_ring(seed):
    rng, bank = np.random.default_rng(seed), Bank()
    for payer, payee in rng.integers(600, size=(9000, 2)):
        bank.pay(
            f"p{payer}", f"p{payee}", rng.choice([10, 20, 50, 48, 100]), rng.random() * 60 * DAY
        )
    assert rings_in(bank.table()) == []


def test_neither_the_order_of_rows_nor_the_layout_matters():
    bank = Bank()
    expected, rows = fan_in(bank), bank.table()
    assert rings_in(rows.sample(frac=1, random_state=0)) == expected
    assert rings_in(rows, account="to", other="from") == expected
    assert rings_in(rows.assign(time=rows.time.dt.day_of_year)) == expected
    sent = rows.rename(columns={"from": "account", "to": "party"}).assign(way="out")
    received = rows.rename(columns={"to": "account", "from": "party"}).assign(way="in")
    ledger = pd.concat([sent, received], ignore_index=True)
    assert rings_in(ledger, "account", "party", direction="way") == expected
    ledger["amount"] = ledger.amount.mask(ledger.way == "out", "-" + ledger.amount)
    assert rings_in(ledger, "account", "party") == expected


def test_a_sum_is_not_followed_into_another_currency_or_back_in_time():
    bank = Bank()
    cycle(bank)
    rows = bank.table()
    coins = np.where(np.arange(len(rows)) % 2, "EUR", "USD")
    assert rings_in(rows.assign(coin=coins), currency="coin") == []
    assert rings_in(rows.assign(time=rows.time.max() + (rows.time.min() - rows.time))) == []


def test_a_quick_chain_of_referrals_is_found_and_an_influencer_is_not():
    rng = np.random.default_rng(0)
    joined = np.sort(rng.random(2000) * 60 * DAY)
    by = [f"p{rng.integers(n)}" if n and rng.random() < 0.4 else "" for n in range(2000)]
    rows = [*zip(named("p", 2000), by, joined, strict=True)]
    rows += [(fan, "p0", DAY + rng.exponential(HOUR)) for fan in named("fan", 400)]
    chain = named("c", 9)
    rows += [(c, ["p5", *chain][n], 9 * DAY + n * 600) for n, c in enumerate(chain)]
    log = pd.DataFrame(rows, columns=["user", "referred_by", "time"])
    log["time"] = pd.Timestamp("2025-01-01") + pd.to_timedelta(log.time.round(), "s")
    assert rings_in(log, "user", "referred_by") == [cast(member=chain)]
    assert rings_in(log[log.referred_by != ""], "referred_by", "user") == [cast(member=chain)]


@pytest.mark.parametrize("seed", range(30))
def test_a_tiny_log_with_gaps_names_only_its_own_accounts(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(2, 25))
    rows = pd.DataFrame(
        {
            "from": ["a", *rng.choice([*"abcde", ""], size)],
            "to": ["b", *rng.choice([*"abcdef", ""], size)],
            "amount": ["5", *rng.choice(["5", "4.9", "0", "-5", "", "1e15"], size)],
            "time": ["2025-01-01", *rng.choice(["2025-01-01", "2025-01-02", ""], size)],
        }
    )
    with np.errstate(all="raise"):
        assert all(set(ring) <= set("abcdef") for ring in rings_in(rows))
