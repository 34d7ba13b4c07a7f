"""Following money, referrals and attacks in a log that is otherwise judged in parts.

A chain runs through any part, and each row counts towards what is usual, so no row can be left out.
One task gets them all, but only the columns that `follow` reads, and makes the local call.
"""

from collections.abc import Callable, Collection

import numpy as np

from stree_core.analysis.flow_input import follow
from stree_core.analysis.network import build_network
from stree_core.analysis.receivers import with_receivers
from stree_core.features import CodedLog, Feature
from stree_core.rings.groups import Groups
from stree_core.rings.roles import Followed
from stree_core.spark.partition.summary import Summary
from stree_core.tree.arrays import Codes


def follow_columns(
    coded: CodedLog, receiving: Collection[Feature], summary: Summary, *, timed: bool
) -> Followed | None:
    """`follow` on a log's `followed_columns`. Values keep the whole log's codes."""
    coded = with_receivers(coded, receiving)
    network = build_network(coded, summary.columns)
    if (followed := follow(network, coded, timed=timed)) is None:
        return None
    whole = zip(summary.features, summary.census.first_values, strict=False)
    firsts = {about.feature: first for about, first in whole}
    pairs = zip(coded.features, network.features, strict=True)
    shift = np.array([firsts[each.feature] - graph.first_value for each, graph in pairs], np.int32)
    return renumbered(followed, lambda values: values + shift[network.feature_of(values)])


def renumbered(followed: Followed, recode: Callable[[Codes], Codes]) -> Followed:
    """With a new code for each value."""
    groups, attacks = (
        found._replace(groups=Groups(members, values._replace(items=recode(values.items))))
        for found in (followed.groups, followed.attacks)
        for members, values in [found.groups]
    )
    return followed._replace(groups=groups, attacks=attacks)
