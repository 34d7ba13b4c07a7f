"""The list of accounts that `stree detect` writes and the dashboard downloads."""

from typing import TYPE_CHECKING

import pyarrow as pa

from stree_core.analysis.cut import SCORE_DECIMALS, Cut
from stree_core.engine.arrays import Codes

if TYPE_CHECKING:
    from stree_core.casework import Verdicts


def accounts_export(
    cut: Cut,
    accounts: Codes,
    verdicts: "Verdicts | None" = None,
    *,
    feature_scores: bool = False,
    always_verdicts: bool = False,
) -> pa.Table:
    """The five fixed columns, then the verdict's, then each feature's part of the score.

    The verdict's are left out until one is recorded, unless a script counts on `always_verdicts`.
    """
    table = cut.accounts_table(accounts)
    further = {}
    if verdicts and (verdicts.revision or always_verdicts):
        further = verdicts.columns(accounts)
    if feature_scores:
        parts = cut.feature_scores(accounts).round(SCORE_DECIMALS)
        for feature, part in zip(cut.network.features, parts.T, strict=True):
            further[f"score:{feature.name}"] = pa.array(part)
    for name, column in further.items():
        table = table.append_column(name, column)
    return table
