"""Bicliques as text."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stree_core.errors import InputError
from stree_core.features import CodedLog
from stree_core.tree.bicliques import ISOLATED_SIDES, Bicliques


class NamedBiclique(NamedTuple):
    """A biclique with the text of its accounts and values. `isolated` is of `ISOLATED_SIDES`."""

    accounts: list[str]
    values: list[str]
    isolated: str

    def record(self) -> dict[str, object]:
        """The biclique for JSON. Programs read these keys, so they never follow a renamed field."""
        return {"accounts": self.accounts, "values": self.values, "isolated": self.isolated}


def list_bicliques(
    coded: CodedLog, feature: int, found: Bicliques, min_accounts: int, min_values: int
) -> Iterator[NamedBiclique]:
    """The bicliques `found` on one feature that have at least so many accounts and values."""
    if min(min_accounts, min_values) < 1:
        raise InputError("The least numbers of accounts and of values are 1 or more.")
    large = np.flatnonzero((found.n_accounts >= min_accounts) & (found.n_values >= min_values))
    return (name_biclique(coded, feature, found, index) for index in large.tolist())


def name_biclique(coded: CodedLog, feature: int, found: Bicliques, index: int) -> NamedBiclique:
    """One of the bicliques `found` on this feature, as text."""
    accounts, values = found.members(index)
    return NamedBiclique(
        coded.accounts.take(accounts).to_pylist(),
        coded.features[feature].values.take(values).to_pylist(),
        ISOLATED_SIDES[found.isolated[index]],
    )
