"""The cautions that a local run prints, from verdicts that lie in several tasks."""

import numpy as np

from stree_core.explain.cautions import (
    LARGE_SHARE,
    LargeShare,
    chance_statement,
    crowd_cautions,
    flagged_by_feature,
)
from stree_core.spark.outcome import Outcome, Scoring
from stree_core.tree.arrays import Longs


def gather_cautions(outcome: Outcome, n_flagged: int) -> list[str]:
    """The cautions, as sentences. Only the ring method has those on chance and on crowds."""
    said = []
    if n_flagged > LARGE_SHARE * outcome.n_accounts:
        names, totals = zip(*outcome.scorings.map(_score_totals).collect(), strict=True)
        shares = np.sum(totals, axis=0) / np.sum(totals)
        said.append(LargeShare.of(n_flagged, outcome.n_accounts, names[0], shares).text)
    if outcome.judged:
        ((chance, crowds),) = outcome.scorings.map(_chance_and_crowds).collect()
        said = [*filter(None, [chance]), *said, *crowds]
    return said


def _score_totals(scoring: Scoring) -> tuple[list[str], Longs]:
    """The names of the parts of a score, and the accounts that each of them flags."""
    return scoring.cut.score_names, flagged_by_feature(scoring.cut)


def _chance_and_crowds(scoring: Scoring) -> tuple[str, list[str]]:
    return chance_statement(scoring.cut), crowd_cautions(scoring.cut)
