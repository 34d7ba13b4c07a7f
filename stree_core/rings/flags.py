"""The accounts' scores and flags, from the rings that they are in and a boundary."""

import numpy as np

from stree_core.compiled import kernel
from stree_core.tree.arrays import Codes, Floats, Mask
from stree_core.tree.graph import Csr, at, place_in


@kernel
def best_rings(
    members: Csr, hold: Floats, thickness: Floats, inside: Mask, n_accounts: int
) -> tuple[Codes, Floats, Mask]:
    """Return each account's best ring or -1, its part in that ring, and whether it is flagged.

    A part is the ring's thickness times the member's `hold`, which has a number for each entry of
    `members` and counts for at most 1. A ring that is `inside` the boundary comes before any other.
    The cost is linear in the members.

    >>> members, hold = Csr.of([[0, 1], [1, 2]]), np.array([1, 0.1, 1, 1])
    >>> found = best_rings(members, hold, np.array([20.0, 5.0]), np.array([True, False]), 4)
    >>> [array.tolist() for array in found]
    [[0, 0, 1, -1], [20.0, 2.0, 5.0, 0.0], [True, True, False, False]]
    """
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
            of_ring = at(shared, rings[index])
            for value in at(touched, accounts[index]):
                counts[index] += place_in(of_ring, value + first_value) >= 0
    return counts
