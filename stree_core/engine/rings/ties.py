"""Groups held together by shared resources, where no account need touch more than one of a kind.

A value ties its accounts if they are alike beyond chance, if its crowd stands out for its feature,
or if it and another value lean on each other: most accounts on each also share one of the other's
kind. Values that lean on each other, or are alike and overlap, are one operation.
"""

from collections.abc import Callable, Sequence

import numpy as np

from stree_core.compiled import kernel
from stree_core.engine.arrays import Codes, Longs, Mask
from stree_core.engine.graph import build_graph
from stree_core.engine.rings.crowds import Crowds, accounts_on
from stree_core.engine.rings.leaning import Standing, join, joined_values
from stree_core.engine.rings.links import Groups, Links


def find_ties(links: Links, crowds: Sequence[Crowds | None], alike: Mask, always: Mask) -> Groups:
    """`crowds` has None for a feature of objects, which ties nobody."""
    splits = np.cumsum(links.n_values)[:-1]

    def marked(mark: Callable[[Crowds, Mask], Mask], explained: Mask) -> Mask:
        pairs = zip(crowds, np.split(explained, splits), strict=True)
        return np.concatenate([mark(c, own) if c else np.zeros_like(own) for c, own in pairs])

    small = marked(lambda own, _: own.small(), alike)
    personal = np.array([bool(own and own.personal) for own in crowds])
    usual = [accounts_on(own.graph, own.small()) if own else 0 for own in crowds]
    standing = Standing(
        eligible=small | marked(lambda own, _: own.large(), alike),
        trusted=small | marked(Crowds.outstanding, np.zeros_like(alike)),
        alike=alike,
        may_pair=np.outer(personal, personal) & ~always & ~always.T,
        nested=np.outer(links.public, links.public) & (always | always.T),
        least_cover=(1 + np.array(usual) / max(links.n_accounts, 1)) / 2,
    )
    first, second = joined_values(links, standing)
    explained = alike.copy()
    explained[first] = explained[second] = True
    tying = explained | small | marked(Crowds.outstanding, explained)
    return join_crowds(links, tying, first, second)


def join_crowds(links: Links, tying: Mask, first: Longs, second: Longs) -> Groups:
    """A group for each set of tying values that the pairs (first, second) connect."""
    values = np.flatnonzero(tying).astype(np.int32)
    roots, group = np.unique(_lowest_joined(len(tying), first, second)[values], return_inverse=True)
    members, owner = links.accounts_of.take(values), group.astype(np.int32)
    accounts = build_graph(owner[members.owners()], members.items, len(roots), len(links.degree))
    return Groups(accounts.values_of, build_graph(owner, values, len(roots), len(tying)).values_of)


@kernel
def _lowest_joined(length: int, first: Longs, second: Longs) -> Codes:
    root = np.empty(length, np.int32)
    for code in range(length):
        root[code] = code
    for pair in range(len(first)):
        join(root, first[pair], second[pair])
    for code in range(length):
        root[code] = root[root[code]]
    return root
