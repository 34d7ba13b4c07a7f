"""Groups of accounts, and the evidence that each is a ring."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stree_core.compiled import kernel, prefetch
from stree_core.rings.links import Links
from stree_core.tree.arrays import AHEAD, Codes, Floats, Longs, Mask
from stree_core.tree.graph import Csr, Graph, place_in

KINDS = ("links", "time", "traits")
LINKS, TIME, TRAITS = range(len(KINDS))
BOUNDARY = 4.0  # nats: chance gives a group with this much evidence in one log of 55


class Groups(NamedTuple):
    """Each group's accounts and the values that it shares, both ascending."""

    accounts: Csr
    values: Csr

    @classmethod
    def of_crowds(cls, graph: Graph, values: Longs, first_value: int) -> "Groups":
        """A group for each of these values of a feature, whose numbers start at `first_value`."""
        return cls(graph.accounts_of.take(values), Csr.of_each(first_value + values))

    @classmethod
    def joined(cls, parts: Sequence["Groups"]) -> "Groups":
        empty = cls(Csr.of([]), Csr.of([]))
        return cls(*(Csr.joined(side) for side in zip(empty, *parts, strict=True)))

    def take(self, indices: Codes | Longs) -> "Groups":
        return Groups(self.accounts.take(indices), self.values.take(indices))


class Candidates(NamedTuple):
    """Groups with their evidence, from which the price of having searched is already taken."""

    groups: Groups
    nats: Floats  # per group and kind

    @classmethod
    def of(
        cls,
        groups: Groups,
        links: Floats | float = 0.0,
        time: Floats | float = 0.0,
        traits: Floats | float = 0.0,
    ) -> "Candidates":
        nats = np.zeros((groups.accounts.length, len(KINDS)))
        nats[:, LINKS], nats[:, TIME], nats[:, TRAITS] = links, time, traits
        return cls(groups, nats)

    @classmethod
    def joined(cls, parts: Sequence["Candidates"]) -> "Candidates":
        nats = np.concatenate([np.empty((0, len(KINDS))), *(part.nats for part in parts)])
        return cls(Groups.joined([part.groups for part in parts]), nats)

    @property
    def evidence(self) -> Floats:
        return np.asarray(self.nats[:, LINKS] + self.nats[:, TIME] + self.nats[:, TRAITS])

    def take(self, indices: Codes | Longs) -> "Candidates":
        return Candidates(self.groups.take(indices), self.nats[indices])

    def above(self, least: Floats | float) -> "Candidates":
        return self.take(np.flatnonzero(self.evidence > least))

    def flag(self, n_accounts: int, fewest: int = 0) -> Mask:
        """The accounts of the groups that pass the boundary, and have at least so many."""
        accounts, marked = self.groups.accounts, np.zeros(n_accounts, np.bool_)
        passing = np.flatnonzero((self.evidence >= BOUNDARY) & (accounts.sizes() >= fewest))
        marked[accounts.take(passing).items] = True
        return marked

    def scaled_to(self, evidence: Floats) -> "Candidates":
        """Give the groups this evidence, shared among the kinds that speak for each."""
        positive = np.maximum(self.nats, 0)
        positive[~positive.any(axis=1), LINKS] = 1
        return self._replace(nats=positive * (evidence / positive.sum(axis=1))[:, None])


class Tally(NamedTuple):
    """The edges between each group's accounts and its values."""

    members: Longs  # per entry of the groups' values: the members that touch it
    value_surprise: Floats  # per entry of the values: how unlikely those edges are, in nats
    touched: Longs  # per entry of the groups' accounts: the group's values that it touches
    account_surprise: Floats


def search_price(places: int) -> float:
    """What it costs, in nats, to have looked in so many features, crowds or traits."""
    return math.log(max(places, 1))


def collected(owners: Codes | Longs, items: Codes | Longs, length: int) -> Csr:
    """For each of `length` owners, its distinct items, ascending. An owner of -1 is left out.

    The cost is one sort of the items.

    >>> lists = collected(np.array([1, 1, -1, 1]), np.array([7, 3, 5, 7]), length=2)
    >>> lists.at(0).tolist(), lists.at(1).tolist()
    ([], [3, 7])
    """
    pairs = np.sort((owners.astype(np.int64) << 32 | items)[owners >= 0])
    pairs = pairs[np.diff(pairs, prepend=-1) != 0]
    return Csr(np.searchsorted(pairs, np.arange(length + 1) << 32), pairs.astype(np.int32))


def tally_edges(links: Links, groups: Groups) -> Tally:
    """Count the edges between each group's accounts and its values, and sum their surprise.

    An edge that chance expects x times, given both its ends' numbers of edges, has the surprise
    ln(1 + 1 / x). For a rare edge that is about -ln of its probability. Each member costs a
    bisection for each of its values, or for each of its group's if those are fewer.

    >>> from stree_core.tree.graph import build_graph
    >>> from stree_core.rings.links import Layer, link_layers
    >>> graph = build_graph(np.int32([0, 0, 1, 2]), np.int32([0, 1, 0, 0]), 3, 2)
    >>> links = link_layers([Layer(graph, "object")], graph, np.zeros((1, 1), bool))
    >>> tally = tally_edges(links, Groups(Csr.of([[0, 2]]), Csr.of([[0, 1]])))
    >>> tally.members.tolist(), tally.account_surprise.round(2).tolist()
    ([2, 1], [1.61, 0.85])
    """
    values, accounts = len(groups.values.items), len(groups.accounts.items)
    tally = Tally(
        np.zeros(values, np.int64),
        np.zeros(values),
        np.zeros(accounts, np.int64),
        np.zeros(accounts),
    )
    degree, feature, reach = links.degree, links.feature, links.reach
    _tally(*groups.accounts, *groups.values, *links.values_of, degree, feature, reach, *tally)
    return tally


@kernel
def _tally(
    member_starts: Longs,
    members: Codes,
    shared_starts: Longs,
    shared: Codes,
    starts: Longs,
    values: Codes,
    degree: Codes,
    feature: Codes,
    reach: Floats,
    n_members: Longs,
    value_surprise: Floats,
    touched: Longs,
    account_surprise: Floats,
) -> None:
    for group in range(len(member_starts) - 1):
        first = shared_starts[group]
        of_group = shared[first : shared_starts[group + 1]]
        for entry in range(member_starts[group], member_starts[group + 1]):
            later = members[min(entry + AHEAD, len(members) - 1)]
            prefetch(starts, members[min(entry + 2 * AHEAD, len(members) - 1)])
            prefetch(values, starts[later])
            prefetch(degree, later * degree.shape[1])
            account = members[entry]
            of_account = values[starts[account] : starts[account + 1]]
            for value in of_group if len(of_group) < len(of_account) else of_account:
                place = place_in(of_group, value)
                if place >= 0 and place_in(of_account, value) >= 0:
                    nats = np.log1p(1 / (degree[account, feature[value]] * reach[value]))
                    n_members[first + place] += 1
                    value_surprise[first + place] += nats
                    touched[entry] += 1
                    account_surprise[entry] += nats
