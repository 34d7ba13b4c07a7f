"""The shape of a ring's transfers, in words."""

import numpy as np

from stree_core.analysis.wording import counted, duration, listed, percent, quoted, sentence
from stree_core.explain.money import format_amount, format_total
from stree_core.explain.shapes import Hub, Route, Shape
from stree_core.explain.story.contrast import LEAST_MEMBERS
from stree_core.explain.story.sharing import Outline, outsiders_phrase
from stree_core.explain.story.stretch import long_stretch
from stree_core.explain.transfers import Transfers

_TOLD_INTERNAL_SHARE = 0.2  # of the transfers: less than this between members is not the point


def outline_of_transfers(transfers: Transfers, shape: Shape) -> Outline | None:
    """The shape that transfers give a ring, or None if they neither join members nor have a hub."""
    hubs, internal = _hub_clauses(transfers, shape), _internal(shape)
    if shape.route:
        kind: str = shape.kind
        title, clauses = f"A {kind} of transfers", [_route(transfers, shape.route), *hubs]
    elif hubs:
        (kind, title), clauses = _hub_title(shape), [*hubs, internal]
    elif internal:
        kind, (title, clauses) = "web of transfers", _web(transfers, shape)
    else:
        return None
    clauses.append(_further_counterparties(transfers, shape))
    return Outline(kind, title, sentence("; ".join(filter(None, clauses))))


def _web(transfers: Transfers, shape: Shape) -> tuple[str, list[str]]:
    """The title and the clauses for members who deal with each other, with no hub or route."""
    size, names = transfers.parties.n_members, transfers.parties.names
    dealt_with = transfers.members_dealt_with[:size]
    typical, busiest = int(np.sort(dealt_with)[(size - 1) // 2]), int(dealt_with.argmax())
    partners = [f"a typical member deals with {counted(typical, 'other')}"] if typical else []
    if dealt_with[busiest] >= max(LEAST_MEMBERS, typical + 1):
        partners.append(f"{quoted(names[busiest])} deals with {dealt_with[busiest]:,} members")
    opening = f"the {size:,} accounts deal with one another: {_internal(shape)}"
    clauses = [opening, ", and ".join(partners)]
    inner = transfers.where(transfers.is_internal)
    links = np.tile(np.arange(len(inner)), 2)
    if typical <= 2 and (stretch := long_stretch(np.r_[inner.sender, inner.receiver], links, size)):
        chains = (
            f"they are strung out in chains, with two of them {stretch.steps:,} transfers apart"
        )
        return "Chains of transfers", [*clauses, chains]
    is_closed = 2 * shape.n_internal >= shape.n_transfers
    return "A closed web of transfers" if is_closed else "A web of transfers", clauses


def _further_counterparties(transfers: Transfers, shape: Shape) -> str:
    """The outsiders that several members share, beyond the hubs and the route already named."""
    is_shared = transfers.is_close & ~transfers.parties.is_member
    is_shared &= transfers.members_dealt_with >= LEAST_MEMBERS
    is_shared[[hub.party for hub in _hubs(shape)]] = False
    shared = np.flatnonzero(is_shared)
    if not len(shared):
        return ""
    first = int(shared[transfers.members_dealt_with[shared].argmax()])
    members = transfers.members_dealt_with[first]
    if len(shared) == 1:
        return f"{members:,} members also deal with {quoted(transfers.parties.names[first])}"
    return f"they also share {len(shared):,} outside counterparties, one with {members:,} members"


def _hubs(shape: Shape) -> list[Hub]:
    """The funder and the collector, or failing those the centre."""
    hubs = [hub for hub in (shape.funder, shape.collector) if hub]
    return hubs or ([shape.centre] if shape.centre else [])


def _hub_title(shape: Shape) -> tuple[str, str]:
    if shape.funder and shape.collector:
        if shape.funder.party == shape.collector.party:
            return "funder", "One account funds and collects"
        return "funder", "One funder and one collector"
    if shape.funder:
        return "funder", "One funder"
    return ("collector", "One collector") if shape.collector else ("centre", "One central account")


def _hub_clauses(transfers: Transfers, shape: Shape) -> list[str]:
    """A clause for each hub. One that plays several parts is named once."""
    size, clauses = transfers.parties.n_members, list[str]()
    verbs = ((shape.funder, "pays"), (shape.collector, "is paid by"))
    for party, hub in {hub.party: hub for hub in _hubs(shape)}.items():
        parts = [(verb, part.members) for part, verb in verbs if part and part.party == party]
        deeds: list[str] = []
        for verb, members in parts or [("deals with", hub.members)]:
            whom = f"{members:,}" if deeds else f"{members:,} members"
            if not (deeds or clauses or shape.route):
                whom = _share_of_members(members, size, hub_is_member=party < size)
            deeds.append(f"{verb} {whom}{_sum_moved(transfers, party, verb)}")
        who = f"{'one member' if party < size else 'one counterparty'}, {quoted(hub.name)},"
        clauses.append(f"{who} {listed(deeds)}, and deals with {outsiders_phrase(hub.outsiders)}")
    return clauses


def _share_of_members(count: int, size: int, *, hub_is_member: bool) -> str:
    whole = f"{size - 1:,} other accounts" if hub_is_member else f"{size:,} accounts"
    return f"all {whole}" if count == size - hub_is_member else f"{count:,} of the {whole}"


def _sum_moved(transfers: Transfers, hub: int, verb: str) -> str:
    if verb == "deals with":
        return ""
    ends = transfers.sender, transfers.receiver
    near, far = ends if verb == "pays" else ends[::-1]
    with_members = (near == hub) & (far != hub) & (far < transfers.parties.n_members)
    total = transfers.where(with_members & transfers.is_directed).totals()
    return f" ({format_total(total, short=True)} in all)" if total else ""


def _internal(shape: Shape) -> str:
    internal, total = shape.n_internal, shape.n_transfers
    if internal < max(_TOLD_INTERNAL_SHARE * total, 2):
        return ""
    share = "all" if internal == total else percent(internal, total)
    return f"{share} of the members' {total:,} transfers are to each other"


def _route(transfers: Transfers, route: Route) -> str:
    hops, size = route.hops, transfers.parties.n_members
    first, last = (quoted(transfers.parties.names[route.parties[end]]) for end in (0, -1))
    passed = sum(party < size for party in route.parties)
    whom = f"all {size:,}" if passed == size else f"{passed:,} of the {size:,}"
    way = f"from {first} back to it" if route.is_cycle else f"from {first} to {last}"
    text = f"{'a cycle' if route.is_cycle else 'a chain'} of {len(hops):,} transfers runs {way}"
    text += f" through {whom} accounts"
    if route.in_time_order:
        taken = int((hops.time[-1] - hops.time[0]).astype("timedelta64[ms]").astype(np.int64))
        text += f", one after another within {duration(taken)}" if taken else ""
    if (kept := route.kept_per_hop) is not None:
        start, end = (format_amount(hops.amount[hop], hops.currency[hop]) for hop in (0, -1))
        loss = f", losing about {percent(1 - kept)} a hop" if kept < 0.999 else ""
        text += f"; it starts as {start} and ends as {end}{loss}"
    return text
