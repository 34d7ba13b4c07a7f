"""Chains: accounts connected through small crowds, as by a phone, then a card, then a device.

A household lies within its largest crowd, or nearly. A chain's *reach* is its number of accounts
less that of its largest crowd, and its evidence is how seldom this log's other components reach as
far. One loose link, such as a fingerprint that strangers share, can join a ring to half the log, so
components are taken under several rules for what a link is.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stree_core.rings.groups import Candidates, Groups, collected, search_price
from stree_core.rings.null.background import locate
from stree_core.rings.null.layers import FittedLayer
from stree_core.rings.null.model import NullModel
from stree_core.rings.null.sizes import LEAST_RATIO
from stree_core.rings.rows import TIME
from stree_core.rings.sharing import HOUSEHOLD, HUB
from stree_core.tree.arrays import Codes, Floats, Longs, Mask
from stree_core.tree.graph import components, spanning_edges

LARGEST_LINK = 2 * HOUSEHOLD  # accounts on a personal value that is a link of a chain
SMALL_LINK = 3
SOON = 0.05  # of all accounts, first seen between two that were made one after the other
PERCOLATING = 0.45  # a ratio of reaches from which chance itself makes long chains
ORDINARY_REACH = 6  # components that reach further are not used to fit the tail


class Pairs(NamedTuple):
    """Pairs of accounts that are neighbours in time on one value of a feature."""

    one: Codes
    other: Codes
    value: Codes
    crowd: Longs  # of the value
    gap: Floats  # the share of accounts that were first seen between the two

    def where(self, kept: Mask) -> "Pairs":
        return Pairs._make(column[kept] for column in self)


def find_chains(null: NullModel) -> Candidates:
    """Propose the components of small crowds that reach further than this log's others do.

    The rules are: any small crowd on a personal value; only the smallest; those on addresses
    too; and only between accounts that were made soon after each other. The cost is nearly linear.

    Here phones join accounts 0 and 1, 2 and 3, and so on, and cards 1 and 2, 3 and 4, and so on:

    >>> from stree_core.rings.links import Layer
    >>> from stree_core.rings.null.model import fit_null
    >>> from stree_core.tree.graph import build_graph
    >>> accounts = np.arange(1000, dtype=np.int32)
    >>> phones, cards = (np.where(accounts < 8, (accounts + k) // 2, accounts) for k in (0, 1))
    >>> layers = [Layer(build_graph(accounts, v, 1000, 1000), "resource") for v in (phones, cards)]
    >>> find_chains(fit_null(layers, 1000, None)).groups.accounts.at(0).tolist()
    [0, 1, 2, 3, 4, 5, 6, 7]
    """
    born = np.zeros(len(null.rows.first))
    if null.newcomers.timed:
        born[:] = np.nan_to_num(
            locate(null.newcomers, TIME, null.rows.keys[null.rows.first, TIME])[0]
        )
    linking = [fitted for fitted in null.of_kind("resource", "address") if _is_personal(fitted)]
    links = _beyond_crowds([_links_of(fitted, born) for fitted in linking], len(born))
    personal = [
        each for each, fitted in zip(links, linking, strict=True) if not fitted.layer.is_place
    ]
    addresses = [each for each, fitted in zip(links, linking, strict=True) if fitted.layer.is_place]
    rules = [personal, [each.where(each.crowd <= SMALL_LINK) for each in personal]]
    rules.append(personal + addresses)
    if null.newcomers.timed:
        addresses = [each.where(each.crowd <= SMALL_LINK) for each in addresses]
        rules.append([each.where(each.gap <= SOON) for each in personal + addresses])
    price = search_price(len(rules))
    return Candidates.joined([_chains(rule, len(born), price) for rule in rules])


def _is_personal(fitted: FittedLayer) -> bool:
    """Whether its values are mostly one account's. The rare values of a category are not."""
    layer, by_crowd = fitted.layer, fitted.totals.by_crowd
    is_plain = layer.occasion is None and (layer.kind == "address" or not layer.is_place)
    return is_plain and bool(by_crowd[1] >= by_crowd[2:].sum())


def _links_of(fitted: FittedLayer, born: Floats) -> Pairs:
    sizes = fitted.layer.crowd()
    values = fitted.shared[sizes[fitted.shared] <= (HUB if fitted.layer.is_place else LARGEST_LINK)]
    crowds = fitted.layer.graph.accounts_of.take(values)
    owner = crowds.owners()
    accounts = crowds.items[np.argsort(2.0 * owner + born[crowds.items], kind="stable")]
    follows = np.flatnonzero(owner[1:] == owner[:-1])
    one, other, value = accounts[follows], accounts[follows + 1], values[owner[follows]]
    numbered = (fitted.first_value + value).astype(np.int32)
    return Pairs(one, other, numbered, sizes[value], born[other] - born[one])


def _beyond_crowds(features: Sequence[Pairs], n_accounts: int) -> list[Pairs]:
    """Without the components that lie within one crowd, as most do. No rule finds a chain there."""
    if not features:
        return []
    every = Pairs(*map(np.concatenate, zip(*features, strict=True)))
    root, largest = components(n_accounts, every.one, every.other), np.ones(n_accounts, np.int64)
    np.maximum.at(largest, root[every.one], every.crowd)
    reaches = np.bincount(root, minlength=n_accounts) > largest
    return [links.where(reaches[root[links.one]]) for links in features]


def _chains(features: Sequence[Pairs], n_accounts: int, price: float) -> Candidates:
    """Features join from the least shared up, unless they would let chance connect everyone."""
    root, largest = np.arange(n_accounts, dtype=np.int32), np.ones(n_accounts, np.int64)
    reach, joined = np.zeros(n_accounts, np.int64), []
    for links in sorted((each for each in features if len(each.one)), key=lambda f: len(f.one)):
        grown, widest = root.copy(), largest.copy()
        spanning_edges(grown, links.one, links.other, np.zeros(len(links.one), np.bool_))
        np.maximum.at(widest, links.one, links.crowd)
        sharing = np.flatnonzero(widest > 1)
        np.maximum.at(widest, grown[sharing], widest[sharing])
        further = np.maximum(np.bincount(grown, minlength=n_accounts) - widest, 0)
        if _ratio(further) < PERCOLATING and 2 * further.max() < n_accounts:
            root, largest, reach = grown, widest, further
            joined.append(links)
    # A large crowd, with the few strangers that its members happen to touch, is no chain.
    roots = np.flatnonzero((reach > 1) & ((largest <= LARGEST_LINK) | (3 * reach >= 2 * largest)))
    if not len(roots):
        return Candidates.joined([])
    group = np.full(n_accounts, -1, np.int32)
    group[roots] = np.arange(len(roots))
    members, links = (
        np.flatnonzero(group[root] >= 0),
        Pairs(*map(np.concatenate, zip(*joined, strict=True))),
    )
    accounts = collected(group[root[members]], members, len(roots))
    groups = Groups(accounts, collected(group[root[links.one]], links.value, len(roots)))
    # Chance components have a tail that flattens, the more so the nearer they are to percolating.
    ratio = _ratio(reach)
    step = -math.log(max(math.sqrt(ratio), 2 * ratio))
    nats = (reach[roots] - 1) * step - math.log(np.count_nonzero(reach == 1) + 0.5)
    return Candidates.of(groups, nats + math.log(1 - math.exp(-step)) - price)


def _ratio(reach: Longs) -> float:
    """How many components reach one account further, for each one: a geometric tail's ratio."""
    counts = np.bincount(reach[(reach > 0) & (reach <= ORDINARY_REACH)], minlength=2)[1:]
    counts = np.minimum.accumulate(counts)  # a rise is the rings' doing
    further = float(counts @ np.arange(len(counts)))
    return max((further + math.sqrt(further)) / float(further + counts.sum() + 6), LEAST_RATIO)
