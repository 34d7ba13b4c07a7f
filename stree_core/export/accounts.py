"""The list of accounts that `stree detect` writes and the dashboard downloads."""

import pyarrow as pa

from stree_core.analysis.cut import SCORE_DECIMALS, Cut
from stree_core.casework import Verdicts
from stree_core.engine.arrays import Codes


def accounts_export(
    cut: Cut, accounts: Codes, verdicts: Verdicts | None = None, *, feature_scores: bool = False
) -> pa.Table:
    """The five fixed columns, the verdict's if any was ever recorded, then each feature's score."""
    table = cut.accounts_table(accounts)
    further = verdicts.columns(accounts) if verdicts and verdicts.revision else {}
    if feature_scores:
        parts = cut.feature_scores(accounts).round(SCORE_DECIMALS)
        for feature, part in zip(cut.network.features, parts.T, strict=True):
            further[f"score:{feature.name}"] = pa.array(part)
    for name, column in further.items():
        table = table.append_column(name, column)
    return table
