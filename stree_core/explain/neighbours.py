"""What lies just outside a group, brought in a little at a time."""

from dataclasses import dataclass, field, replace

import numpy as np

from stree_core.analysis.network import Network
from stree_core.analysis.wording import counted
from stree_core.explain.evidence import Group
from stree_core.tree.arrays import Codes, Longs

MOST_NEIGHBOURS = 50  # in one step: a hub would bury the group


def _no_codes() -> Codes:
    return np.empty(0, np.int32)


@dataclass(frozen=True, eq=False)
class Surroundings:
    """A group, and the accounts and values outside it that have been brought in."""

    group: Group
    accounts: Codes = field(default_factory=_no_codes)
    values: Codes = field(default_factory=_no_codes)
    note: str = ""  # what the last step did

    def whole(self) -> Group:
        if not len(self.accounts) + len(self.values):
            return self.group
        accounts = np.union1d(self.group.accounts, self.accounts)
        return Group(self.group.network, accounts, np.union1d(self.group.values, self.values))

    def with_accounts_of(self, values: Codes) -> "Surroundings":
        """Add the outsiders who touch these values; of too many, those who share the most."""
        whole, network = self.whole(), self.group.network
        found = np.setdiff1d(accounts_touching(network, values), whole.accounts)
        shared = np.bincount(
            accounts_touching(network, self.group.values), minlength=network.n_accounts
        )
        taken = _highest(found, shared[found])
        note = _step_note(len(taken), len(found), "account", "those who share the most with it")
        return replace(self, accounts=np.union1d(self.accounts, taken), note=note)

    def with_values_of(self, accounts: Codes) -> "Surroundings":
        """Add these accounts' other shared values; of too many, the least crowded."""
        network = self.group.network
        found = np.setdiff1d(values_touched(network, accounts), self.whole().values)
        found = found[crowds(network, found) > 1]
        taken = _highest(found, -crowds(network, found))
        note = _step_note(len(taken), len(found), "shared value", "the least crowded")
        return replace(self, values=np.union1d(self.values, taken), note=note)


def accounts_touching(network: Network, values: Codes) -> Codes:
    """An account for each edge of these values, so with repeats."""
    pairs = zip(network.features, network.split_values(values), strict=True)
    return np.concatenate(
        [_no_codes(), *(f.graph.accounts_of.take(codes).items for f, codes in pairs)]
    )


def values_touched(network: Network, accounts: Codes) -> Codes:
    """A value for each edge of these accounts, numbered across features."""
    touched = (f.graph.values_of.take(accounts).items + f.first_value for f in network.features)
    return np.concatenate([_no_codes(), *touched])


def crowds(network: Network, values: Codes) -> Longs:
    """How many accounts touch each of these values, which are ascending."""
    pairs = zip(network.features, network.split_values(values), strict=True)
    return np.concatenate([np.empty(0, np.int64), *(f.crowds(codes) for f, codes in pairs)])


def _highest(codes: Codes, merit: Longs) -> Codes:
    return codes[np.argsort(-merit, kind="stable")[:MOST_NEIGHBOURS]]


def _step_note(taken: int, found: int, thing: str, chosen: str) -> str:
    if not found:
        return f"There are no more {thing}s to bring in from there."
    if taken == found:
        return f"Brought in {counted(found, thing)} from outside the group."
    return f"That leads to {counted(found, thing)} outside the group. Brought in {taken}: {chosen}."
