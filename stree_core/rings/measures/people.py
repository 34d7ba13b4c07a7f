"""What a group's members are like: a cross-section of the log, or all of one make."""

import numpy as np
from numpy.typing import ArrayLike

from stree_core.rings.evidence.likeness import MOST_MEMBERS, profile_groups
from stree_core.rings.null.model import NullModel, newcomer_step
from stree_core.rings.rows import ACTIVITY, FIRST_TRAIT, MISSING, TIME
from stree_core.rings.sharing import HUB
from stree_core.tree.arrays import Codes, Floats, Longs, Mask
from stree_core.tree.graph import Csr

_PRIOR_MEMBERS = 2  # ordinary ones, added to each group, so that three are not alike by luck
_ONE_ACT = 3 / 86_400  # of a day, for each value
_FORTNIGHT, _MONTH = 14, 30  # days
_HOUR = 1 / 24  # of a day: arrivals that are closer than this are all as close


def measure_people(
    null: NullModel, members: Csr, in_block: Mask
) -> tuple[dict[str, Floats], Floats]:
    """Return the measures by name, and each group's mean rank and likeness in each trait.

    A *rank* is the share of accounts below one, less a half, so a cross-section has a mean of 0. A
    *spread* is the members' standard deviation of ranks over everyone's, so a cross-section has 1.

    - Lifespan: ranks in the share of the time since its first row for which an account went on.
    - Activity: ranks in the number of values.
    - Staying: the share of members who went on for over two weeks, less that share of everyone.
    - Lateness: the mean rank of the first rows' times.
    - Arrival: -ln of the share of outsiders who were first seen with the closest half of members.
    - Surge: ln of how many times the log's mean rate of new accounts that half came at.
    - Brevity: ln of how many times shorter than a month it took nearly all of them to come.
    - Likeness: the Kullback-Leibler divergence of the members from the outsiders, in the trait
      where it is greatest. Further likeness adds up the other traits.
    - Cross-section: ln(1 + (members / `HUB`)^2), as far as none of that sets them apart.
    - Bundling: the lesser of the members' and the outsiders' shares who are in a block and took
      all their values in one act, as a browser takes a page's files.
    - Blindness: how many of time, traits and histories the log lacks. What cannot be seen should
      not count as absent.
    """
    rows, read = null.rows, members.thinned(MOST_MEMBERS)
    sample = np.arange(0, len(rows.first), newcomer_step(len(rows.first)))
    born = rows.keys[rows.first, TIME]
    end = (born.astype(np.int64) + rows.lifetime)[born != MISSING].max(initial=0)

    def lasting(accounts: Codes | Longs) -> Floats:
        return np.asarray(rows.lifetime[accounts] / (end - born[accounts] + rows.day).clip(1))

    def keys(accounts: Codes | Longs, column: int) -> Codes:
        return np.asarray(rows.keys[rows.first[accounts], column])

    measures = {}
    measures["lifespan"], measures["lifespan_spread"] = _ranks(
        read, lasting(read.items), lasting(sample)
    )
    measures["activity"], measures["activity_spread"] = _ranks(
        read, keys(read.items, ACTIVITY), keys(sample, ACTIVITY)
    )
    stays = rows.lifetime > _FORTNIGHT * rows.day
    measures["staying"] = read.sums(stays.astype(np.int64)) / read.sizes()
    measures["staying"] -= stays.sum() / max(len(stays), 1)
    measures["lateness"] = _ranks(read, born[read.items], born[sample])[0]
    share = members.sizes() / len(born)
    measures |= _arrivals(read, born, born[sample], share, rows.day)

    def bundled(accounts: Codes | Longs) -> Mask:
        n_values = null.links.degree[accounts].max(axis=1, initial=0)
        is_quick = rows.lifetime[accounts] <= n_values * _ONE_ACT * rows.day
        return np.asarray(
            is_quick & (n_values > 2) & in_block[accounts] & (born[accounts] != MISSING)
        )

    inside = np.bincount(read.owners(), bundled(read.items), read.length) / read.sizes()
    outside = (bundled(sample).sum() / max(len(sample), 1) - share * inside) / (1 - share).clip(
        0.05
    )
    measures["bundling"] = np.minimum(inside, outside).clip(0)

    likeness = _likeness(null, read, share)
    best = likeness.max(axis=1, initial=0)
    measures["likeness"], measures["further_likeness"] = best, likeness.sum(axis=1) - best
    marks = measures["arrival"] + likeness.sum(axis=1) + 4 * np.abs(measures["lifespan"])
    measures["cross_section"] = np.log1p((members.sizes() / HUB) ** 2) * np.exp(-((2 * marks) ** 2))
    seen = null.newcomers.timed, null.newcomers.weights[FIRST_TRAIT:].any(), rows.lifetime.any()
    measures["blindness"] = np.full(read.length, len(seen) - sum(map(bool, seen)), np.float64)
    ranks = np.zeros(likeness.shape)
    for trait in np.flatnonzero(rows.ordered[FIRST_TRAIT:] & ~rows.temporal[FIRST_TRAIT:]):
        column = FIRST_TRAIT + int(trait)
        ranks[:, trait] = _ranks(read, keys(read.items, column), keys(sample, column))[0]
    return measures, np.stack([ranks, likeness], axis=2)


