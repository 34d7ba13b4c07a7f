"""Groups held together by shared resources, where no account need touch more than one of a kind.

A value ties its accounts if they are alike beyond chance, if its crowd stands out for its feature,
or if it and another value lean on each other: most accounts on each also share one of the other's
kind. Values that lean on each other, or are alike and overlap, are one operation.
"""

from collections.abc import Callable, Sequence

import numpy as np

from stree_core.compiled import kernel
from stree_core.engine.arrays import Codes, Floats, Longs, Mask
from stree_core.engine.graph import build_graph
from stree_core.engine.rings.crowds import Crowds
from stree_core.engine.rings.leaning import Standing, join, joined_values
from stree_core.engine.rings.links import Groups, Links

ByFeature = Sequence[Crowds | None]  # None for a feature of objects, which ties nobody


def find_ties(links: Links, crowds: ByFeature, standing: Standing) -> Groups:
    first, second = joined_values(links, standing)
    explained = standing.alike.copy()
    explained[first] = explained[second] = True
    return join_crowds(links, tying_values(crowds, links.n_values, explained), first, second)


def standing_of(
    crowds: ByFeature, lengths: Longs, alike: Mask, usual: Floats, public: Mask, always: Mask
) -> Standing:
    """Per feature, `lengths` has its entries in `alike`, and `usual` its share in small crowds."""
    small = _marked(crowds, lengths, lambda own, _: own.small(), alike)
    personal = np.array([bool(own and own.personal) for own in crowds])
    return Standing(
        eligible=small | _marked(crowds, lengths, lambda own, _: own.large(), alike),
        trusted=small | _marked(crowds, lengths, Crowds.outstanding, np.zeros_like(alike)),
        alike=alike,
        # A carrier's addresses all draw on the same customers, and so overlap far beyond chance.
        may_pair=np.outer(personal, personal) & ~always & ~always.T & ~np.outer(public, public),
        nested=np.outer(public, public) & (always | always.T),
        least_cover=(1 + usual) / 2,
    )


def tying_values(crowds: ByFeature, lengths: Longs, explained: Mask) -> Mask:
    """`explained` marks the values that are alike or lean on another."""

    def mark(own: Crowds, known: Mask) -> Mask:
        return own.small() | own.outstanding(known)

    return explained | _marked(crowds, lengths, mark, explained)


def _marked(
    crowds: ByFeature, lengths: Longs, mark: Callable[[Crowds, Mask], Mask], explained: Mask
) -> Mask:
    pairs = zip(crowds, np.split(explained, np.cumsum(lengths)[:-1]), strict=True)
    return np.concatenate([mark(c, own) if c else np.zeros_like(own) for c, own in pairs])


def join_crowds(links: Links, tying: Mask, first: Longs, second: Longs) -> Groups:
    """A group for each set of tying values that the pairs (first, second) connect."""
    values = np.flatnonzero(tying).astype(np.int32)
    roots, group = np.unique(lowest_joined(len(tying), first, second)[values], return_inverse=True)
    members, owner = links.accounts_of.take(values), group.astype(np.int32)
    accounts = build_graph(owner[members.owners()], members.items, len(roots), len(links.degree))
    return Groups(accounts.values_of, build_graph(owner, values, len(roots), len(tying)).values_of)


@kernel
def lowest_joined(length: int, first: Longs, second: Longs) -> Codes:
    root = np.empty(length, np.int32)
    for code in range(length):
        root[code] = code
    for pair in range(len(first)):
        join(root, first[pair], second[pair])
    for code in range(length):
        root[code] = root[root[code]]
    return root
