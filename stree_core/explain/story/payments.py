"""The shape of a ring's transfers, in words."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stree_core.analysis.build import Analysis
from stree_core.analysis.wording import counted, duration, listed, percent, quoted, sentence
from stree_core.explain.money import format_amount, format_total
from stree_core.explain.shapes import Hub, Route, Shape
from stree_core.explain.story.contrast import LEAST_MEMBERS
from stree_core.explain.story.sharing import RingOutline
from stree_core.explain.story.stretch import long_stretch
from stree_core.explain.transfers import Transfers

_TOLD_INTERNAL_SHARE = 0.2  # of the transfers: less than this between members is not the point
_SERVICE_RATIO = 4  # of a hub's outsiders to its members
_MONEY_WORDS = re.compile(r"(?i)pay|wallet|counterpart|benefic|debt|credit|iban|transfer|remit")


class _Words(NamedTuple):
    """How to speak of the rows between two accounts, which need not be payments."""

    row: str
    pays: str
    is_paid_by: str
    funder: str
    collector: str
    does_both: str


_OF_MONEY = _Words("transfer", "pays", "is paid by", "funder", "collector", "funds and collects")
_OF_LINKS = _Words("link", "links to", "is linked to by", "source", "target", "at the centre")


def is_about_money(analysis: Analysis, feature: int) -> bool:
    """Whether a feature in account mode holds payments, rather than ratings, follows or calls."""
    roles = analysis.settings.roles
    names = f"{roles.account} {analysis.network.features[feature].name}"
    return bool(roles.amount or roles.direction or _MONEY_WORDS.search(names))


def outline_of_transfers(
    transfers: Transfers, shape: Shape, *, is_money: bool
) -> RingOutline | None:
    """The shape that transfers give a ring, or None if they neither join members nor have a hub."""
    words = _OF_MONEY if is_money else _OF_LINKS
    private, internal = _without_services(shape), _internal(shape, words)
    if shape.route or _hubs(private) or internal:  # a service is the shape only if nothing else is
        shape = private
    hubs = _hub_clauses(transfers, shape, words)
    if shape.route:
        kind: str = shape.kind
        title, clauses = f"A {kind} of {words.row}s", [_route(transfers, shape.route, words), *hubs]
    elif hubs and not _hubs(private):
        kind, title, clauses = "service", "One busy counterparty", hubs
    elif (on_both := _members_on_both_hubs(transfers, shape)) is not None:
        kind, title = "two hubs", "Two separate hubs"
        both = f"only {on_both:,} deal" if on_both > 1 else ("none deals", "only 1 deals")[on_both]
        clauses = [*hubs, f"of the other members, {both} with both", internal]
    elif hubs:
        (kind, title), clauses = _hub_title(shape, words), [*hubs, internal]
    elif internal:
        kind, (title, clauses) = "web of transfers", _web(transfers, shape, words)
    else:
        return None
    clauses.append(_further_counterparties(transfers, shape))
    text = sentence("; ".join(filter(None, clauses)))
    return RingOutline(kind if is_money or kind == "service" else "web of links", title, text)


def _without_services(shape: Shape) -> Shape:
    """The shape without the hubs that have far more outsiders than members, as an exchange has."""
    funder, collector, centre = (
        hub if hub and hub.outsiders <= _SERVICE_RATIO * hub.members else None
        for hub in (shape.funder, shape.collector, shape.centre)
    )
    return replace(shape, funder=funder, collector=collector, centre=centre)


def _members_on_both_hubs(transfers: Transfers, shape: Shape) -> int | None:
    """How many deal with the funder and the collector, if so few that each has its own group."""
    if not (shape.funder and shape.collector) or shape.funder.party == shape.collector.party:
        return None
    near, far = (
        np.r_[transfers.sender, transfers.receiver],
        np.r_[transfers.receiver, transfers.sender],
    )
    hubs = [shape.funder.party, shape.collector.party]
    is_spoke = (far < transfers.parties.n_members) & ~np.isin(far, hubs)
    count = len(np.intersect1d(*(far[is_spoke & (near == hub)] for hub in hubs)))
    return count if 4 * count < min(shape.funder.members, shape.collector.members) else None


def _web(transfers: Transfers, shape: Shape, words: _Words) -> tuple[str, list[str]]:
    """The title and the clauses for members who deal with each other, with no hub or route."""
    size, names, rows = transfers.parties.n_members, transfers.parties.names, f"{words.row}s"
    dealt_with = transfers.members_dealt_with[:size]
    typical, busiest = int(np.sort(dealt_with)[(size - 1) // 2]), int(dealt_with.argmax())
    partners = [f"a typical member deals with {counted(typical, 'other')}"] if typical else []
    if dealt_with[busiest] >= max(LEAST_MEMBERS, typical + 1):
        partners.append(f"{quoted(names[busiest])} deals with {dealt_with[busiest]:,} members")
    opening = f"the {size:,} accounts deal with one another: {_internal(shape, words)}"
    clauses = [opening, ", and ".join(partners)]
    inner = transfers.where(transfers.is_internal)
    links = np.tile(np.arange(len(inner)), 2)
    if typical <= 2 and (stretch := long_stretch(np.r_[inner.sender, inner.receiver], links, size)):
        chains = f"they are strung out in chains, with two of them {stretch.steps:,} {rows} apart"
        return f"Chains of {rows}", [*clauses, chains]
    is_closed = 2 * shape.n_internal >= shape.n_transfers
    return f"A {'closed ' * is_closed}web of {rows}", clauses


def _further_counterparties(transfers: Transfers, shape: Shape) -> str:
    """The outsiders that several members share, beyond the hubs and the route already named.

    A service counts only if most members use it. The one most taken up with the ring is described.
    """
    parties, members = transfers.parties, transfers.members_dealt_with
    others, is_common = parties.partners - members, 2 * members >= parties.n_members
    is_shared = transfers.is_close & ~parties.is_member & (members >= LEAST_MEMBERS)
    is_shared &= is_common | (others <= _SERVICE_RATIO * members)
    is_shared[[hub.party for hub in _hubs(shape)]] = False
    if not (count := int(is_shared.sum())):
        return ""
    first = int((is_shared * members**2 / np.maximum(parties.partners, 1)).argmax())
    name = quoted(parties.names[first])
    rest = counted(int(others[first]), "other outsider") if others[first] else "nobody else"
    if count == 1:
        return f"{members[first]:,} members also deal with {name}, which deals with {rest}"
    return (
        f"they also share {count:,} outside counterparties, of which "
        f"{name if is_common[first] else 'one'} deals with {members[first]:,} members and {rest}"
    )


def _hubs(shape: Shape) -> list[Hub]:
    """The funder and the collector, or failing those the centre."""
    hubs = [hub for hub in (shape.funder, shape.collector) if hub]
    return hubs or ([shape.centre] if shape.centre else [])


def _hub_title(shape: Shape, words: _Words) -> tuple[str, str]:
    """The kind of outline and its title."""
    if shape.funder and shape.collector:
        if shape.funder.party == shape.collector.party:
            return "centre", f"One account {words.does_both}"
        return "funder", f"One {words.funder} and one {words.collector}"
    if shape.funder:
        return "funder", f"One {words.funder}"
    if shape.collector:
        return "collector", f"One {words.collector}"
    return "centre", "One account at the centre"


def _hub_clauses(transfers: Transfers, shape: Shape, words: _Words) -> list[str]:
    """A clause for each hub. One that plays several parts is named once."""
    size, clauses = transfers.parties.n_members, list[str]()
    for party, hub in {hub.party: hub for hub in _hubs(shape)}.items():
        parts = [
            (verb, part.members, _sum_moved(transfers, party, is_paying=part is shape.funder))
            for part, verb in ((shape.funder, words.pays), (shape.collector, words.is_paid_by))
            if part and part.party == party
        ]
        deeds: list[str] = []
        for verb, members, moved in parts or [("deals with", hub.members, "")]:
            whom = f"{members:,}" if deeds else f"{members:,} members"
            if not (deeds or clauses or shape.route):
                whom = _share_of_members(members, size, hub_is_member=party < size)
            deeds.append(f"{verb} {whom}{moved}")
        outsider = "outsider" if party < size else "other outsider"
        others = counted(hub.outsiders, outsider) if hub.outsiders else "nobody else"
        deeds.append(f"deals with {others}" if parts else others)
        who = f"{'the member' if party < size else 'the outsider'} {quoted(hub.name)}"
        clauses.append(f"{who} {listed(deeds)}")
    return clauses


def _share_of_members(count: int, size: int, *, hub_is_member: bool) -> str:
    whole = f"{size - 1:,} other accounts" if hub_is_member else f"{size:,} accounts"
    return f"all {whole}" if count == size - hub_is_member else f"{count:,} of the {whole}"


def _sum_moved(transfers: Transfers, hub: int, *, is_paying: bool) -> str:
    ends = transfers.sender, transfers.receiver
    near, far = ends if is_paying else ends[::-1]
    with_members = (near == hub) & (far != hub) & (far < transfers.parties.n_members)
    moved = transfers.where(with_members & transfers.is_directed)
    total = moved.totals()
    if not total:
        return ""
    each = ""
    if len(total) == 1 and (moved.amount == moved.amount[0]).all():
        each = f"{format_amount(moved.amount[0], moved.currency[0])} each time, "
    return f" ({each}{format_total(total, short=True)} in all)"


def _internal(shape: Shape, words: _Words) -> str:
    internal, total = shape.n_internal, shape.n_transfers
    if internal < max(_TOLD_INTERNAL_SHARE * total, 2):
        return ""
    share = "all" if internal == total else percent(internal, total)
    return f"{share} of the members' {total:,} {words.row}s are to each other"


def _route(transfers: Transfers, route: Route, words: _Words) -> str:
    hops, size = route.hops, transfers.parties.n_members
    first, last = (quoted(transfers.parties.names[route.parties[end]]) for end in (0, -1))
    passed = sum(party < size for party in route.parties)
    whom = f"all {size:,}" if passed == size else f"{passed:,} of the {size:,}"
    way = f"from {first} back to it" if route.is_cycle else f"from {first} to {last}"
    text = f"a {'cycle' if route.is_cycle else 'chain'} of {len(hops):,} {words.row}s runs {way}"
    text += f" through {whom} accounts"
    if route.in_time_order:
        taken = int((hops.time[-1] - hops.time[0]).astype("timedelta64[ms]").astype(np.int64))
        text += f", one after another within {duration(taken)}" if taken else ""
    if (kept := route.kept_per_hop) is not None:
        start, end = (format_amount(hops.amount[hop], hops.currency[hop]) for hop in (0, -1))
        loss = f", losing about {percent(1 - kept)} a hop" if kept < 0.999 else ""
        text += f"; it starts as {start} and ends as {end}{loss}"
    return text
