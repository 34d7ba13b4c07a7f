"""The log's rows by account, so that a ring's can be found without reading all of them."""

import numpy as np

from stree_core.engine.arrays import Codes, offsets
from stree_core.engine.graph import Csr


def places_by_account(owner: Codes, n_accounts: int) -> Csr:
    """For each account, the places in `owner` that hold its code, ascending."""
    owned = owner >= 0
    return Csr(offsets(owned.view(np.int8)), owner[owned]).transposed(n_accounts)
