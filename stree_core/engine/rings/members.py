"""Who belongs to a group that is tied by resources, and who only brushed against it."""

import math

import numpy as np

from stree_core.compiled import kernel
from stree_core.engine.arrays import Codes, Floats, Longs, Mask, offsets
from stree_core.engine.graph import at, common, place_in
from stree_core.engine.rings.links import Groups, Links, count_once

PUBLIC_WORTH = 0.7  # an address says less about an account than a device does
BUSY = 0.45  # the least that doing other things scales a hold to: rings hijack busy accounts
LEAST_HOLD = 0.5  # of the typical account's
DEVOTED = 0.75  # of what an account does in the group's features
FEWEST = 4  # in a smaller group, no account is typical


def drop_bystanders(
    links: Links, groups: Groups, weights: Floats, always: Mask, value_account: Codes
) -> Groups:
    """Keep the accounts that are held more than half as firmly as the group's typical account.

    An account's hold is the number of the group's values that it touches, each feature's count
    scaled by how little else the account does in that feature. An account that is itself one of
    the values, such as the funder of the rest, stays however busy it is. One that does little else
    stays however quiet it is.
    """
    if groups.accounts.length == 0:
        return groups
    squares = weights**2
    whole = _squares_by_feature(links, squares)
    hold, devoted = _holds(links, groups, squares, whole, always | always.T)
    group = groups.accounts.owners()
    kept = devoted | (hold > LEAST_HOLD * _typical(hold, group, groups.accounts.starts)[group])
    shared = np.zeros(len(groups.values.items), np.bool_)
    _settle(links, groups, value_account, kept, shared)
    trimmed = Groups(groups.accounts.where(kept), groups.values.where(shared))
    return trimmed.take(np.flatnonzero(trimmed.values.sizes()))


def _typical(hold: Floats, group: Codes, starts: Longs) -> Floats:
    """Each group's median hold, weighted by hold, since bystanders can outnumber the members."""
    ascending = hold[np.lexsort((hold, group))]
    totals = offsets(np.ceil(ascending * 2**20).astype(np.int64))  # exact, so groups stay apart
    halfway = (totals[starts[:-1]] + totals[starts[1:]]) // 2
    return np.asarray(ascending[np.searchsorted(totals, halfway, side="right") - 1])


@kernel
def _settle(links: Links, groups: Groups, value_account: Codes, kept: Mask, shared: Mask) -> None:
    """Mark the values that two members still share, and keep the members who touch one."""
    attached = np.zeros(len(kept), np.bool_)
    for group in range(len(groups.accounts.starts) - 1):
        members, first = at(groups.accounts, group), groups.accounts.starts[group]
        for value in at(groups.values, group):
            if place_in(members, value_account[value]) >= 0:
                kept[first + place_in(members, value_account[value])] = True
        for entry in range(groups.values.starts[group], groups.values.starts[group + 1]):
            crowd, remaining = at(links.accounts_of, groups.values.items[entry]), 0
            for account in crowd:
                remaining += kept[first + place_in(members, account)]
            shared[entry] = remaining > 1
            for account in crowd:
                attached[first + place_in(members, account)] |= shared[entry]
    for entry in range(len(kept)):
        kept[entry] &= attached[entry]


@kernel
def _squares_by_feature(links: Links, squares: Floats) -> Floats:
    sums = np.zeros(links.degree.shape)
    for account in range(len(sums)):
        for value in at(links.values_of, account):
            sums[account, links.feature[value]] += squares[value]
    return sums


@kernel
def _holds(
    links: Links, groups: Groups, squares: Floats, whole: Floats, restating: Mask
) -> tuple[Floats, Mask]:
    n_features, devoted = len(links.n_values), np.zeros(len(groups.accounts.items), np.bool_)
    hold, counted = np.ones(len(groups.accounts.items)), np.zeros(n_features, np.bool_)
    for group in range(len(groups.accounts.starts) - 1):
        members, first = at(groups.accounts, group), groups.accounts.starts[group]
        if len(members) >= FEWEST:
            parts, touched, totals = _hold_by_feature(
                links, members, at(groups.values, group), squares, whole
            )
            count_once(totals, restating, counted)
            for member in range(len(members)):
                hold[first + member] = 0
                for feature in range(n_features):
                    hold[first + member] += parts[member, feature] * counted[feature]
                devoted[first + member] = _is_devoted(
                    links, members[member], touched[member], totals
                )
    return hold, devoted


@kernel
def _is_devoted(links: Links, account: int, touched: Codes, totals: Floats) -> bool:
    """One address is not enough, with or without its subnet."""
    private = addresses = inside = in_all = 0
    for feature in range(len(totals)):
        if totals[feature]:
            inside += touched[feature]
            in_all += links.degree[account, feature]
            if links.public[feature]:
                addresses = max(addresses, touched[feature])
            else:
                private += touched[feature]
    return (private > 0 or addresses > 1) and inside >= DEVOTED * in_all


@kernel
def _hold_by_feature(
    links: Links, members: Codes, shared: Codes, squares: Floats, whole: Floats
) -> tuple[Floats, Codes, Floats]:
    n_features = len(links.n_values)
    parts, totals = np.zeros((len(members), n_features)), np.zeros(n_features)
    inside, touched = np.zeros(n_features), np.zeros((len(members), n_features), np.int32)
    for member in range(len(members)):
        for value in common(at(links.values_of, members[member]), shared):
            feature = links.feature[value]
            inside[feature] += squares[value]
            touched[member, feature] += 1
            parts[member, feature] += PUBLIC_WORTH if links.public[feature] else 1.0
        for feature in range(n_features):
            if inside[feature]:
                focus = math.sqrt(inside[feature] / whole[members[member], feature])
                parts[member, feature] *= max(focus, BUSY)
                totals[feature] += parts[member, feature]
                inside[feature] = 0
    return parts, touched, totals
