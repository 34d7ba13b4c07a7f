"""The parts that accounts play, and what following events in time order finds."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stree_core.rings.groups import Candidates
from stree_core.tree.arrays import Floats

Roles = NDArray[np.int8]  # places in `ROLES`

ROLES = ("member", "source", "mule", "collector", "victim", "victim")
MEMBER, SOURCE, MULE, COLLECTOR, VICTIM, TAKEN_OVER = range(len(ROLES))  # the last two: victims
FLOW_MEASURES = ("forwarded", "haste", "relays", "swept")


class Followed(NamedTuple):
    """What following money, referrals and attempts to log in has found."""

    groups: Candidates  # scored like any other group
    attacks: Candidates  # on victims. They accuse nobody, so only their evidence counts
    roles: Roles  # per account. It holds where the account is in a ring inside the boundary
    # Per account, for each of `FLOW_MEASURES`: the share of its income that it passed on, how
    # quickly (from 0 for weeks to 1 for minutes), ln(1 + the times that it did), and whether it
    # is an exchange or an address that one empties.
    flows: Floats
