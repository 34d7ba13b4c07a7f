"""A group's transfers as a picture: a node for each party, and an arrow for who paid whom."""

from collections import defaultdict
from collections.abc import Collection, Iterator

import numpy as np

from stree_core.analysis.network import Network
from stree_core.analysis.wording import counted, listed
from stree_core.charts.labels import abridged, moment_label, readable
from stree_core.charts.picture import Card, Link, Node, Picture
from stree_core.charts.placing import MOST_IN_ROWS, walk_order
from stree_core.charts.transfer_layout import Arrangement, Skeleton, arrange
from stree_core.explain.money import format_amount, format_total
from stree_core.explain.neighbours import MOST_NEIGHBOURS
from stree_core.explain.shapes import Shape, shape_of
from stree_core.explain.transfers import Transfers
from stree_core.features import NONE
from stree_core.tree.arrays import Longs, Mask

MOST_PARTIES = 600
MOST_LINKS = 4000
_MOST_ALIKE = 20  # outsiders with the same members, in a large picture
_MOST_LINES = 8  # transfers on a card


def transfer_picture(
    network: Network, transfers: Transfers, opened: Collection[int] = (), *, is_money: bool = True
) -> Picture | None:
    """The transfers among the members and those close to them, or None if there are none.

    The members in `opened`, which are account codes, are drawn with their other partners too.
    Unless `is_money`, the rows are ratings, follows or the like, and nobody is said to pay.
    """
    shape = shape_of(transfers)
    hubs = _hubs(shape, is_money) or _pair(transfers)
    is_drawn = _drawn_parties(transfers, shape, hubs, opened)
    sender, receiver = transfers.sender, transfers.receiver
    shown = transfers.where(is_drawn[sender] & is_drawn[receiver] & (sender != receiver))
    if not len(shown):
        return None
    in_time = np.column_stack([shown.sender, shown.receiver]).ravel()
    parties = list(dict.fromkeys([*in_time.tolist(), *np.flatnonzero(is_drawn).tolist()]))
    node_of = {party: node for node, party in enumerate(parties)}
    bundles = _bundles(shown, node_of, [node_of[hub] for hub in hubs])
    route = shape.route.parties if shape.route else []
    skeleton = Skeleton(
        count=len(parties),
        ends=np.array(list(bundles))[:, :2],
        route=[node_of[party] for party in route if party in node_of],
        is_cycle=shape.kind == "cycle",
        hubs=[node_of[hub] for hub in hubs],
        outsiders=[node for party, node in node_of.items() if party >= transfers.parties.n_members],
    )
    arranged = arrange(skeleton)
    roles = {route[0]: "start", route[-1]: "end"} if shape.kind == "chain" else {}
    nodes = list(_nodes(network, transfers, parties, skeleton, arranged, roles | hubs, is_money))
    links = list(_links(shown, bundles, skeleton, arranged))
    n_left_out = len(transfers) - sum(map(len, bundles.values()))
    title = "Who paid whom" if is_money else "Who links to whom"
    return Picture(
        title=title if shown.is_directed.any() else "Who deals with whom",
        nodes=nodes,
        links=links,
        rows=arranged.rows,
        label_share=arranged.label_share,
        style="columns" if arranged.is_fan else "free",
        note=_note(transfers, shown, is_drawn, n_left_out, "transfer" if is_money else "link"),
        is_partial=bool((transfers.is_close & ~is_drawn).any()),
        shows_transfers=True,
    )


def _hubs(shape: Shape, is_money: bool) -> dict[int, str]:
    """The role of each hub, by party, with the funder first."""
    funder, collector = shape.funder, shape.collector
    names = ("funder", "collector") if is_money else ("source", "target")
    if funder and collector and funder.party == collector.party:
        return {funder.party: " and ".join(names)}
    roles = {hub.party: name for hub, name in zip((funder, collector), names, strict=True) if hub}
    return roles or ({shape.centre.party: "centre"} if shape.centre and not shape.route else {})


def _pair(transfers: Transfers) -> dict[int, str]:
    """The hubs of a ring of two: both members, with their counterparties between them."""
    is_pair = transfers.parties.n_members == 2 and transfers.is_close.sum() > 4
    return {0: "", 1: ""} if is_pair else {}


