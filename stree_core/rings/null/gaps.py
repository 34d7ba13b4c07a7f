"""How far apart in time two visits to one value usually are."""

import numpy as np

from stree_core.rings.null.background import SAMPLE
from stree_core.rings.rows import MISSING, TIME, Rows
from stree_core.tree.arrays import Longs
from stree_core.tree.graph import Csr


def usual_gaps(rows: Rows, every: Csr, count: int = SAMPLE) -> Longs:
    """Ascending: the time between random rows of different accounts on one value.

    `every` has each value's rows, and `count` pairs are drawn.

    >>> from stree_core.rings.rows import Records, order_rows
    >>> rows = order_rows(Records(np.int32([0, 1]), np.int32([10, 70])), np.ones(2, np.int64))
    >>> int(np.median(usual_gaps(rows, Csr.of([[0, 1]]))))
    60
    """
    if not len(every.items):
        return np.empty(0, np.int64)
    rng = np.random.default_rng(0)
    one = rng.integers(len(every.items), size=count)
    value = np.searchsorted(every.starts, one, side="right") - 1
    other = rng.integers(every.starts[value], every.starts[value + 1])
    pairs = every.items[np.array([one, other])]
    accounts, times = rows.account[pairs], rows.keys[pairs, TIME].astype(np.int64)
    known = (accounts[0] != accounts[1]) & (times.max(axis=0) != MISSING)
    gaps = np.abs(times[0] - times[1])[known]
    # Where few values are shared, a ring's own gaps would be the usual ones.
    anywhere = np.abs(times[0] - np.roll(times[0], 1))[~known]
    return np.sort(np.r_[gaps, anywhere[: len(anywhere) // 4]])
