"""A ring's thickness, shared out among its features, its kinds of evidence and its members."""

from typing import NamedTuple

import numpy as np

from stree_core.engine.arrays import Floats
from stree_core.engine.rings.groups import Candidates, Tally
from stree_core.engine.rings.links import Links

LEAST_HOLD = 0.1  # of a member that shares none of its ring's values


class Weighed(NamedTuple):
    """`thickness` and `kinds` both add up to each group's thickness."""

    thickness: Floats  # per group and feature, and last for what rests on no feature
    kinds: Floats  # per group and kind of evidence
    density: Floats  # per group: the share of its account-value pairs that are edges
    hold: Floats  # per entry of the groups' accounts: its surprise over a mean member's


def weigh_rings(links: Links, rings: Candidates, tally: Tally, thickness: Floats) -> Weighed:
    """Features get credit by the surprise of the ring's edges to their values, as far as those
    values are the ring's alone. So time and traits count for the features that led to the ring,
    and switching a feature off takes its rings away."""
    accounts, values = rings.groups
    shape = (accounts.length, len(links.n_values) + 1)
    cell = values.owners() * np.int64(shape[1]) + links.feature[values.items]
    worth = tally.value_surprise * tally.members / links.crowd[values.items]
    credit = np.bincount(cell, worth, shape[0] * shape[1]).reshape(shape).astype(np.float64)
    credit[~credit.any(axis=1), -1] = 1

    owner, sizes = accounts.owners(), accounts.sizes()
    mean = (np.bincount(owner, tally.account_surprise, len(sizes)) / sizes)[owner]
    hold = np.divide(tally.account_surprise, mean, out=np.ones(len(owner)), where=mean > 0)
    edges = np.bincount(owner, tally.touched, len(sizes))
    return Weighed(
        credit * (thickness / credit.sum(axis=1))[:, None],
        rings.scaled_to(thickness).nats,
        edges / np.maximum(sizes * values.sizes(), 1),
        np.maximum(hold, LEAST_HOLD),
    )
