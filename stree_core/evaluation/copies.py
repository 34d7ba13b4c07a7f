"""What altered copies of a coded log have in common: features that change together, and rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from stree_core.analysis.build import Analysis
from stree_core.engine.arrays import Codes
from stree_core.features import NONE, CodedFeature, CodedLog, parts_of

Family = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class FamilyRows:
    """Rows that hold only some features. A code beyond a feature's values is a new value."""

    accounts: Codes
    values: Mapping[int, Codes]  # by feature

    def take(self, rows: Codes) -> "FamilyRows":
        return FamilyRows(self.accounts[rows], {k: codes[rows] for k, codes in self.values.items()})


def families(analysis: Analysis) -> list[Family]:
    """Features made from the same column, such as an address and its subnet, change together."""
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


def rows_of(coded: CodedLog, family: Family) -> FamilyRows:
    """The rows that have an account and any value of the family."""
    every = FamilyRows(coded.row_account, {k: coded.features[k].row_value for k in family})
    valued = np.logical_or.reduce([codes != NONE for codes in every.values.values()])
    return every.take(np.flatnonzero(valued & (coded.row_account != NONE)).astype(np.int32))


def log_of(coded: CodedLog, parts: Sequence[FamilyRows]) -> CodedLog:
    """The same accounts and features, with these rows in place of the log's."""
    features = []
    for index, feature in enumerate(coded.features):
        blanks = (np.full(len(part.accounts), NONE, np.int32) for part in parts)
        codes = [part.values.get(index, blank) for part, blank in zip(parts, blanks, strict=True)]
        features.append(_recoded(feature, np.concatenate(codes, dtype=np.int32)))
    accounts = np.concatenate([part.accounts for part in parts], dtype=np.int32)
    return CodedLog(coded.accounts, accounts, tuple(features))


def _recoded(feature: CodedFeature, codes: Codes) -> CodedFeature:
    """With a name for each new value, and without the values that no row holds any more."""
    known = len(feature.values)
    used = np.bincount(codes[codes != NONE], minlength=known) > 0
    last = feature.values[-1].as_py() if known else ""  # longer names sort after it
    names = pa.array([f"{last}/{n:09}" for n in range(len(used) - known)], feature.values.type)
    owners = feature.value_account
    if owners is not None:
        owners = np.concatenate([owners, np.full(len(names), NONE, np.int32)])[used]
    return replace(
        feature,
        values=pa.concat_arrays([feature.values, names]).filter(used),
        row_value=np.append(np.cumsum(used) - 1, NONE).astype(np.int32)[codes],
        value_account=owners,
    )
