"""In a plain list of transfers, those who only receive are accounts too."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stree_core.features import NONE, CodedFeature, CodedLog, Feature, Roles
from stree_core.features.columns.column import Column, as_codes, recode
from stree_core.tree.arrays import Codes, Longs

_MIRRORED = 0.9  # of transfers between accounts: a ledger mirrors all, and friends only many


def receiving_features(coded: CodedLog, roles: Roles) -> frozenset[Feature]:
    """The features in account mode that are plain lists of transfers.

    A ledger, which lists every transfer of its accounts from their own side, is left as it is: its
    other counterparties are outsiders, of whom it shows only a part.
    """
    naming = [] if roles.direction else [f for f in coded.features if f.value_account is not None]
    return frozenset(f.feature for f in naming if not _is_ledger(coded, f))


def with_receivers(coded: CodedLog, receiving: Collection[Feature]) -> CodedLog:
    """The log with each receiver as an account, and each sender as a value of its receivers."""
    listed = [f for f in coded.features if f.feature in receiving]
    if not listed:
        return coded
    names = [coded.accounts, *(feature.values.cast(coded.accounts.type) for feature in listed)]
    everyone = Column.of(pa.concat_arrays(names)).ascending()
    accounts, new_code = everyone.values, everyone.codes[: len(coded.accounts)]
    labels = None
    if coded.labels is not None:
        labels = np.full(len(accounts), NONE, np.int8)
        labels[new_code] = coded.labels

    def widened(feature: CodedFeature) -> CodedFeature:
        if feature.value_account is None:
            return feature
        owners = as_codes(pc.index_in(feature.values, accounts))
        if feature not in listed:
            return replace(feature, value_account=owners)
        further = feature.further and (feature.further[0], owners[feature.further[1]])
        return replace(
            feature,
            values=accounts,
            row_value=recode(feature.row_value, owners),
            value_account=np.arange(len(accounts), dtype=np.int32),
            further=further,
            both_ways=True,
        )

    features, row_account = tuple(map(widened, coded.features)), recode(coded.row_account, new_code)
    return replace(
        coded, accounts=accounts, row_account=row_account, features=features, labels=labels
    )


def mirrored(coded: CodedLog) -> CodedLog:
    """The log with a second row, from the receiver's side, for each transfer that counts twice."""
    for index, feature in enumerate(coded.features):
        if feature.both_ways:
            coded = _mirrored_on(coded, index)
    return coded


def _mirrored_on(coded: CodedLog, index: int) -> CodedLog:
    feature, every_row = coded.features[index], np.arange(len(coded.row_account), dtype=np.int32)
    cells = np.flatnonzero(feature.cell_value != NONE)
    copied = feature.per_cell(every_row)[cells]
    senders, rows = coded.row_account[copied], np.r_[every_row, copied]
    features = tuple(
        replace(each, row_value=np.r_[each.row_value, np.where(k == index, senders, NONE)])
        for k, each in enumerate(coded.features)
    )
    return replace(
        coded,
        row_account=np.r_[coded.row_account, feature.cell_value[cells]],
        features=features,
        **{name: array[rows] for name, array in coded.row_arrays.items()},
        traits=tuple(replace(trait, row_key=trait.row_key[rows]) for trait in coded.traits),
    )


def parties(coded: CodedLog) -> tuple[Longs, Codes]:
    """Rows and their accounts: each row's sender, and then its receivers that are accounts."""
    senders = np.flatnonzero(coded.row_account != NONE)
    rows, accounts = [senders], [coded.row_account[senders]]
    for feature in coded.features:
        if feature.both_ways:
            cells = np.flatnonzero(feature.cell_value != NONE)
            rows.append(feature.per_cell(np.arange(len(coded.row_account)))[cells])
            accounts.append(feature.cell_value[cells])
    return np.concatenate(rows), np.concatenate(accounts)


def _is_ledger(coded: CodedLog, feature: CodedFeature) -> bool:
    assert feature.value_account is not None
    senders = feature.per_cell(coded.row_account).astype(np.int64)
    receivers = recode(feature.cell_value, feature.value_account).astype(np.int64)
    between = (senders != NONE) & (receivers != NONE) & (senders != receivers)
    senders, receivers = senders[between], receivers[between]
    pairs = np.sort(senders << 32 | receivers)
    asked = pairs[:: max(len(pairs) // 10_000, 1)]
    reverse = asked << 32 | asked >> 32
    found = pairs[np.searchsorted(pairs, reverse).clip(max=len(pairs) - 1)] == reverse
    return bool(len(found) and found.mean() >= _MIRRORED)
