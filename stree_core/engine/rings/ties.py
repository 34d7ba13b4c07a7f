"""Groups held together by shared resources, where no account need touch more than one of a kind.

A value ties its accounts if they are alike beyond chance, if its crowd stands out for its feature,
or if it and another value lean on each other: most accounts on each also share one of the other's
kind. Values that lean on each other, or are alike and overlap, are one operation.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stree_core.engine.arrays import Codes, Floats, Longs, Mask, kernel
from stree_core.engine.graph import Graph, build_graph
from stree_core.engine.rings.crowds import Crowds, accounts_on
from stree_core.engine.rings.likeness import BUSIEST
from stree_core.engine.rings.links import Groups, Links, accounts_of, crowd, values_of

SAMPLE = 256  # accounts read from each crowd
LIFT = 5  # two crowds must overlap this many times as much as chance would have it


class Standing(NamedTuple):
    """What is known before looking at overlaps."""

    eligible: Mask  # per value: may lean on another
    trusted: Mask  # per value: no hub, so anything may lean on it
    alike: Mask  # per value
    may_pair: Mask  # per pair of features: two untrusted crowds may lean on each other
    least_cover: Floats  # per feature: the share of a crowd that its values must cover


def find_ties(
    graphs: Sequence[Graph],
    joint: Graph,
    links: Links,
    crowds: Sequence[Crowds | None],
    alike: Mask,
    always: Mask,
) -> Groups:
    """`crowds` has None for a feature of objects, which ties nobody."""
    nothing = [np.zeros(graph.n_values, np.bool_) for graph in graphs]
    small = [c.small() if c else none for c, none in zip(crowds, nothing, strict=True)]
    large = np.concatenate([c.large() if c else n for c, n in zip(crowds, nothing, strict=True)])
    linking = [s & (g.accounts_of.sizes() > 2) for s, g in zip(small, graphs, strict=True)]
    personal = np.array([bool(c and c.personal) for c in crowds])
    usual = np.array([accounts_on(g, v) for g, v in zip(graphs, linking, strict=True)])
    standing = Standing(
        eligible=np.concatenate(linking) | large,
        trusted=np.concatenate(linking) | _outstanding(crowds, nothing),
        alike=alike,
        may_pair=np.outer(personal, personal) & ~always & ~always.T,
        least_cover=(1 + usual / joint.n_accounts) / 2,
    )
    first, second = _joined_values(links, standing)
    leaning = np.zeros(joint.n_values, np.bool_)
    leaning[first] = leaning[second] = True
    explained = np.split(leaning | alike, np.cumsum(links.n_values)[:-1])
    tying = leaning | alike | np.concatenate(small) | _outstanding(crowds, explained)
    return _components(joint, tying, first, second)


def _outstanding(crowds: Sequence[Crowds | None], explained: Sequence[Mask]) -> Mask:
    pairs = zip(crowds, explained, strict=True)
    return np.concatenate([c.outstanding(e) if c else np.zeros_like(e) for c, e in pairs])


def _joined_values(links: Links, standing: Standing) -> tuple[Longs, Longs]:
    """Pairs of values that chose each other."""
    n_values = len(links.feature)
    first, second = np.divmod(np.unique(_choose_partners(links, standing)), n_values)
    mutual = np.isin(second * n_values + first, first * n_values + second)
    return first[mutual], second[mutual]


def _components(joint: Graph, tying: Mask, first: Longs, second: Longs) -> Groups:
    values = np.flatnonzero(tying).astype(np.int32)
    roots, group = np.unique(_union(len(tying), first, second)[values], return_inverse=True)
    members, owner = joint.accounts_of.take(values), group.astype(np.int32)
    accounts = build_graph(owner[members.owners()], members.items, len(roots), joint.n_accounts)
    return Groups(accounts.values_of, build_graph(owner, values, len(roots), len(tying)).values_of)


@kernel
def _choose_partners(links: Links, standing: Standing) -> Longs:
    """Each choice as `value * n_values + partner`."""
    n_values, n_accounts = len(links.feature), len(links.degree)
    overlap = np.zeros(n_values, np.int32)
    fit = np.zeros(n_values, np.bool_)
    seen = np.empty(SAMPLE * BUSIEST, np.int32)
    sample = np.empty(SAMPLE, np.int32)
    best = np.zeros(len(links.n_values), np.int32)
    cover, covering = np.zeros_like(best), np.zeros_like(best)
    choices = []
    for value in np.flatnonzero(standing.eligible | standing.alike):
        members, size = accounts_of(links, value), crowd(links, value)
        n_sampled = n_seen = 0
        for step in range(min(size, SAMPLE)):
            account = members[step * size // min(size, SAMPLE)]
            if len(values_of(links, account)) <= BUSIEST:
                sample[n_sampled] = account
                n_sampled += 1
                for other in values_of(links, account):
                    if other != value and (standing.eligible[other] or standing.alike[other]):
                        seen[n_seen] = other
                        n_seen += overlap[other] == 0
                        overlap[other] += 1

        best[:] = cover[:] = 0
        covering[:] = -1
        for other in seen[:n_seen]:
            share, kind = overlap[other] / min(size, SAMPLE), links.feature[other]
            fit[other] = (
                standing.eligible[value]
                and standing.eligible[other]
                and share * n_accounts >= min(LIFT * crowd(links, other), n_accounts * 0.9)
                and (
                    standing.trusted[value]
                    or standing.trusted[other]
                    or (standing.may_pair[links.feature[value], kind] and overlap[other] > 1)
                )
            )
            best[kind] = max(best[kind], overlap[other] * fit[other])
        for account in sample[:n_sampled]:
            for other in values_of(links, account):
                if fit[other] and covering[links.feature[other]] != account:
                    covering[links.feature[other]] = account
                    cover[links.feature[other]] += 1

        for other in seen[:n_seen]:
            kind = links.feature[other]
            covered = cover[kind] > standing.least_cover[kind] * min(size, SAMPLE)
            if fit[other] and covered and 2 * overlap[other] >= best[kind]:
                choices.append(value * n_values + other)
            if standing.alike[value] and standing.alike[other]:
                if 3 * overlap[other] >= min(size, SAMPLE):
                    choices.append(value * n_values + other)
                    choices.append(np.int64(other) * n_values + value)
            overlap[other] = fit[other] = False
    return np.array(choices, np.int64)


@kernel
def _union(length: int, first: Longs, second: Longs) -> Codes:
    """For each code, the lowest code that it is joined with."""
    root = np.arange(length, dtype=np.int32)
    for pair in range(len(first)):
        a, b = first[pair], second[pair]
        while root[a] != a:
            root[a] = root[root[a]]
            a = root[a]
        while root[b] != b:
            root[b] = root[root[b]]
            b = root[b]
        root[max(a, b)] = min(a, b)
    for code in range(length):
        root[code] = root[root[code]]
    return root
