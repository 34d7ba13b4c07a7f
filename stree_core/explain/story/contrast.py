"""How far a ring differs from everyone else, which decides whether a fact is worth telling."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

LEAST_MEMBERS = 3  # what two accounts have in common is a coincidence or a couple, and is not told
_LEAST_SURPRISE = 4.0  # in nats: chance gives as much about one time in 55
_LEAST_ODDS_RATIO = 3.0  # in a large ring a slight difference is surprising, but says little
_LEAST_SPAN_RATIO = 4.0  # any ring is a little more active at some time than at another
_SPAN_SHARES = (1.0, 0.9, 0.75, 0.5)


@dataclass(frozen=True)
class Contrast:
    """How many of a ring's rows or accounts something is true of, and how many of the others'."""

    count: int
    total: int
    others: int
    others_total: int

    @property
    def share(self) -> float:
        return self.count / self.total

    @property
    def usual(self) -> float:
        """The others' share, kept away from 0 and 1 by Laplace's rule of succession."""
        return (self.others + 1) / (self.others_total + 2)

    def surprise(self, members: int, usual: float | None = None) -> float:
        """The log-likelihood ratio of the ring's share against the usual one, or 0 if it is slight.

        One account's rows are not independent, so the number of observations is taken as the
        geometric mean of the ring's rows and its `members`.
        """
        share, usual = self.share, min(usual or self.usual, 1 - 1e-9)
        if not self.others_total or share * (1 - usual) < _LEAST_ODDS_RATIO * usual * (1 - share):
            return 0.0
        divergence = share * math.log(share / usual)
        if share < 1:
            divergence += (1 - share) * math.log((1 - share) / (1 - usual))
        return math.sqrt(self.total * min(members, self.total)) * divergence


def stands_out(surprise: float, choices: float) -> bool:
    """Whether a fact is beyond chance, given that it is the best of so many `choices`."""
    return surprise >= _LEAST_SURPRISE + math.log(max(choices, 1))


@dataclass(frozen=True)
class Span:
    """A range of times or numbers, with both ends included, and who falls in it."""

    low: float
    high: float
    contrast: Contrast


def tightest_span(
    numbers: NDArray[Any], owners: NDArray[Any], everyone: NDArray[Any], members: int
) -> Span | None:
    """The narrow range that holds most of a ring's `numbers` and few others, if there is one.

    `owners` has the account of each number. `everyone` has the whole log's numbers in ascending
    order, the ring's included. The range holds half of the numbers or more, from half of the
    ring's `members` or more.
    """
    order = np.argsort(numbers, kind="stable")
    numbers, owners = numbers[order], owners[order]
    best, best_surprise = None, 0.0
    for share in _SPAN_SHARES if len(numbers) else ():
        size = math.ceil(share * len(numbers))
        start = int((numbers[size - 1 :] - numbers[: len(numbers) - size + 1]).argmin())
        low, high = numbers[start], numbers[start + size - 1]
        inside = places_between(numbers, low, high)
        if len(np.unique(owners[inside])) < max(LEAST_MEMBERS, members / 2):
            continue
        count, in_log = inside.stop - inside.start, places_between(everyone, low, high)
        others = in_log.stop - in_log.start - count
        contrast = Contrast(count, len(numbers), others, len(everyone) - len(numbers))
        surprise = contrast.surprise(members)
        is_narrow = contrast.share >= _LEAST_SPAN_RATIO * contrast.usual
        if is_narrow and surprise > best_surprise and stands_out(surprise, 1 / contrast.usual):
            best, best_surprise = Span(low.item(), high.item(), contrast), surprise
    return best


def places_between(ascending: NDArray[Any], low: float, high: float) -> slice:
    """Where the numbers from `low` to `high` are, both included."""
    return slice(int(ascending.searchsorted(low)), int(ascending.searchsorted(high, "right")))
