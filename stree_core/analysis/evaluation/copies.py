"""Altering a copy of a coded log. Whatever is not altered stays, times and traits included."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from stree_core.analysis.build import Analysis
from stree_core.features import NONE, CodedFeature, CodedLog, parts_of
from stree_core.tree.arrays import Codes, Longs, offsets
from stree_core.tree.graph import Csr

Family = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class FamilyRows:
    """Rows that hold only some features. A code beyond a feature's values is a new value."""

    accounts: Codes
    values: Mapping[int, Codes]  # by feature

    def valued(self) -> Longs:
        """The places of the rows that have an account and any value."""
        any_value = np.logical_or.reduce([codes != NONE for codes in self.values.values()])
        return np.flatnonzero(any_value & (self.accounts != NONE))

    def take(self, rows: Codes | Longs) -> "FamilyRows":
        return FamilyRows(self.accounts[rows], {k: codes[rows] for k, codes in self.values.items()})


def families(analysis: Analysis) -> list[Family]:
    """The features in groups that a copy must change together.

    A group's features are made from the same column, as an address and its subnet are.
    """
    found: list[tuple[set[str], list[int]]] = []
    for index, feature in enumerate(analysis.network.features):
        parts = parts_of(feature.name, analysis.log.table.column_names)
        # A window's time only splits the other columns' values, so it makes no relatives.
        columns = {p.column for p in parts if p.derivation != "window"} or {parts[0].column}
        members = [index]
        for related in [family for family in found if family[0] & columns]:
            found.remove(related)
            columns, members = columns | related[0], members + related[1]
        found.append((columns, members))
    return sorted(tuple(sorted(members)) for _, members in found)


def cells_of(coded: CodedLog, family: Family) -> FamilyRows:
    """The log's rows. A feature that is alone in its family has a row for each further value."""
    first = coded.features[family[0]]
    if len(family) == 1:
        return FamilyRows(first.per_cell(coded.row_account), {family[0]: first.cell_value})
    return FamilyRows(coded.row_account, {k: coded.features[k].row_value for k in family})


def rows_by_account(coded: CodedLog) -> Csr:
    """Each account's rows, earliest first."""
    rows = np.flatnonzero(coded.row_account != NONE).astype(np.int32)
    if coded.row_time is not None:
        rows = rows[np.argsort(coded.row_time[rows], kind="stable")]
    accounts = coded.row_account[rows]
    starts = offsets(np.bincount(accounts, minlength=len(coded.accounts)))
    return Csr(starts, rows[np.argsort(accounts, kind="stable")])


def with_cells(coded: CodedLog, cell_values: Mapping[int, Codes]) -> CodedLog:
    """A copy of the log in which some features have another `cell_value`."""
    features, n_rows = list(coded.features), len(coded.row_account)
    for index, codes in cell_values.items():
        further = features[index].further
        if further:
            held = np.flatnonzero(codes[n_rows:] != NONE)
            further = further[0][held], codes[n_rows:][held]
        features[index] = replace(features[index], row_value=codes[:n_rows], further=further)
    return replace(coded, features=tuple(features))


def with_traits_of(coded: CodedLog, source: Longs) -> CodedLog:
    """A copy of the log in which each row has the traits and money of its `source` row."""
    traits = tuple(replace(trait, row_key=trait.row_key[source]) for trait in coded.traits)
    money = {name: array[source] for name, array in coded.row_arrays.items() if name != "row_time"}
    return replace(coded, traits=traits, **money)


def with_rows(
    coded: CodedLog,
    added: FamilyRows,
    times: NDArray[np.datetime64] | None,
    keys: Sequence[Codes],
    like: Codes,
) -> CodedLog:
    """A copy of the log with more rows. `keys` has their keys for each trait.

    Each takes its outcome and its money from the row that `like` names.
    """
    arrays = {name: np.r_[array, array[like]] for name, array in coded.row_arrays.items()}
    arrays["row_time"] = None if times is None else np.r_[coded.row_time, times]
    blank = np.full(len(added.accounts), NONE, np.int32)
    features = (
        replace(f, row_value=np.r_[f.row_value, added.values.get(index, blank)].astype(np.int32))
        for index, f in enumerate(coded.features)
    )
    traits = zip(coded.traits, keys, strict=True)
    return replace(
        coded,
        row_account=np.r_[coded.row_account, added.accounts].astype(np.int32),
        features=tuple(features),
        traits=tuple(replace(trait, row_key=np.r_[trait.row_key, more]) for trait, more in traits),
        **arrays,
    )


def with_names(coded: CodedLog) -> CodedLog:
    """A copy of the log that names each new value. One that receives transfers is an account."""
    receivers = [f.cell_value.max(initial=0) + 1 for f in coded.features if f.both_ways]
    accounts = _lengthened(coded.accounts, max(receivers, default=0))
    everyone = np.arange(len(accounts), dtype=np.int32)
    features = (
        replace(f, values=accounts, value_account=everyone) if f.both_ways else _recoded(f)
        for f in coded.features
    )
    return replace(coded, accounts=accounts, features=tuple(features), labels=None)


def _recoded(feature: CodedFeature) -> CodedFeature:
    """The feature with these codes. New values get names, and those in no row are dropped."""
    codes, owners = feature.cell_value, feature.value_account
    used = np.bincount(codes[codes != NONE], minlength=len(feature.values)) > 0
    if owners is not None:
        owners = np.r_[owners, np.full(len(used) - len(owners), NONE, np.int32)][used]
    new_code = np.append(np.cumsum(used) - 1, NONE).astype(np.int32)
    return replace(
        feature,
        values=_lengthened(feature.values, len(used)).filter(used),
        row_value=new_code[feature.row_value],
        value_account=owners,
        further=feature.further and (feature.further[0], new_code[feature.further[1]]),
    )


def _lengthened(names: pa.Array, length: int) -> pa.Array:
    """New names sort after the others. Each ends as one of those does, so that a value of a
    windowed feature still ends in a time."""
    count = max(length - len(names), 0)
    last, endings = "", [""] * count
    if len(names):
        places = np.linspace(0, len(names) - 1, count).astype(np.int64)
        last, endings = names[-1].as_py(), names.take(places).to_pylist()
    added = [f"{last}/{number:09}/{ending}" for number, ending in enumerate(endings)]
    return pa.concat_arrays([names, pa.array(added, names.type)])