def _surplus(transfers: Transfers, ends: Longs, is_drawn: Mask) -> list[int]:
    """The outsiders beyond the first few of those who deal with exactly the same members."""
    members_of: dict[int, set[int]] = defaultdict(set)
    for member, other in np.sort(ends[is_drawn[ends].all(axis=1)]).tolist():
        if other >= transfers.parties.n_members:
            members_of[other].add(member)
    alike: dict[frozenset[int], list[int]] = defaultdict(list)
    for other, members in members_of.items():
        alike[frozenset(members)].append(other)
    return [other for others in alike.values() for other in others[_MOST_ALIKE:]]


def _drawn_parties(
    transfers: Transfers, shape: Shape, hubs: Collection[int], opened: Collection[int]
) -> Mask:
    """Of too many, the hubs, the start of the route and those whom links lead to from there."""
    route, is_drawn = shape.route.parties if shape.route else [], transfers.is_close.copy()
    ends = np.column_stack([transfers.sender, transfers.receiver])
    if is_drawn.sum() > MOST_IN_ROWS:
        is_drawn[_surplus(transfers, ends, is_drawn)] = False
    is_drawn[[*hubs, *route]] = True
    if is_drawn.sum() > MOST_PARTIES:
        order = walk_order(len(is_drawn), ends[is_drawn[ends].all(axis=1)], [*hubs, *route])
        is_drawn[[party for party in order if is_drawn[party]][MOST_PARTIES:]] = False
    for account in opened:
        partners = np.unique(ends[(transfers.parties.account[ends] == account).any(axis=1)])
        partners = partners[~is_drawn[partners]]
        quietest = np.argsort(transfers.parties.partners[partners], kind="stable")
        is_drawn[partners[quietest[:MOST_NEIGHBOURS]]] = True
    return is_drawn


Bundles = dict[tuple[int, int, bool], list[int]]


def _bundles(shown: Transfers, node_of: dict[int, int], hubs: list[int]) -> Bundles:
    """The transfers of each link, by its two nodes and whether it is directed, earliest first."""
    bundles: Bundles = defaultdict(list)
    columns = shown.sender.tolist(), shown.receiver.tolist(), shown.is_directed.tolist()
    for place, (sender, receiver, is_directed) in enumerate(zip(*columns, strict=True)):
        bundles[node_of[sender], node_of[receiver], is_directed].append(place)
    by_need = sorted(
        bundles, key=lambda k: (k[0] not in hubs and k[1] not in hubs, -len(bundles[k]))
    )
    for link in by_need[MOST_LINKS:]:
        del bundles[link]
    return bundles


def _links(
    shown: Transfers, bundles: Bundles, skeleton: Skeleton, arranged: Arrangement
) -> Iterator[Link]:
    order, is_tangle = 0, len(bundles) > 4 * skeleton.count
    for index, ((source, target, is_directed), places) in enumerate(bundles.items()):
        is_faint, first = bool(arranged.is_faint[index]), shown.time[places[0]]
        is_numbered = not is_faint and not is_tangle and not np.isnat(first)
        order += is_numbered
        hub_end = (source in skeleton.hubs) - (target in skeleton.hubs)
        has_return = (target, source, True) in bundles
        yield Link(
            source,
            target,
            pairs=len(places),
            is_arrow=is_directed,
            is_faint=is_faint,
            order=order if is_numbered else None,
            label=_sum_of(shown, places),
            when=moment_label(first),
            label_at=0.5 + 0.22 * hub_end,  # spokes are furthest apart away from their hub
            bend=float(arranged.bends[index]) or 0.04 * has_return,
        )


def _sum_of(transfers: Transfers, places: list[int]) -> str:
    """A link's label, such as "1,200 EUR in 3". A log without amounts gives the count alone."""
    amount = transfers.amount[places[0]]
    if len(places) == 1:
        currency = transfers.currency[places[0]]
        return "" if np.isnan(amount) else readable(format_amount(amount, currency, short=True))
    total = readable(format_total(transfers.where(np.array(places)).totals(), short=True))
    return f"{total} in {len(places):,}" if total else f"{len(places):,}\N{MULTIPLICATION SIGN}"


