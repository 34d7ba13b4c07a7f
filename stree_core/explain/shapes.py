"""The shape of a group's transfers: a chain, a cycle, one funder or one collector."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from stree_core.explain.transfers import Transfers, count_partners
from stree_core.tree.arrays import Longs, Mask

Kind = Literal["chain", "cycle", "funder", "collector", "other"]

_HUB_SHARE = 0.5  # of the other members, that a hub must deal with
_HUB_LEAD = 1.5  # of a member's partners to a typical member's, for it to be a hub
_LEAST_SPOKES = 3
_ROUTE_SHARE = 0.6  # of the members that a route must pass, and of the links among them
_STEPS_PER_LINK = 30
_MOST_SEARCH_STEPS = 20_000  # beyond one for each party
_LIKE_AMOUNTS = 1.25  # the most that a sum passed on may differ, as a ratio


@dataclass(frozen=True)
class Hub:
    """One party that deals with most of the members. It may be a member itself."""

    party: int  # its place in `Transfers.parties`
    name: str
    members: int  # how many it pays, is paid by, or deals with
    outsiders: int  # how many others it deals with in the whole log


@dataclass(frozen=True, eq=False)
class Route:
    """Parties who each pay the next. In a cycle the last one pays the first."""

    parties: list[int]  # each once; the first and the last of a chain may be outsiders
    is_cycle: bool
    hops: Transfers  # one transfer for each step, in order

    @property
    def in_time_order(self) -> bool:
        """Whether every hop has a time, and none is earlier than the hop before."""
        return bool((self.hops.time[1:] >= self.hops.time[:-1]).all())

    @property
    def kept_per_hop(self) -> float | None:
        """The median share of a sum that goes on, or None unless most hops pass on about that."""
        amount = self.hops.amount
        if len(set(self.hops.currency)) > 1 or not (amount > 0).all():
            return None
        shares = amount[1:] / amount[:-1]
        median = float(np.median(shares))
        return median if np.mean(np.abs(shares - median) <= 0.05) >= 0.75 else None


@dataclass(frozen=True, eq=False)
class Shape:
    """What the transfers look like. A chain may have a funder or a collector as well."""

    kind: Kind
    route: Route | None  # of a chain or a cycle
    funder: Hub | None  # pays most of the members
    collector: Hub | None  # is paid by most of them
    centre: Hub | None  # deals with most of them, in either direction or in an unknown one
    n_transfers: int  # with a member at either end
    n_internal: int  # with a member at both ends


def shape_of(transfers: Transfers) -> Shape:
    """Name the shape, and give the facts behind it.

    A funder, collector or centre deals with at least half of the members, and is close to the group
    in the sense of `Transfers.is_close`. A chain or a cycle passes at least 60% of the members and
    holds 60% of the links among them, hubs aside, so a dense cluster is neither. The search for it
    is bounded, and in a large tangle may miss the longest route.
    """
    directed, parties = transfers.where(transfers.is_directed), transfers.parties
    funder = _hub(transfers, count_partners(directed.sender, directed.receiver, parties))
    collector = _hub(transfers, count_partners(directed.receiver, directed.sender, parties))
    centre = _hub(transfers, transfers.members_dealt_with)
    is_hub = np.zeros(len(parties.names), np.bool_)
    is_hub[[hub.party for hub in (funder, collector) if hub]] = True
    route = _route(directed, transfers.is_close, is_hub)
    kind: Kind = "other"
    if route:
        kind = "cycle" if route.is_cycle else "chain"
    elif funder or collector:
        kind = "funder" if _members(funder) >= _members(collector) else "collector"
    internal = int(transfers.is_internal.sum())
    return Shape(kind, route, funder, collector, centre, len(transfers), internal)


def _members(hub: Hub | None) -> int:
    return hub.members if hub else 0


def _hub(transfers: Transfers, members: Longs) -> Hub | None:
    """Of the close parties with enough `members`, the one most taken up with the group."""
    parties = transfers.parties
    least = np.maximum(_HUB_SHARE * (parties.n_members - parties.is_member), _LEAST_SPOKES)
    typical = np.median(members[: parties.n_members])  # in a clique, nobody is the centre
    least = np.maximum(least, _HUB_LEAD * typical * parties.is_member)
    merit = (transfers.is_close & (members >= least)) * members**2 / np.maximum(parties.partners, 1)
    if not merit.any():
        return None
    party = int(merit.argmax())
    outsiders = int(parties.partners[party] - transfers.members_dealt_with[party])
    return Hub(party, parties.names[party], int(members[party]), outsiders)


def _route(transfers: Transfers, is_close: Mask, is_hub: Mask) -> Route | None:
    is_member = transfers.parties.is_member
    # An outsider may stand in a route only as a go-between: a shop would join everyone.
    passable = (is_member | is_close & (transfers.members_dealt_with <= 2)) & ~is_hub
    sender, receiver = transfers.sender, transfers.receiver
    inner = transfers.where(passable[sender] & passable[receiver] & (sender != receiver))
    links = list(dict.fromkeys(zip(inner.sender.tolist(), inner.receiver.tolist(), strict=True)))
    among_members = {frozenset(link) for link in links if max(link) < transfers.parties.n_members}
    least = max(_ROUTE_SHARE * (is_member & ~is_hub).sum(), _ROUTE_SHARE * len(among_members), 3)
    path = _longest_path(links) if least <= is_member.sum() else []
    if is_member[path].sum() < least:
        return None
    closing = {receiver for sender, receiver in links if sender == path[-1]}
    start = next((place for place, party in enumerate(path) if party in closing), len(path))
    if is_member[path[start:]].sum() >= least:
        return _cycle(transfers, path[start:])
    path = _with_ends(transfers, path, is_close)
    if path[0] == path[-1]:
        return _cycle(transfers, path[:-1])
    return Route(path, False, _hops(transfers, path))


def _longest_path(links: list[tuple[int, int]]) -> list[int]:
    """A depth-first search that follows earlier links first, from the likeliest starts."""
    onward: dict[int, list[int]] = defaultdict(list)
    neighbours: dict[int, set[int]] = defaultdict(set)
    for sender, receiver in links:
        onward[sender].append(receiver)
        neighbours[sender].add(receiver)
        neighbours[receiver].add(sender)
    paid = {receiver for _, receiver in links}
    best: list[int] = []
    steps = min(_STEPS_PER_LINK * len(links), _MOST_SEARCH_STEPS) + len(neighbours)
    for start in sorted(onward, key=lambda party: (party in paid, len(neighbours[party]))):
        path = {start: iter(onward[start])}  # each party on it, with the links left to try
        while path and steps and len(best) < len(neighbours):
            untried = path[next(reversed(path))]
            following = next((party for party in untried if party not in path), None)
            if following is not None:
                path[following], steps = iter(onward[following]), steps - 1
                continue
            if len(path) > len(best):
                best = list(path)
            path.popitem()
    return best


def _with_ends(transfers: Transfers, path: list[int], is_close: Mask) -> list[int]:
    """The path, with whoever put its sum in and whoever took it out, where the log shows that."""
    hops = _hops(transfers, path)
    ends = []
    for hop, near, far, wrong_time in (
        (0, transfers.receiver, transfers.sender, transfers.time > hops.time[0]),
        (-1, transfers.sender, transfers.receiver, transfers.time < hops.time[-1]),
    ):
        with np.errstate(divide="ignore", invalid="ignore"):
            gap = np.abs(np.log(transfers.amount / hops.amount[hop]))
        alike = (gap <= np.log(_LIKE_AMOUNTS)) & (transfers.currency == hops.currency[hop])
        fitting = alike if hops.amount[hop] > 0 else is_close[far]
        found = np.flatnonzero((near == path[hop]) & ~np.isin(far, path) & ~wrong_time & fitting)
        ends.append(far[found[np.argsort(gap[found], kind="stable")[:1]]].tolist())
    return [*ends[0], *path, *ends[1]]


def _cycle(transfers: Transfers, parties: list[int]) -> Route:
    """The cycle, started where its earliest transfer is."""
    following = np.full(len(transfers.parties.names), -1)
    following[parties] = np.roll(parties, -1)
    earliest = np.flatnonzero(following[transfers.sender] == transfers.receiver)[0]
    start = parties.index(int(transfers.sender[earliest]))
    parties = parties[start:] + parties[:start]
    return Route(parties, True, _hops(transfers, [*parties, parties[0]]))


def _hops(transfers: Transfers, path: list[int]) -> Transfers:
    """For each step, its first transfer that is no earlier than the last step's, if it has one."""
    between: dict[tuple[int, int], list[int]] = defaultdict(list)
    pairs = zip(transfers.sender.tolist(), transfers.receiver.tolist(), strict=True)
    for place, pair in enumerate(pairs):
        between[pair].append(place)
    chosen: list[int] = []
    for step in pairwise(path):
        since = transfers.time[chosen[-1] if chosen else between[step][0]]
        later = (place for place in between[step] if transfers.time[place] >= since)
        chosen.append(next(later, between[step][0]))
    return transfers.where(np.array(chosen, np.int64))
