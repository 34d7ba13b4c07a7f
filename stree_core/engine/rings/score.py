"""From rings to accounts."""

import numpy as np

from stree_core.compiled import kernel
from stree_core.engine.arrays import Codes, Floats, Mask
from stree_core.engine.graph import Csr, at, place_in


@kernel
def best_rings(
    members: Csr, hold: Floats, thickness: Floats, inside: Mask, n_accounts: int
) -> tuple[Codes, Floats, Mask]:
    """Each account's best ring (one inside the boundary, if any), its part in it, and its flag."""
    best = np.full(n_accounts, -1, np.int32)
    held, flagged = np.zeros(n_accounts), np.zeros(n_accounts, np.bool_)
    for ring in range(len(thickness)):
        for entry in range(members.starts[ring], members.starts[ring + 1]):
            account, part = members.items[entry], thickness[ring] * min(hold[entry], 1.0)
            if (inside[ring], part) > (flagged[account], held[account]):
                best[account], held[account], flagged[account] = ring, part, inside[ring]
    return best, held, flagged


@kernel
def count_shared(
    accounts: Codes, rings: Codes, touched: Csr, shared: Csr, first_value: int
) -> Codes:
    """How many of its ring's values each account touches in one feature; 0 where it has no ring."""
    counts = np.zeros(len(accounts), np.int32)
    for index in range(len(accounts)):
        if rings[index] >= 0:
            own = at(shared, rings[index])
            for value in at(touched, accounts[index]):
                counts[index] += place_in(own, value + first_value) >= 0
    return counts
