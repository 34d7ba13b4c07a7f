"""Every way of finding groups, run on one log. A new kind of evidence is added here."""

from functools import partial
from typing import NamedTuple

import numpy as np

from stree_core.engine.arrays import Floats, Mask
from stree_core.engine.rings.candidates.baskets import copied_baskets
from stree_core.engine.rings.candidates.blocks import find_blocks
from stree_core.engine.rings.candidates.bursts import bursts_on_values, look_alikes, telling_columns
from stree_core.engine.rings.candidates.chains import chain_links, find_chains
from stree_core.engine.rings.candidates.clusters import find_clusters
from stree_core.engine.rings.candidates.lockstep import find_lockstep
from stree_core.engine.rings.candidates.twins import Ties, connect, find_twins
from stree_core.engine.rings.evidence.blocks import block_evidence
from stree_core.engine.rings.evidence.crowds import judge_crowds, linked_crowds
from stree_core.engine.rings.groups import Candidates, Groups, search_price
from stree_core.engine.rings.links import Kind
from stree_core.engine.rings.members import with_owners
from stree_core.engine.rings.null.layers import FittedLayer
from stree_core.engine.rings.null.model import NullModel
from stree_core.engine.rings.null.sizes import HOUSEHOLD
from stree_core.engine.rings.resemblance import likeness
from stree_core.progress import Progress
from stree_core.threads import side_by_side


class Proposals(NamedTuple):
    blocks: Candidates
    others: dict[str, Candidates]  # by the way in which they were found
    vouched: Mask  # per account: whether it was chosen for itself, and not with a whole crowd
    has_hubs: Mask  # per feature
    untried_seeds: int


def propose(null: NullModel, alike: Floats, progress: Progress) -> Proposals:
    """`alike` has each value's likeness. Crowds come last, since a feature's hubs are those of its
    large crowds that nothing else corroborates."""
    n_accounts, is_address = null.links.n_accounts, null.is_kind("address")
    progress("Looking for accounts that share many values")
    grown, untried = find_blocks(null.links, null.shared_values())
    by_feature = block_evidence(null.links, null.layers, grown)

    progress("Looking for accounts that act together")
    others = _in_time(null)
    beyond_addresses = Candidates.of(grown, by_feature[:, ~is_address].sum(axis=1))
    corroborating = Candidates.joined([*others.values(), beyond_addresses])
    in_ring = corroborating.flag(n_accounts, HOUSEHOLD + 1)
    has_hubs = np.zeros(len(null.features), np.bool_)
    price = search_price(len(null.of_kind("resource", "address", "counterparty")))
    for kind in ("resource", "counterparty"):
        others[kind], has_hubs[null.is_kind(kind)] = _crowds(null, kind, in_ring, price)

    # Rings share addresses as hubs do, so addresses are judged knowing what all else has shown.
    personal, linked = (
        chain_links(null.features),
        others["resource"].flag(n_accounts, HOUSEHOLD + 1),
    )
    in_ring |= linked
    linked[Groups.joined(personal).accounts.items] = True
    others["address"], has_hubs[is_address] = _crowds(null, "address", in_ring, price)
    bound = [linked_crowds(fitted, linked, price) for fitted in null.of_kind("address")]
    others["linked crowds"] = Candidates.joined(bound)
    others["chains"] = find_chains([*personal, others["linked crowds"].groups], n_accounts)
    by_feature[:, is_address & has_hubs] = 0  # a carrier's customers share its whole pool
    blocks = Candidates.of(grown, by_feature.sum(axis=1)).above(0)
    others |= _by_links(null, alike)
    return Proposals(blocks, others, corroborating.flag(n_accounts), has_hubs, untried)


def _in_time(null: NullModel) -> dict[str, Candidates]:
    links, rows = null.links, null.rows
    timed = [fitted for fitted in null.features if fitted.background.timed]
    columns = telling_columns(rows, null.newcomers)
    price = search_price(len(timed) + len(columns))

    def on_values(fitted: FittedLayer) -> tuple[Candidates, Ties, Ties]:
        bursts, usual = bursts_on_values(rows, fitted, price)
        is_resource = fitted.layer.kind != "object"
        twins = find_twins(rows, fitted, usual) if is_resource else Ties.joined([])
        return bursts, twins, find_lockstep(rows, fitted)

    by_feature = side_by_side(on_values, timed)
    alike = side_by_side(partial(look_alikes, rows, null.newcomers, price=price), columns)
    found = {
        "bursts": Candidates.joined([bursts for bursts, _, _ in by_feature]),
        "twins": connect([twins for _, twins, _ in by_feature], links.n_accounts, price),
        "lockstep": connect([met for _, _, met in by_feature], links.n_accounts, price),
        "look-alikes": Candidates.joined(alike),
    }
    return {way: with_owners(links, null.layers, groups) for way, groups in found.items()}


def _crowds(
    null: NullModel, kind: Kind, in_ring: Mask, price: float
) -> tuple[Candidates, list[bool]]:
    judged = side_by_side(lambda f: judge_crowds(null.rows, f, in_ring, price), null.of_kind(kind))
    return Candidates.joined([each.candidates for each in judged]), [c.has_hubs for c in judged]


def _by_links(null: NullModel, alike: Floats) -> dict[str, Candidates]:
    clusters = [  # by the likeness within one feature, which the others would dilute
        find_clusters(fitted, likeness(fitted.layer.graph) if null.features[1:] else alike)
        for fitted in null.of_kind("counterparty")
    ]
    return {
        "clusters": Candidates.joined(clusters),
        "baskets": Candidates.joined(side_by_side(copied_baskets, null.of_kind("object"))),
    }
