"""The log's rows by account, so that a ring's can be found without reading all of them."""

import numpy as np

from stree_core.engine.arrays import Codes, offsets
from stree_core.engine.graph import Csr


def places_by_code(codes: Codes, n_codes: int) -> Csr:
    """For each code, the places that hold it, ascending. It is a counting sort, in linear time."""
    known = codes >= 0
    return Csr(offsets(known.view(np.int8)), codes[known]).transposed(n_codes)
