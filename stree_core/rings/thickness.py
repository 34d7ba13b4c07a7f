"""From evidence to thickness, the scale that the boundary is set on."""

import math

import numpy as np

from stree_core.rings.groups import BOUNDARY
from stree_core.tree.arrays import Floats

AUTOMATIC_DEPTH = 3  # a pair is never a ring


def automatic_thickness(n_accounts: int) -> float:
    """Surprise grows with ln(accounts), and a log of a few dozen has little room for any."""
    return 1.3 * math.log(n_accounts + 2) * (n_accounts + 1) / (n_accounts + 100)


def thickness_of(evidence: Floats, automatic: float) -> Floats:
    """The root of the evidence, as a z-score is, scaled so that `BOUNDARY` is the automatic one.

    Evidence under zero is bent up to stay positive, so that every group keeps its rank.

    >>> thickness_of(np.array([-3.0, 4.0, 100.0]), 10.0).round(1).tolist()
    [1.1, 10.0, 49.9]
    """
    bent = np.logaddexp(0, np.maximum(evidence, -30))
    return np.asarray(automatic * np.sqrt(bent / np.logaddexp(0, BOUNDARY)))


def chance_count(thickness: float, automatic: float) -> float:
    """How many groups as thick the null model expects in the log: e to the minus evidence.

    >>> round(chance_count(10.0, 10.0), 3)
    0.018
    """
    bent = (thickness / automatic) ** 2 * math.log1p(math.exp(BOUNDARY))
    return math.exp(-bent) / -math.expm1(-max(bent, 1e-12))
