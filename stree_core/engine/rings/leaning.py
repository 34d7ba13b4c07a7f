"""Which shared values belong together, judged from how their crowds overlap."""

from typing import NamedTuple

import numpy as np

from stree_core.compiled import kernel
from stree_core.engine.arrays import Codes, Floats, Longs, Mask
from stree_core.engine.graph import at
from stree_core.engine.rings.crowds import HOUSEHOLD
from stree_core.engine.rings.likeness import BUSIEST
from stree_core.engine.rings.links import Links

SAMPLE = 256  # accounts read from each crowd
LIFT = 5.0  # two crowds must overlap this many times as much as chance would have it,
TRUSTED_LIFT = 1.5  # or this many if one is trusted


class Standing(NamedTuple):
    """What is known before looking at overlaps."""

    eligible: Mask  # per value: may lean on another
    trusted: Mask  # per value: known to be no hub
    alike: Mask  # per value
    may_pair: Mask  # per pair of features: two untrusted crowds may lean on each other
    nested: Mask  # per pair of features: addresses and their subnets
    least_cover: Floats  # per feature: the share of a crowd that its values must cover


def joined_values(links: Links, standing: Standing) -> tuple[Longs, Longs]:
    """Pairs of values that lean on each other, and enough pairs to connect those that are alike."""
    asked = np.flatnonzero(standing.eligible | standing.alike)
    chosen, chained = propose_partners(links, standing, asked)
    first, second = np.hstack([mutual(chosen), chained])
    return first, second


def propose_partners(links: Links, standing: Standing, asked: Longs) -> tuple[Longs, Longs]:
    """Each as two rows of values: the partners that those asked choose, and the alike pairs."""
    n_values = len(links.feature)
    root = np.arange(n_values, dtype=np.int32)
    choices = np.array(_choose_partners(links, standing, asked, root), np.int64)
    chained = np.flatnonzero(root != np.arange(n_values))
    return np.stack(np.divmod(choices, n_values)), np.stack([chained, root[chained]])


def mutual(chosen: Longs) -> Longs:
    first, second = chosen
    return chosen[:, np.isin(second << 32 | first, first << 32 | second)]


@kernel
def join(root: Codes, first: int, second: int) -> None:
    """Union-find in which a set's root is its lowest code."""
    while root[first] != first:
        root[first] = root[root[first]]
        first = root[first]
    while root[second] != second:
        root[second] = root[root[second]]
        second = root[second]
    root[max(first, second)] = min(first, second)


@kernel
def _choose_partners(links: Links, standing: Standing, asked: Longs, root: Codes) -> list[int]:
    """Each value's choices, as `value * n_values + partner`. Joins alike values in `root`."""
    n_values, n_features = len(links.feature), len(links.n_values)
    overlap, fit = np.zeros(n_values, np.int32), np.zeros(n_values, np.bool_)
    seen, sample = np.empty(SAMPLE * BUSIEST + 1, np.int32), np.empty(SAMPLE, np.int32)
    best, cover = np.zeros(n_features, np.int32), np.zeros(n_features, np.int32)
    covering, touches = np.zeros(n_features, np.int32), np.zeros(n_features, np.int32)
    choices = []
    for value in asked:
        size = min(links.crowd[value], SAMPLE)
        n_sampled, n_seen = _count_overlaps(links, standing, value, sample, seen, overlap)
        best[:] = cover[:] = touches[:] = 0
        covering[:] = -1
        for other in seen[:n_seen]:
            fit[other] = _may_lean(links, standing, value, other, overlap[other] / size)
            best[links.feature[other]] = max(
                best[links.feature[other]], overlap[other] * fit[other]
            )
        for account in sample[:n_sampled]:
            for other in at(links.values_of, account):
                touches[links.feature[other]] += fit[other]
                if fit[other] and covering[links.feature[other]] != account:
                    covering[links.feature[other]] = account
                    cover[links.feature[other]] += 1

        for other in seen[:n_seen]:
            kind = links.feature[other]
            covered = fit[other] and cover[kind] > standing.least_cover[kind] * size
            # A few accounts that take one of a kind each spread too thinly for overlaps to be even.
            rotating = size <= 2 * HOUSEHOLD and touches[kind] == cover[kind]
            rotating &= kind != links.feature[value]
            if standing.alike[value] and standing.alike[other] and 3 * overlap[other] >= size:
                join(root, value, other)
            elif covered and (rotating or 3 * overlap[other] > best[kind]):
                choices.append(value * n_values + other)
            overlap[other] = fit[other] = False
    return choices


@kernel
def _count_overlaps(
    links: Links, standing: Standing, value: int, sample: Codes, seen: Codes, overlap: Codes
) -> tuple[int, int]:
    """Fills `sample` with some of the value's accounts, and `seen` with their other values."""
    members = at(links.accounts_of, value)
    size = min(len(members), SAMPLE)
    n_sampled = n_seen = 0
    for step in range(size):
        account = members[step * len(members) // size]
        own = at(links.values_of, account)
        if len(own) <= BUSIEST:
            sample[n_sampled] = account
            n_sampled += 1
            for other in own:
                if other != value and (standing.eligible[other] or standing.alike[other]):
                    seen[n_seen] = other
                    n_seen += overlap[other] == 0
                    overlap[other] += 1
    return n_sampled, n_seen


@kernel
def _may_lean(links: Links, standing: Standing, value: int, other: int, share: float) -> bool:
    """Whether it means something that `share` of one value's accounts are on the other."""
    if not (standing.eligible[value] and standing.eligible[other]):
        return False
    kind, other_kind = links.feature[value], links.feature[other]
    size, other_size = links.crowd[value], links.crowd[other]
    if max(size, other_size) <= HOUSEHOLD:
        # Pairs meet by chance, and would chain households, unless both values are their own.
        own = kind != other_kind and _is_own(links, value) and _is_own(links, other)
        return bool((max(size, other_size) if own else min(size, other_size)) > 2)
    if min(size, other_size) <= HOUSEHOLD and standing.nested[kind, other_kind]:
        return False  # a carrier's subnet is full of addresses that a few strangers share
    lift = share * links.n_accounts / other_size
    if standing.trusted[value] or standing.trusted[other]:
        return bool(lift >= TRUSTED_LIFT)
    return bool(standing.may_pair[kind, other_kind] and lift >= LIFT and share * size > 1)


@kernel
def _is_own(links: Links, value: int) -> bool:
    """Whether it is of a kind that an account has about one of, such as a card, and no address."""
    edges = links.crowd[value] / links.reach[value]
    return bool(not links.public[links.feature[value]] and edges < 1.5 * links.n_accounts)
