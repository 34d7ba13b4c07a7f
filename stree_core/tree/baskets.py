"""F-scores of baskets and the order of accounts within them (Ban and Duan, section III).

Scores are fixed-point integers, so their sums are exact and no order of addition changes them.
"""

import math
from functools import lru_cache

import numpy as np

from stree_core.tree.arrays import Codes, Longs, stable_order
from stree_core.tree.graph import Graph

UNIT = 1 << 30  # the fixed-point form of 1.0


def f_scores(sizes: Longs, n_edges: int, *, objects: bool, c: int = 1) -> Longs:
    """Each basket's f: ln(E / (size + c)), at least 0, for objects; ln(size + c) for resources.

    >>> (f_scores(np.array([1, 3]), 4, objects=True) / UNIT).round(4).tolist()
    [0.6931, 0.0]
    """
    present = np.flatnonzero(np.bincount(sizes))
    by_size = np.zeros(present.max(initial=0) + 1, np.int64)
    by_size[present] = [fixed_log(int(size) + c) for size in present]
    if objects:
        by_size = np.maximum(fixed_log(n_edges) - by_size, 0)
    return by_size[sizes]


@lru_cache(maxsize=1 << 16)
def fixed_log(number: int) -> int:
    """ln(number), summed over its prime factors so that ln 2 + ln 3 ties with ln 6 exactly."""
    if number < 2:
        return 0
    for factor in range(2, math.isqrt(number) + 1):
        if number % factor == 0:
            return fixed_log(factor) + fixed_log(number // factor)
    return round(math.log(number) * UNIT)


def rank_accounts(graph: Graph, f: Longs) -> Codes:
    """Accounts by g, the sum of their baskets' f, highest first. Ties go to the lower code.

    The cost is one pass over the edges and one sort of the accounts.
    """
    return stable_order(-graph.values_of.sums(f)).astype(np.int32)
