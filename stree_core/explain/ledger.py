"""A log in account mode as entries between two parties, indexed by party."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from stree_core.analysis.build import Analysis
from stree_core.analysis.network import FeatureGraph
from stree_core.explain.money import money_of
from stree_core.features import NONE
from stree_core.features.columns.column import Column
from stree_core.features.derive.directions import (
    RECEIVED,
    SENT,
    UNSTATED,
    direction_by_names,
    direction_of,
)
from stree_core.ingest import find_column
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
    direction, entries_of = _directions(analysis, feature)[row], ends.transposed(n_parties)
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


def _directions(analysis: Analysis, feature: FeatureGraph) -> NDArray[np.int8]:
    """Per row of the log: whether its account sent or received."""
    roles, table = analysis.settings.roles, analysis.log.table
    if roles.direction:
        column = Column.of(table[find_column(roles.direction, table.column_names)])
        return np.append(direction_of(column.values), np.int8(UNSTATED))[column.codes]
    by_names, money = direction_by_names(roles.account or "", feature.name), money_of(analysis)
    if by_names == UNSTATED and money and (money.amounts.values < 0).any():
        signs = [money.amounts.values < 0, money.amounts.values > 0]  # as on a bank statement
        return np.select(signs, [SENT, RECEIVED], UNSTATED).astype(np.int8)
    return np.full(table.num_rows, by_names, np.int8)
