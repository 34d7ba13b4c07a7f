"""What a group of accounts shares, in numbers that can be checked against the rows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa

from stree_core.analysis.cut import Cut
from stree_core.analysis.network import Network
from stree_core.analysis.wording import counted, listed
from stree_core.engine.arrays import Codes, Longs


@dataclass(frozen=True, eq=False)
class Group:
    """Accounts and the values that they share: a ring, a path or a biclique."""

    network: Network
    accounts: Codes  # ascending
    values: Codes  # ascending, numbered across all features

    @classmethod
    def of_ring(cls, cut: Cut, ring: int) -> "Group":
        return cls(cut.network, cut.members(ring), cut.values(ring))

    @cached_property
    def edges(self) -> tuple[Longs, Longs]:
        """Which account touches which value, as places in `accounts` and in `values`."""
        accounts, values = [], []
        for feature in self.network.features:
            touched = feature.graph.values_of.take(self.accounts)
            numbered = touched.items + feature.first_value
            inside = np.isin(numbered, self.values)
            accounts.append(touched.owners()[inside].astype(np.int64))
            values.append(np.searchsorted(self.values, numbered[inside]))
        return np.concatenate(accounts), np.concatenate(values)

    def account_names(self) -> list[str]:
        names: list[str] = self.network.accounts.take(self.accounts).to_pylist()
        return names

    def values_table(self) -> pa.Table:
        """In the order of `values`: feature, value, and how many members and outsiders touch it."""
        features, codes = self.network.features, self.network.split_values(self.values)
        pairs = list(zip(features, codes, strict=True))
        crowds = np.concatenate([f.crowds(own) for f, own in pairs])
        members = np.bincount(self.edges[1], minlength=len(self.values))
        return pa.table(
            {
                "feature": pa.array([f.name for f in features]).take(
                    self.network.feature_of(self.values)
                ),
                "value": pa.concat_arrays(
                    [f.values.take(own).cast(pa.large_string()) for f, own in pairs]
                ),
                "members": members,
                "outsiders": crowds - members,
            }
        )

    def evidence(self) -> pa.Table:
        """The same table, with the values that most members share first."""
        return self.values_table().sort_by([("members", "descending"), ("outsiders", "ascending")])

    def shared_things(self) -> str:
        """Such as "3 devices and 1 subnet"."""
        pairs = zip(self.network.features, self.network.split_values(self.values), strict=True)
        return listed([counted(len(own), feature.noun) for feature, own in pairs if len(own)])

    def summary(self) -> str:
        features = self.network.features
        leading = features[
            np.bincount(self.network.feature_of(self.values[self.edges[1]])).argmax()
        ]
        verb = "touches" if len(self.accounts) == 1 else "share"
        return (
            f"{counted(len(self.accounts), 'account')} {verb} {self.shared_things()}; "
            f"a typical {leading.noun} has {counted(leading.typical_crowd, 'account')}."
        )
