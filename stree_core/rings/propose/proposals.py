"""Candidate rings, from the findings and from the searches that need every account in one place."""

from functools import partial
from typing import NamedTuple

import numpy as np

from stree_core.rings.evidence.blocks import block_evidence
from stree_core.rings.evidence.crowds import PLAIN_HUBS, judge_crowds
from stree_core.rings.evidence.likeness import with_likeness
from stree_core.rings.evidence.linked_crowds import linked_crowds
from stree_core.rings.groups import Candidates, Groups, search_price
from stree_core.rings.links import Kind
from stree_core.rings.members import with_owners
from stree_core.rings.null.background import telling_columns
from stree_core.rings.null.model import NullModel
from stree_core.rings.propose.chains import chain_links, find_chains
from stree_core.rings.propose.clusters import find_clusters
from stree_core.rings.propose.findings import Findings
from stree_core.rings.propose.look_alikes import look_alikes
from stree_core.rings.propose.twins import connect
from stree_core.rings.sharing import HOUSEHOLD
from stree_core.threads import side_by_side
from stree_core.tree.arrays import Floats, Mask

VOUCHING = 1.5  # nats a member: fainter look-alikes do not keep a bystander in a ring


class Proposals(NamedTuple):
    """The candidate rings of a log, before they are merged."""

    blocks: Candidates
    others: dict[str, Candidates]  # by the way in which they were found
    vouched: Mask  # per account: whether it was chosen for itself, and not with a whole crowd
    has_hubs: Mask  # per feature


def propose(null: NullModel, findings: Findings, likeness: Floats) -> Proposals:
    """Find groups in every way. `likeness` has each value's, within its feature.

    Crowds come last, since a feature's hubs are those of its large crowds that nothing else
    corroborates. The cost is that of sorting the accounts' first rows, the findings' members and
    the edges of the crowds on resources. No other row is read.

    Here 12 of 500 accounts share a device, which only the search of resources finds:

    >>> from stree_core.tree.graph import build_graph
    >>> from stree_core.rings.links import Layer
    >>> from stree_core.rings.null.model import fit_null
    >>> accounts = np.arange(500, dtype=np.int32)
    >>> devices = build_graph(accounts, (accounts - 11).clip(0), 500, 489)
    >>> null = fit_null([Layer(devices, "resource")], 500, None)
    >>> found = propose(null, Findings(), np.zeros(489))
    >>> [way for way, candidates in found.others.items() if len(candidates.nats)]
    ['resources']
    """
    n_accounts, is_address = null.links.n_accounts, null.is_kind("address")
    others, grown = _with_time(null, findings), findings.blocks
    by_feature = block_evidence(null.links, null.layers, grown, findings.fringe)

    beyond_addresses = Candidates.of(grown, by_feature[:, ~is_address].sum(axis=1))
    corroborating = Candidates.joined([*others.values(), beyond_addresses])
    in_ring = corroborating.flag(n_accounts, HOUSEHOLD + 1)
    crowds, has_hubs = _by_crowds(null, findings.alike_crowds, in_ring)
    by_feature[:, is_address & has_hubs] = 0  # a carrier's customers share its whole pool
    blocks = Candidates.of(grown, by_feature.sum(axis=1)).above(0)
    others |= {**crowds, "clusters": _clusters(null, likeness)}
    members, shared = (side.sizes() for side in corroborating.groups)
    vouched = corroborating.above(VOUCHING * members * (shared == 0)).flag(n_accounts)
    return Proposals(blocks, others, vouched, has_hubs)


def _with_time(null: NullModel, findings: Findings) -> dict[str, Candidates]:
    """The groups of the findings, and those that the accounts' first rows reveal."""
    links, price = null.links, null.time_price
    search = partial(look_alikes, null.rows, null.newcomers, price=price)
    alike = side_by_side(search, telling_columns(null.rows, null.newcomers))
    found = {
        **findings.groups,
        **{way: connect(ties, links.n_accounts, price) for way, ties in findings.ties.items()},
        "look-alikes": Candidates.joined(alike),
    }
    return {way: with_owners(links, null.layers, groups) for way, groups in found.items()}


def _by_crowds(
    null: NullModel, alike: Candidates, in_ring: Mask
) -> tuple[dict[str, Candidates], Mask]:
    """Crowds on one value and chains of them, and for each feature whether it has hubs."""
    n_accounts, has_hubs = len(in_ring), np.zeros(len(null.features), np.bool_)
    price = search_price(len(null.of_kind("resource", "address", "counterparty")))

    def crowds(kind: Kind, corroborated: Mask) -> Candidates:
        judge = partial(judge_crowds, alike=alike, corroborated=corroborated, price=price)
        judged = side_by_side(judge, null.of_kind(kind))
        if kind == "address" and any(each.has_hubs for each in judged):  # then subnets have too
            judged = [
                each if each.has_hubs else judge(fitted, least_level=PLAIN_HUBS)
                for each, fitted in zip(judged, null.of_kind(kind), strict=True)
            ]
        has_hubs[null.is_kind(kind)] = [each.has_hubs for each in judged]
        return Candidates.joined([each.candidates for each in judged])

    found = {"resources": crowds("resource", in_ring)}
    found["counterparties"] = crowds("counterparty", in_ring)

    # Rings share addresses as hubs do, so addresses are judged knowing what resources have shown.
    on_resource = found["resources"].flag(n_accounts, HOUSEHOLD + 1)
    found["addresses"] = crowds("address", in_ring | on_resource)
    personal, addresses = chain_links(null.features), null.of_kind("address")
    found["linked crowds"] = linked_crowds(addresses, on_resource, Groups.joined(personal), price)
    chains = find_chains([*personal, found["linked crowds"].groups], n_accounts)
    found["chains"] = with_likeness(null.rows, null.newcomers, chains).above(0)
    return found, has_hubs


def _clusters(null: NullModel, likeness: Floats) -> Candidates:
    return Candidates.joined(
        [
            find_clusters(fitted, likeness[fitted.first_value :][: fitted.layer.graph.n_values])
            for fitted in null.of_kind("counterparty")
        ]
    )
