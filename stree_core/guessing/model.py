"""The fitted table of weights, and the scores that it gives.

`weights.csv` has a row for each measure of `measures.py`, and a column for each question that is
asked of a log's column. A score is the sum of weight times measure, in log odds:

    account, time, amount, label, outcome   against the log having no such column
    links                                   against the column only being shown
    object, party                           against `resource` mode; a party is another account

`python -m training.columns.fit` writes the table.
"""

import csv
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Literal

Question = Literal["account", "time", "amount", "label", "outcome", "links", "object", "party"]
Measures = dict[str, float]  # one that is absent is 0

AND = " & "  # joins the names of two measures into that of their product


@cache
def weights() -> dict[str, dict[str, float]]:
    """By question, the weight of each measure."""
    lines = files(__package__).joinpath("weights.csv").read_text("utf-8").splitlines()
    (_, *questions), *rows = csv.reader(lines)
    return {
        question: {row[0]: float(row[place]) for row in rows if row[place]}
        for place, question in enumerate(questions, 1)
    }


def score(question: Question, measures: Measures) -> float:
    """The log odds that the answer is yes, for a column with these measures."""
    weight = weights()[question]
    return sum(weight.get(name, 0.0) * value for name, value in measures.items())


def objection(question: Question, measures: Measures, reasons: Mapping[str, str]) -> str | None:
    """Of the `reasons`, by measure, the one that takes most from a score, if any takes from it.

    A measure is credited with the products that it is part of.
    """
    weight, credit = weights()[question], dict.fromkeys(reasons.values(), 0.0)
    for name, value in measures.items():
        for reason in {reasons[part] for part in name.split(AND) if part in reasons}:
            credit[reason] -= weight.get(name, 0.0) * value
    best = max(credit, key=credit.__getitem__)
    return best if credit[best] > 0 else None
