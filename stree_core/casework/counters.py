"""Values that follow from an account's number, as order 1 of customer 1 does in every shop.

They recur between unrelated logs, so they are no evidence that two logs are related.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, pairwise

Pairs = set[tuple[int, str]]  # an account's place in natural order, and a value

_STEPS = 8  # so many holders are in order by chance once in 40,320 times
_CROWD = 5
_DIGITS = re.compile(r"[0-9]+")


def without_counters(pairs: Pairs) -> Pairs:
    holders: dict[str, list[int]] = {}
    for account, value in sorted(pairs):
        holders.setdefault(value, []).append(account)
    span = max(pairs)[0] if pairs else 0
    counted = _in_step({value: accounts[0] for value, accounts in holders.items()})
    counted |= {value for value, accounts in holders.items() if _is_cycle(accounts, span)}
    if 2 * len(counted) > len(holders):  # the rest may be a counter's loose ends
        counted |= {value for value, accounts in holders.items() if len(accounts) < _CROWD}
    return {pair for pair in pairs if pair[1] not in counted}


def natural(text: str) -> str:
    """A key that puts `u9` before `u10`."""
    return _DIGITS.sub(lambda digits: digits[0].zfill(20), text)


def _in_step(first_holder: Mapping[str, int]) -> set[str]:
    counted: set[str] = set()
    for _, alike in groupby(sorted(first_holder, key=lambda v: (_shape(v), natural(v))), _shape):
        values = list(alike)
        for run in (*_rising(values, first_holder), *_rising(values[::-1], first_holder)):
            if len({first_holder[value] for value in run}) >= _STEPS:
                counted.update(run)
    return counted


def _rising(values: Sequence[str], holder: Mapping[str, int]) -> Iterator[Sequence[str]]:
    falls = (at for at in range(1, len(values)) if holder[values[at]] < holder[values[at - 1]])
    for start, stop in pairwise([0, *falls, len(values)]):
        if stop - start >= _STEPS:
            yield values[start:stop]


def _is_cycle(accounts: Sequence[int], span: int) -> bool:
    """Whether its holders are evenly spaced, through much of the log."""
    if len(accounts) < 3 or 2 * (accounts[-1] - accounts[0]) < span:
        return False
    gaps = {later - earlier for earlier, later in pairwise(accounts)}
    return len(gaps) == 1 and gaps != {1}


def _shape(text: str) -> str:
    return _DIGITS.sub("0", text)
