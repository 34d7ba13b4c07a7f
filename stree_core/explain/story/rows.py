"""The log's rows by account, so that a ring's can be found without reading all of them."""

import numpy as np

from stree_core.explain.activity import receivers_in
from stree_core.features import CodedLog
from stree_core.tree.arrays import Codes, Longs, offsets
from stree_core.tree.graph import Csr


def places_by_code(codes: Codes, n_codes: int) -> Csr:
    """For each code, the places that hold it, ascending. It is a counting sort, in linear time."""
    known = codes >= 0
    return Csr(offsets(known.view(np.int8)), codes[known]).transposed(n_codes)


def rows_by_account(coded: CodedLog) -> Csr:
    """For each account, its rows. Where receivers are accounts, those include what it receives."""
    received, receivers = receivers_in(coded)
    if not len(received):
        return places_by_code(coded.row_account, len(coded.accounts))
    places = places_by_code(np.r_[coded.row_account, receivers], len(coded.accounts))
    rows = np.r_[np.arange(len(coded.row_account)), received].astype(np.int32)
    return Csr(places.starts, rows[places.items])


def each_row_once(rows_of_members: Csr) -> tuple[Longs, Codes]:
    """The members' rows, and the place of the member that each counts for.

    A transfer between two members counts for the less busy one, so a funder's count for its payees.
    """
    owners = rows_of_members.owners()
    order = np.argsort(rows_of_members.sizes()[owners], kind="stable")
    rows, first = np.unique(rows_of_members.items[order], return_index=True)
    return rows.astype(np.int64), owners[order[first]]
