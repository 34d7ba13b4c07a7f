"""Searches that follow what passes between accounts, in its direction and in order of time.

`relays` matches the sums that come into an account with those that leave it, and `mules` joins the
accounts that relay into rings. `dealings` finds fan-outs and closed circles of trade, and
`referrals` finds chains of sign-ups. Each returns its groups with evidence in nats.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stree_core.tree.arrays import Floats

RAREST = 0.01  # no habit is taken to be rarer than this among ordinary accounts


class Cast(NamedTuple):
    """Who is in which group, and in what role. A search numbers its groups as suits it."""

    group: NDArray[np.integer[Any]]  # these three have an entry for each member of a group
    party: NDArray[np.integer[Any]]
    role: NDArray[np.integer[Any]]  # a place in `roles.ROLES`
    evidence: Floats  # per group: -ln of how many such groups ordinary life would make