def _nodes(
    network: Network,
    transfers: Transfers,
    parties: list[int],
    skeleton: Skeleton,
    arranged: Arrangement,
    roles: dict[int, str],
    is_money: bool,
) -> Iterator[Node]:
    degrees = np.bincount(skeleton.ends.ravel(), minlength=skeleton.count)
    weights = np.sqrt(degrees / max(degrees.max(), 12))
    ends, known = np.r_[transfers.sender, transfers.receiver], transfers.parties
    by_party = np.argsort(ends, kind="stable")
    starts = np.searchsorted(ends[by_party], np.arange(len(known.names) + 1))
    for node, party in enumerate(parties):
        places = np.unique(by_party[starts[party] : starts[party + 1]] % len(transfers))
        is_member = party < known.n_members
        yield Node(
            label=readable(known.names[party]),
            card=_card(network, transfers, party, places, "transfer" if is_money else "link"),
            codes=known.account[party : party + 1],
            x=float(arranged.places[node, 0]),
            y=float(arranged.places[node, 1]),
            glyph="pill" if node in skeleton.hubs else arranged.glyph,
            side=int(arranged.sides[node]),
            feature=None if is_member else transfers.feature,
            outside=not (is_member or transfers.is_close[party] or party in roles),
            weight=1.0 if party in roles else float(weights[node]),
            role=roles.get(party, ""),
        )


def _card(network: Network, transfers: Transfers, party: int, places: Longs, thing: str) -> Card:
    known, its = transfers.parties, transfers.where(places)
    is_member, members = party < known.n_members, int(transfers.members_dealt_with[party])
    others = counted(int(known.partners[party]) - members, "outsider")
    facts = [f"Deals with {members:,} of {counted(known.n_members, 'member')} and {others}."]
    for verb, end, whom in (("Sent", its.sender, "to"), ("Received", its.receiver, "from")):
        if len(moved := its.where((end == party) & its.is_directed)):
            total = format_total(moved.totals())
            what = f"{total} in " * bool(total) + counted(len(moved), thing)
            facts.append(f"{verb} {what}{'' if is_member else f' {whom} members'}.")
    lines = [_line(its, place, party) for place in range(min(len(its), _MOST_LINES))]
    if len(its) > _MOST_LINES:
        lines.append(f"and {len(its) - _MOST_LINES:,} more")
    is_value = not is_member and known.value[party] != NONE
    return Card(
        kind="Member" if is_member else "Not a member",
        heading=known.names[party],
        facts=facts,
        lines=lines,
        feature=network.features[transfers.feature].name if is_value else None,
        has_neighbours=is_member,
    )


def _line(transfers: Transfers, place: int, party: int) -> str:
    has_sent = transfers.sender[place] == party
    other = transfers.parties.names[(transfers.receiver if has_sent else transfers.sender)[place]]
    way = ("to" if has_sent else "from") if transfers.is_directed[place] else "with"
    parts = moment_label(transfers.time[place]), _sum_of(transfers, [place])
    return " · ".join(filter(None, [*parts, f"{way} {abridged(readable(other), 15)}"]))


def _note(
    transfers: Transfers, shown: Transfers, is_drawn: Mask, n_left_out: int, thing: str
) -> str:
    notes = []
    if not shown.is_directed.all():
        notes.append("A line has no arrow where the log does not say who paid.")
    if not shown.is_directed.any():
        notes.append("If a column does, name it as the direction.")
    if not np.isnat(shown.time).all():
        notes.append("Numbers give the order in time. Times are in UTC.")
    is_member, is_lost = shown.parties.is_member, transfers.is_close & ~is_drawn
    kinds = {"more member": is_lost & is_member, "more counterparty": is_lost & ~is_member}
    if lost := listed([counted(int(m.sum()), kind) for kind, m in kinds.items() if m.any()]):
        notes.append(f"Too many to draw: {lost}.")
    if n_left_out:
        notes.append(f"Not drawn: {counted(n_left_out, f'other {thing}')} of the members.")
    return " ".join(notes)
