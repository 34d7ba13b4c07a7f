"""Guessing the label and the time."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stree_core.features.columns.column import decoded
from stree_core.features.columns.labels import FRAUD_WORDS, failure_of, row_labels
from stree_core.features.columns.vocabulary import is_meaningless, word_set, words_of
from stree_core.guessing.facts import Facts, Pick

_PLAIN_LABEL_NAMES = ({"class"}, {"target"}, {"y"}, {"is", "bad"}, {"bad"}, {"klasse"}, {"clase"})
_NOT_THE_LABEL = {"not", "non", "no", "flagged", "predicted", "prediction", "score", "reason"}
_FRAUD_WORD = re.compile(FRAUD_WORDS, re.IGNORECASE)
_LATER_TIMES = word_set(
    "updated modified changed last end ended closed due shipped delivered cancelled refunded"
)
_TIMES_COMPARED = 6
_OUTCOMES = word_set("outcome result status success successful succeeded failed")


def pick_label(columns: Sequence[Facts]) -> Pick | None:
    named = [facts for facts in columns if _says_label(facts) and facts.is_yes_no]
    if named:
        surest = max(named, key=lambda facts: bool(words_of(facts.header) & {"label", "fraud"}))
        return surest, "it says which rows are known fraud"
    open_to_doubt = [facts for facts in columns if facts.meaning in (None, "leak", "trait")]
    for facts in open_to_doubt:
        if _spells_fraud(facts) and facts.is_yes_no:
            return facts, "its values say which rows are known fraud"
    unnamed = [facts for facts in open_to_doubt if is_meaningless(facts.header)]
    is_last_a_flag = unnamed and unnamed[-1] is columns[-1] and unnamed[-1].is_yes_no
    if is_last_a_flag and not any(facts.is_yes_no for facts in unnamed[:-1]):
        return unnamed[-1], "it is the last column, and the only one of yes and no"
    return None


def pick_time(columns: Sequence[Facts]) -> Pick | None:
    """Of the fullest columns of times, the first; or a later one that is much finer.

    A sign-up date beside the time of each login has fewer distinct values, and so loses.
    """
    candidates = [facts for facts in columns if facts.meaning not in ("label", "leak")]
    candidates.sort(
        key=lambda facts: (
            -min(facts.filled, 0.9 * len(facts.text)),
            bool(words_of(facts.header) & _LATER_TIMES),
            facts.meaning != "time",
        )
    )
    best = next((facts for facts in candidates if _is_when(facts)), None)
    if best is None:
        counters = (f for f in columns if f.meaning == "time" and f.content == "integer")
        counter = next((f for f in counters if words_of(f.header) <= {"time", "day"}), None)
        return counter and (counter, "it counts days or seconds")
    rivals = [
        facts
        for facts in candidates[candidates.index(best) + 1 :]
        if facts.filled >= 0.9 * best.filled and not words_of(facts.header) & _LATER_TIMES
        if facts.meaning in ("time", None) and _is_when(facts)
    ]
    for rival in rivals[:_TIMES_COMPARED]:
        if _count_distinct(rival.text) > 1.5 * _count_distinct(best.text):
            best = rival
    return best, "it holds dates or times"


def pick_outcome(columns: Sequence[Facts]) -> Pick | None:
    for facts in columns:
        if words_of(facts.header) & _OUTCOMES and len(facts.sample) <= 30:
            failed, counts = failure_of(facts.cells.values, facts.header), facts.cells.counts
            if {0, 1} <= set(failed) and counts[failed >= 0].sum() >= 0.8 * facts.filled:
                return facts, "it says which attempts failed"
    return None


def gives_label_away(facts: Facts, label: Facts) -> bool:
    """Whether honest rows all hold one value, or none, and fraud rows hold others."""
    if not label.is_yes_no:
        return False
    is_fraud = row_labels(label.cells) == 1
    fraud, others = (facts.column.codes[rows] + 1 for rows in (is_fraud, ~is_fraud))
    if len(fraud) == 0 or len(others) == 0:
        return False
    usual = np.bincount(others).argmax()
    return bool((others == usual).mean() >= 0.99 and (fraud == usual).mean() <= 0.2)


def _is_when(facts: Facts) -> bool:
    return facts.is_time and not facts.spans_a_lifetime


def _says_label(facts: Facts) -> bool:
    words = words_of(facts.header)
    return (facts.meaning == "label" and not words & _NOT_THE_LABEL) or words in _PLAIN_LABEL_NAMES


def _spells_fraud(facts: Facts) -> bool:
    return len(facts.sample) <= 12 and any(map(_FRAUD_WORD.fullmatch, facts.sample))


def _count_distinct(cells: pa.ChunkedArray) -> int:
    return int(pc.count_distinct(decoded(cells)).as_py())
