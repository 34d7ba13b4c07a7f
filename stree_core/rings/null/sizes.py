"""How large honest groups are: a tail fitted to the small ones, which rings hardly touch."""

import math
from typing import NamedTuple

import numpy as np

from stree_core.rings.counts import LARGEST_COUNTED, Totals
from stree_core.tree.arrays import Floats, Longs

LEAST_RATIO = 0.03  # no data makes one more account rarer than this, which is 3.5 nats
_PRIOR_GROUPS = 2  # what the ratio of the size before counts for, in groups


class SizeTail(NamedTuple):
    """The expected number of honest groups of each size or more.

    Let n(k) be the number of groups of k. The ratio n(k + 1) / n(k) is taken never to rise with k,
    as holds for households and for chance collisions alike. So the fit follows a drop in the
    counts at once, and ignores the bump that rings make beyond it.

    >>> crowd = np.repeat([1, 2, 3, 4, 30], [900, 40, 20, 10, 1])
    >>> households = SizeTail.fit(Totals.of(crowd, degree=np.ones(crowd.sum(), int)))
    >>> households.surprise(np.array([3, 5, 8, 30])).round().tolist()
    [-4.0, 0.0, 11.0, 88.0]
    """

    log_counts: Floats  # by size
    log_ratio: float  # beyond the last of those

    @classmethod
    def fit(cls, totals: Totals) -> "SizeTail":
        counts, n_values = totals.by_crowd, totals.n_values
        expected, highest = [counts[2] + 0.5], math.inf
        ratio = (counts[2] + 1) / (counts[1] + 1) if counts[1] else 1.0
        # Chance collisions have a Poisson tail, with a mean that both of the first ratios show.
        ones, twos, threes = counts[1:4].tolist()
        colliding = min(2 * twos / (ones + _PRIOR_GROUPS), 3 * threes / (twos + _PRIOR_GROUPS))
        for size in range(2, LARGEST_COUNTED - 1):
            generous = counts[size + 1] + math.sqrt(counts[size + 1])
            ratio = (generous + _PRIOR_GROUPS * min(ratio, 1) / 2) / (counts[size] + _PRIOR_GROUPS)
            highest = ratio = max(min(ratio, highest), LEAST_RATIO, min(colliding / (size + 1), 1))
            expected.append(min(expected[-1] * ratio, n_values + 1))
        tail = np.cumsum(expected[::-1])[::-1]
        return cls(np.log(np.r_[tail[0], tail[0], tail]), math.log(min(ratio, 1)))

    def surprise(self, sizes: Longs) -> Floats:
        """-ln of the number of honest groups expected to be at least so large."""
        fitted = np.minimum(sizes, len(self.log_counts) - 1)
        return np.asarray(-self.log_counts[fitted] - (sizes - fitted) * self.log_ratio)
