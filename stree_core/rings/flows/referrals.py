"""Chains of referrals, in which each new account at once refers the next."""

import math

import numpy as np

from stree_core.rings.flows import RAREST, Cast
from stree_core.rings.flows.relays import DAY, HOUR, MINUTE, totals
from stree_core.rings.roles import MEMBER
from stree_core.tree.arrays import Codes, Floats, Longs, Mask

_PACES = (10 * MINUTE, HOUR, 6 * HOUR, DAY, 4 * DAY, math.inf)
_MOST_REFERRED = 8  # whoever refers more has an audience, whose members are strangers to each other


def find_referral_chains(referrer: Codes, joined: Floats) -> Cast:
    """Lines of descent that are too long, for their pace, to be word of mouth.

    `referrer` is who referred each party, or -1, and `joined` is when in seconds, or NaN.

    Word of mouth is a branching process. If an account refers m others within some time of joining,
    a log of n accounts has about n m^d lines of d such referrals, and at most n (e m)^k trees with
    k referrers. The first referral is free, because families sign up together, and a tree's m is
    multiplied by e, because some circles of friends refer more than others. Each of `_PACES` is
    tried, and an account stays with the group that has most evidence. An influencer's followers are
    one step deep however many they are, so they have none.

    >>> referrer = np.r_[-1, np.arange(11), np.full(988, -1)].astype(np.int32)
    >>> found = find_referral_chains(referrer, np.full(1000, np.nan))
    >>> found.party.tolist() == list(range(12)), found.evidence[found.group[0]] > 4
    (True, np.True_)
    """
    n_parties = len(referrer)
    n_referred = np.bincount(referrer[referrer >= 0], minlength=n_parties)
    is_personal = (referrer >= 0) & (n_referred[referrer] <= _MOST_REFERRED)
    wait = np.nan_to_num(np.abs(joined - joined[referrer]), nan=math.inf, posinf=math.inf)
    group, best = np.full(n_parties, -1), np.zeros(n_parties)
    evidence = np.zeros((len(_PACES), n_parties))
    for index, pace in enumerate(_PACES):
        is_link = is_personal & (wait <= pace)
        if not is_link.any():
            continue
        root, nats, is_member = _lineages(
            referrer, is_link, _steps(referrer, is_link, joined, pace)
        )
        evidence[index] = nats - math.log(n_parties * len(_PACES))
        better = is_member & (evidence[index, root] > best)
        group[better], best[better] = (
            index * n_parties + root[better],
            evidence[index, root[better]],
        )
    members = np.flatnonzero(group >= 0)
    # A slower pace finds a quick chain again, with a few bystanders. Those alone are no group.
    lost = np.zeros(evidence.size, np.bool_)
    above = referrer[members]
    lost[group[members[(above >= 0) & (best[above] > best[members])]]] = True
    lost[group[above[(above >= 0) & (best[above] > 0) & (best[above] < best[members])]]] = True
    members = members[~lost[group[members]]]
    return Cast(group[members], members, np.full(len(members), MEMBER), evidence.ravel())


def _steps(referrer: Codes, is_link: Mask, joined: Floats, pace: float) -> Floats:
    """Per party: -ln m for its referrer.

    Those who were referred may refer more than others do. So do the first users of a service, since
    there is nobody else to: they get their share of all who join within the pace.
    """
    was_referred, overall = referrer >= 0, is_link.mean()
    onward = np.count_nonzero(is_link & was_referred[referrer]) / (was_referred.sum() + 100)
    usual = max(math.sqrt(overall * max(onward, overall)), RAREST)
    times, since = np.sort(joined[~np.isnan(joined)]), joined[referrer[is_link]]
    before, after = (np.searchsorted(times, t, side="right") + 1 for t in (since, since + pace))
    steps = np.zeros(len(referrer))
    steps[is_link] = -np.log(np.clip(was_referred.mean() * np.log(after / before), usual, 1))
    return steps


def _lineages(referrer: Codes, is_link: Mask, steps: Floats) -> tuple[Longs, Floats, Mask]:
    """Each party's root, each root's evidence before the price of searching, and the members."""
    n_parties = len(referrer)
    parent = np.where(is_link, referrer, np.arange(n_parties))
    root, line, jumps = parent, np.where(is_link[parent], steps, 0), [parent]
    while is_link[root].any() and len(jumps) <= n_parties.bit_length():  # a loop has no root
        line, root = line + line[root], root[root]
        jumps.append(root)
    is_link = is_link & ~is_link[root]
    as_line, by_referrer = np.zeros((2, n_parties))
    np.maximum.at(as_line, root[is_link], line[is_link])
    by_referrer[parent[is_link]] = steps[is_link] - 2
    as_tree = totals(root[is_link], by_referrer[is_link], n_parties)
    on_line = is_link & (line >= as_line[root] - 1e-9)
    for upward in jumps:
        on_line[upward[on_line]] = True
    return root, np.maximum(as_line, as_tree), on_line | is_link & (as_tree > as_line)[root]
