"""Who belongs to a group that is tied by resources, and who only brushed against it."""

import numpy as np

from stree_core.engine.arrays import Floats, Mask, kernel, offsets
from stree_core.engine.graph import Lists
from stree_core.engine.rings.links import Groups, Links, count_once, values_of

PUBLIC_WORTH = 0.7  # an address says less about an account than a device does
LEAST_HOLD = 0.5  # of the median member's


def drop_bystanders(
    links: Links, groups: Groups, weights: Floats, public: Mask, always: Mask
) -> Groups:
    """Keep the accounts that are held at least half as firmly as the group's median account.

    An account's hold is the number of the group's values that it touches, each feature's count
    scaled by how little else the account does in that feature.
    """
    worth = np.where(public, PUBLIC_WORTH, 1.0)
    kept = _held_firmly(links, groups.accounts, groups.values, weights, worth, always | always.T)
    sizes = np.bincount(groups.accounts.owners()[kept], minlength=groups.accounts.length)
    trimmed = Groups(Lists(offsets(sizes), groups.accounts.items[kept]), groups.values)
    return trimmed.take(np.flatnonzero(sizes > 1))


@kernel
def _held_firmly(
    links: Links, members: Lists, shared: Lists, weights: Floats, worth: Floats, restating: Mask
) -> Mask:
    kept = np.ones(len(members.items), np.bool_)
    group_of = np.full(len(links.feature), -1, np.int32)
    inside, whole = np.zeros(len(worth)), np.zeros(len(worth))
    for group in range(len(members.starts) - 1):
        first, size = members.starts[group], members.starts[group + 1] - members.starts[group]
        if size < 4:
            continue
        for value in shared.items[shared.starts[group] : shared.starts[group + 1]]:
            group_of[value] = group
        holds, totals = np.zeros((size, len(worth))), np.zeros(len(worth))
        for member in range(size):
            inside[:] = whole[:] = 0
            for value in values_of(links, members.items[first + member]):
                feature = links.feature[value]
                whole[feature] += weights[value] ** 2
                if group_of[value] == group:
                    inside[feature] += weights[value] ** 2
                    holds[member, feature] += worth[feature]
            for feature in range(len(worth)):
                if inside[feature]:
                    holds[member, feature] *= (inside[feature] / whole[feature]) ** FOCUS
                    totals[feature] += holds[member, feature]
        hold = np.zeros(size)
        counted = count_once(totals, restating)
        for member in range(size):
            for feature in range(len(worth)):
                hold[member] += holds[member, feature] * counted[feature]
        least = LEAST_HOLD * np.sort(hold)[size // 2]
        for member in range(size):
            kept[first + member] = hold[member] > least
    return kept


FOCUS = 0.5
