"""The figures taken from one run of one method on one case."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from benchmarks.cases import Case
from benchmarks.methods import Findings
from stree_core.analysis.evaluation import metrics

Rings = Collection[frozenset[str]]

VERDICTS = 10
SMALLEST_KNOWN_RING = 5
REPORTED = "report_"


@dataclass(frozen=True)
class MethodRun:
    case: Case
    outcome: Findings
    seconds: float

    def labelled(self) -> "MethodRun":
        """The run as far as it can be measured: without the accounts that have no label."""
        kept = ~self.case.labels.index.isin(self.case.unlabelled)
        scores, flagged = self.outcome.scores, self.outcome.flagged
        outcome = replace(
            self.outcome, scores=scores[kept], flagged=None if flagged is None else flagged[kept]
        )
        return MethodRun(replace(self.case, labels=self.case.labels[kept]), outcome, self.seconds)


@dataclass(frozen=True)
class Measure:
    name: str
    of: Callable[[MethodRun], float | None]  # None: the method gives nothing to measure
    needs_boundary: bool = False
    lower_is_better: bool = False
    spelling: str = "{:.3f}"
    definition: str = ""


def ring_recall(known: Rings, found: Rings) -> float:
    """The share of known rings that have more than half of their accounts in one found ring."""
    overlaps = _largest_overlaps(known, found)
    return float(
        np.mean([2 * most > len(ring) for most, ring in zip(overlaps, known, strict=True)])
    )


def ring_purity(known: Rings, found: Rings) -> float:
    """The share of found rings' members that are in their ring's commonest known ring."""
    return sum(_largest_overlaps(found, known)) / sum(map(len, found))


def _largest_overlaps(rings: Iterable[frozenset[str]], others: Rings) -> list[int]:
    """For each ring, the most accounts that it has in common with any one of the others."""
    others_of = defaultdict(list)
    for index, other in enumerate(others):
        for account in other:
            others_of[account].append(index)
    overlaps = (Counter(i for account in ring for i in others_of[account]) for ring in rings)
    return [max(overlap.values(), default=0) for overlap in overlaps]


def _default_f1(run: MethodRun) -> float | None:
    flagged, labels = run.outcome.flagged, run.case.labels.to_numpy()
    if flagged is None or not (flagged.any() or labels.any()):
        return None
    return float(2 * (flagged & labels).sum() / (flagged.sum() + labels.sum()))


def _precision(run: MethodRun) -> float | None:
    flagged, labels = run.outcome.flagged, run.case.labels.to_numpy()
    return None if flagged is None else float((flagged & labels).sum() / max(flagged.sum(), 1))


def _account_recall(run: MethodRun) -> float | None:
    flagged = run.outcome.flagged
    return None if flagged is None else float(flagged[run.case.labels.to_numpy()].mean())


def _flagged_share(run: MethodRun) -> float | None:
    return None if run.outcome.flagged is None else float(run.outcome.flagged.mean())


def _reported_auc(run: MethodRun) -> float:
    labels = run.case.labels
    reported = [ring for name, ring in run.case.rings.items() if name.startswith(REPORTED)]
    kept = labels.index.isin(frozenset().union(*reported)) | ~labels.to_numpy()
    return metrics.auc(run.outcome.scores[kept], labels[kept])


def _recall(run: MethodRun) -> float | None:
    known = [ring for ring in run.case.rings.values() if len(ring) >= SMALLEST_KNOWN_RING]
    return None if run.outcome.rings is None else ring_recall(known, run.outcome.rings)


def _purity(run: MethodRun) -> float | None:
    found = run.outcome.rings
    return ring_purity(run.case.rings.values(), found) if found else None


def _taught_f1(run: MethodRun, wrong: Sequence[int | None]) -> float | None:
    """The mean F1 after ten verdicts on the offered rings. In each run, one of `wrong` is wrong."""
    if run.outcome.result is None:
        return None
    fraud, figures = set(run.case.labels.index[run.case.labels]), []
    for mistake in wrong:
        result = run.outcome.result
        victims = set(result.to_protect["account"])
        for turn in range(VERDICTS):
            if ring := result.next_ring():
                suspects = set(ring.accounts) - victims
                is_fraud = 2 * len(suspects & fraud) >= len(suspects)
                verdict = "confirmed" if is_fraud != (turn == mistake) else "dismissed"
                result = result.teach(**{verdict: [ring.id]})
        flagged = set(result.accounts.query("flagged")["account"])
        figures.append(2 * len(flagged & fraud) / (len(flagged) + len(fraud)))
    return float(np.mean(figures))


def _of_victims(figure: str, run: MethodRun) -> float | None:
    result, kinds = run.outcome.result, run.case.kinds
    if result is None or kinds is None:
        return None
    taken_over = set(kinds.index[kinds.str.startswith("taken_over")])
    victims = taken_over | set(kinds.index[kinds.str.match("only_tried|victim")])
    named, flagged = set(result.to_protect["account"]), result.accounts.query("flagged")["account"]
    return {
        "flagged": len(victims.intersection(flagged)) / len(victims),
        "recall": len(taken_over & named) / max(len(taken_over), 1),
        "precision": len(victims & named) / max(len(named), 1),
    }[figure]


def _very_strong(run: MethodRun) -> float | None:
    result = run.outcome.result
    return result and float(sum(ring.strength == "very strong" for ring in result.rings))


TAUGHT_F1 = Measure(
    "F1, ten verdicts",
    partial(_taught_f1, wrong=[None]),
    needs_boundary=True,
    definition="after ten true verdicts on the rings that `next_ring` offers.",
)
MISTAUGHT_F1 = Measure(
    "F1, one of ten wrong",
    partial(_taught_f1, wrong=range(0, VERDICTS, 3)),
    needs_boundary=True,
    definition="the mean of four runs, in which the 1st, 4th, 7th or 10th verdict is wrong.",
)
VICTIMS_FLAGGED = Measure(
    "victims flagged", partial(_of_victims, "flagged"), True, True, spelling="{:.2%}"
)
TAKEN_OVER_NAMED = Measure("taken over, named as victims", partial(_of_victims, "recall"), True)
VICTIM_PRECISION = Measure("precision of victims", partial(_of_victims, "precision"), True)
VERY_STRONG = Measure("very strong rings", _very_strong, True, True, spelling="{:.0f}")
AUC = Measure("AUC", lambda run: metrics.auc(run.outcome.scores, run.case.labels))
BEST_F1 = Measure(
    "best F1",
    lambda run: metrics.best_f1(run.outcome.scores, run.case.labels),
    definition="F1 at the best threshold on the score, chosen with the labels.",
)
DEFAULT_F1 = Measure(
    "F1",
    _default_f1,
    needs_boundary=True,
    definition="of the accounts flagged at the default boundary.",
)
PRECISION = Measure("precision", _precision, needs_boundary=True)
RECALL = Measure("recall", _account_recall, needs_boundary=True)
FLAGGED = Measure(
    "flagged",
    _flagged_share,
    needs_boundary=True,
    lower_is_better=True,
    spelling="{:.2%}",
    definition="the share of accounts at the default boundary, in a log with no known ring.",
)
REPORTED_AUC = Measure(
    "AUC, reported rings",
    _reported_auc,
    definition="members of Hop's `report_*` rings against unlabelled accounts. Its `component_*` "
    "rings were derived from the same transfers, which flatters graph methods.",
)
RING_RECALL = Measure(
    "ring recall",
    _recall,
    definition=f"the share of known rings, of {SMALLEST_KNOWN_RING} or more accounts in the log, "
    "that have more than half of their accounts in one found ring.",
)
RING_PURITY = Measure(
    "ring purity",
    _purity,
    definition="over all found rings, the share of members that belong to their ring's commonest "
    "known ring. Unlabelled members count against it, although some are uncaught fraud.",
)
SECONDS = Measure(
    "seconds",
    lambda run: run.seconds,
    lower_is_better=True,
    spelling="{:.1f}",
    definition="from a DataFrame in memory to every account's score, with kernels compiled.",
)
