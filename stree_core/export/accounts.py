"""A cut's accounts with nothing added from a review, as Spark writes them part by part."""

import pyarrow as pa

from stree_core.analysis.cut import SCORE_DECIMALS, Cut
from stree_core.tree.arrays import Codes, Floats


def accounts_export(cut: Cut, accounts: Codes, *, feature_scores: bool = False) -> pa.Table:
    """The five fixed columns and, if asked for, each feature's part of the score."""
    table = cut.accounts_table(accounts)
    if feature_scores:
        for name, column in score_columns(cut, cut.feature_scores(accounts)).items():
            table = table.append_column(name, column)
    return table


def score_columns(cut: Cut, parts: Floats) -> dict[str, pa.Array]:
    """A column `score:FEATURE` for each of the cut's `score_names`, from their parts."""
    pairs = zip(cut.score_names, parts.round(SCORE_DECIMALS).T, strict=True)
    return {f"score:{name}": pa.array(part) for name, part in pairs}