def _ranks(
    groups: Csr, of_members: Floats | Codes, of_sample: Floats | Codes
) -> tuple[Floats, Floats]:
    """Per group: the mean and the spread of its members' ranks in the sample. Ties share a rank."""
    ascending, owner, sizes = np.sort(of_sample), groups.owners(), groups.sizes()

    def ranked(numbers: ArrayLike) -> Floats:
        places = np.searchsorted(ascending, numbers) + np.searchsorted(ascending, numbers, "right")
        return np.asarray(places / (2 * max(len(ascending), 1)) - 0.5)

    ranks, usual = ranked(of_members), np.square(ranked(ascending)).sum() / max(len(ascending), 1)
    total = np.bincount(owner, ranks, groups.length)
    squares = np.bincount(owner, ranks**2, groups.length) - total**2 / sizes
    variance = (squares.clip(0) + _PRIOR_MEMBERS * usual) / (sizes - 1 + _PRIOR_MEMBERS)
    # The floor keeps a column in which nearly all accounts tie from looking like agreement.
    return total / (sizes + _PRIOR_MEMBERS), np.sqrt((variance + 0.005) / (usual + 0.005))


def _arrivals(
    groups: Csr, born: Codes, of_sample: Codes, share: Floats, day: float
) -> dict[str, Floats]:
    """Arrival, surge and brevity. `share` is each group's of all accounts."""
    everyone = np.sort(of_sample[of_sample != MISSING]).astype(np.int64)
    if not groups.length or not len(everyone) or everyone[0] == everyone[-1]:
        return dict.fromkeys(("arrival", "surge", "brevity"), np.zeros(groups.length))
    owner, sizes = groups.owners(), groups.sizes()
    times = np.sort(owner.astype(np.int64) << 32 | born[groups.items]) & 0xFFFFFFFF
    span = float(everyone[-1] - everyone[0])

    def closest(count: Longs) -> tuple[Floats, Floats]:
        """The least share of all accounts, and the least time, that so many members came in."""
        last = np.arange(len(times)) + count[owner] - 1
        until = times[last.clip(max=len(times) - 1)]
        whole = (last < groups.starts[1:][owner]) & (until != MISSING)
        among = np.searchsorted(everyone, until, "right") - np.searchsorted(everyone, times)
        return (
            np.minimum.reduceat(np.where(whole, among / len(everyone), 1), groups.starts[:-1]),
            np.minimum.reduceat(np.where(whole, until - times, span), groups.starts[:-1])
            + _HOUR * day,
        )

    half = np.minimum(sizes // 2 + 2, sizes)
    (among, lasting), own = closest(half), share * half / sizes
    outsiders = (among - own).clip(0) / (1 - share).clip(0.05) + 2 / len(everyone)
    return {
        "arrival": -np.log(outsiders * sizes / half).clip(max=0),
        "surge": np.log1p(own * (span + _HOUR * day) / lasting),
        "brevity": np.log(
            min(_MONTH * day, span / 2 + _HOUR * day) / closest(sizes - sizes // 8)[1]
        ).clip(0),
    }


def _likeness(null: NullModel, groups: Csr, share: Floats) -> Floats:
    """Per group and trait: nats a member. Outsiders are the background, so a ring that is much of
    the log is no less alike for it."""
    rows, background = null.rows, null.newcomers
    firsts, owner, sizes = rows.first[groups.items], groups.owners(), groups.sizes()
    profile = profile_groups(rows, background, Csr(groups.starts, firsts))
    likeness = np.zeros((groups.length, len(rows.ordered) - FIRST_TRAIT))
    for column in FIRST_TRAIT + np.flatnonzero(profile.nats[:, FIRST_TRAIT:].any(axis=0)):
        keys = rows.keys[firsts, column]
        agrees = (profile.low[owner, column] <= keys) & (keys <= profile.high[owner, column])
        count, chance = np.bincount(owner, agrees, groups.length), profile.chance[:, column]
        others = (chance - share * count / sizes) / (1 - share).clip(0.05)
        others = others.clip(chance / 10, 0.999)
        # The first member only says where the range lies, and one more is taken to disagree.
        inside = ((count - 1) / sizes).clip(others, 0.999)
        nats = inside * np.log(inside / others) + (1 - inside) * np.log((1 - inside) / (1 - others))
        found = profile.nats[:, column] > 0
        likeness[:, column - FIRST_TRAIT] = found * nats * background.weights[column]
    return likeness
