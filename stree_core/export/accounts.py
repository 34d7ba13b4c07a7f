"""A cut's accounts with nothing added from a review, as Spark writes them part by part."""

import pyarrow as pa

from stree_core.analysis.cut import SCORE_DECIMALS, Cut
from stree_core.analysis.network import Network
from stree_core.engine.arrays import Codes, Floats


def accounts_export(cut: Cut, accounts: Codes, *, feature_scores: bool = False) -> pa.Table:
    """The five fixed columns and, if asked for, each feature's part of the score."""
    table = cut.accounts_table(accounts)
    if feature_scores:
        for name, column in score_columns(cut.network, cut.feature_scores(accounts)).items():
            table = table.append_column(name, column)
    return table


def score_columns(network: Network, parts: Floats) -> dict[str, pa.Array]:
    """A column `score:FEATURE` for each feature, from an array of accounts by features."""
    pairs = zip(network.features, parts.round(SCORE_DECIMALS).T, strict=True)
    return {f"score:{feature.name}": pa.array(part) for feature, part in pairs}
