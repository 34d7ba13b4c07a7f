"""Small logs of transfers, and groups in them."""

from itertools import pairwise

import numpy as np
import pyarrow as pa

from stree_core.analysis.build import Analysis, analyse, encode_log
from stree_core.analysis.network import build_network
from stree_core.analysis.receivers import with_receivers
from stree_core.analysis.settings import Settings, Tuning
from stree_core.explain.evidence import Group
from stree_core.features import Feature, Roles
from stree_core.ingest import Log
from tests.rings.test_flows import Bank, fan_in


def group_in(rows, members, columns=("from", "to", "amount", "time"), shared=(), receivers=False):
    """An analysis of rows that start with the account and the other party, and a group in it."""
    columns = columns[: len(rows[0])]
    cells = ([str(cell) for cell in column] for column in zip(*rows, strict=True))
    log = Log(pa.table(dict(zip(columns, cells, strict=True))))
    named = {role: role for role in ("amount", "time", "direction", "currency") if role in columns}
    named |= {"traits": ("amount",)} if receivers else {}
    settings = Settings(Roles(columns[0], (Feature(columns[1], "account"),), **named), "forest")
    coded = encode_log(log, settings)
    coded = with_receivers(coded, settings.roles.features if receivers else ())
    network = build_network(coded, columns)
    accounts, values = (
        np.flatnonzero(np.isin(texts.to_pylist(), list(wanted))).astype(np.int32)
        for texts, wanted in ((network.accounts, members), (network.features[0].values, shared))
    )
    return Analysis(log, settings, coded, network, None), Group(network, accounts, values)


def ring_with(account, rows, roles):
    """The analysis of a table, and the thickest ring that holds this account."""
    analysis = analyse(Log(pa.Table.from_pandas(rows.astype(str))), Settings(roles))
    cut, code = analysis.cut(Tuning()), analysis.network.accounts.to_pylist().index(account)
    return analysis, Group.of_ring(cut, int(cut.rings_of(code)[0]))


def mule_ring():
    """Twelve victims pay four mules, who pay one collector."""
    bank = Bank()
    fan_in(bank)
    roles = Roles("from", (Feature("to", "account"),), time="time", amount="amount")
    return ring_with("boss", bank.table(), roles)


def minute(number):
    return str(np.datetime64("2025-03-01T00:00:00") + np.timedelta64(number, "m"))


def wallets(count):
    """Their order as text is not their order here."""
    return [f"w{number * 37 % 1009}" for number in range(1, count + 1)]


def passed_along(route, kept=0.95):
    steps = enumerate(pairwise(route))
    return [(a, b, round(1000 * kept**hop, 2), minute(hop)) for hop, (a, b) in steps]


def at_an_exchange(members, strangers=200):
    """Everyone uses it, so it says nothing of the members."""
    users = [*members, *(f"s{number}" for number in range(strangers))]
    return [(user, "exchange", 7, minute(5000 + place)) for place, user in enumerate(users)]
