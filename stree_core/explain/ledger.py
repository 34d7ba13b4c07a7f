"""A log in account mode as entries between two parties, indexed by party."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from stree_core.analysis.build import Analysis
from stree_core.analysis.network import FeatureGraph
from stree_core.explain.money import money_of, row_directions
from stree_core.features import NONE
from stree_core.tree.arrays import Codes, Longs
from stree_core.tree.graph import Csr

_LEAST_REPEATING = 20  # accounts with several rows; fewer may each have sent one batch


@dataclass(frozen=True, eq=False)
class Ledger:
    """An entry for each cell of the feature that has a value, in a row that has an account.

    A party is known by its account's code. Values that are no account are numbered after those.
    """

    feature: FeatureGraph
    party_of_value: Longs
    value_of_party: Codes  # NONE for an account that no row names as the other party
    row: Longs
    owner: Longs  # the party in the account column
    other: Longs
    direction: NDArray[np.int8]  # whether the owner sent or received
    entries_of: Csr  # per party
    is_timed: bool  # whether the log's times are those of the transfers


_ledgers: WeakKeyDictionary[Analysis, dict[int, Ledger]] = WeakKeyDictionary()


def ledger_of(analysis: Analysis, feature: int) -> Ledger:
    """The ledger of a feature in account mode. It is built once, in time linear in the rows."""
    built = _ledgers.setdefault(analysis, {})
    if feature not in built:
        built[feature] = _build(analysis, feature)
    return built[feature]


def _build(analysis: Analysis, index: int) -> Ledger:
    feature, coded = analysis.network.features[index], analysis.coded.features[index]
    assert feature.value_account is not None
    values = np.arange(feature.graph.n_values)
    n_parties = feature.graph.n_accounts + len(values)
    is_account = feature.value_account != NONE
    party_of_value = np.where(is_account, feature.value_account, feature.graph.n_accounts + values)
    value_of_party = np.full(n_parties, NONE, np.int32)
    value_of_party[party_of_value] = values
    row_account, value = analysis.coded.row_account, coded.cell_value
    row = coded.per_cell(np.arange(len(row_account)))
    kept = (row_account[row] != NONE) & (value != NONE)
    row, other = row[kept], party_of_value[value[kept]]
    owner = row_account[row].astype(np.int64)
    ends = Csr(2 * np.arange(len(row) + 1), np.column_stack([owner, other]).astype("i4").ravel())
    money, entries_of = money_of(analysis), ends.transposed(n_parties)
    direction = row_directions(analysis, feature.name, money.amounts if money else None)[row]
    times = analysis.coded.row_time
    is_timed = times is not None and not _belong_to_accounts(times[row], owner)
    parties = party_of_value, value_of_party
    return Ledger(feature, *parties, row, owner, other, direction, entries_of, is_timed)


def _belong_to_accounts(times: NDArray[np.datetime64], owner: Longs) -> bool:
    """Whether each account has one time on all its rows, like a joined date of sign-up."""
    numbers, last = times.view(np.int64), np.zeros(owner.max(initial=0) + 1, np.int64)
    last[owner] = numbers
    repeating = np.count_nonzero(np.bincount(owner) > 1)
    return bool(repeating >= _LEAST_REPEATING and (last[owner] == numbers).all())
