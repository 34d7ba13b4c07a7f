"""Logarithmic axes, drawn as linear ones over log10.

Plotly mixes logged and plain numbers between ranges, shapes and selections on its own log axes.
"""

import math
from typing import Any

import numpy as np

MOST_TICKS = 9
_VAST = 1e15  # a boundary may be typed beyond it, and is then off the chart


def log_axis(title: str, low: float, high: float, *, whole: bool = False) -> dict[str, Any]:
    """An axis for the log10 of numbers from `low` to `high`, labelled with the numbers."""
    start, end = (math.log10(min(max(number, 1 / _VAST), _VAST)) for number in (low, high))
    margin = max(0.04 * (end - start), 0.03)
    powers = range(math.floor(start) - 1, math.ceil(end) + 1)
    for rungs in ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,)):
        ticks = [float(f"{rung}e{power}") for power in powers for rung in rungs]
        ticks = [tick for tick in ticks if start - margin <= math.log10(tick) <= end + margin]
        ticks = [tick for tick in ticks if tick.is_integer() or not whole]
        if len(ticks) <= MOST_TICKS:
            break
    ticks = ticks[:: len(ticks) // (MOST_TICKS + 1) + 1]
    return {
        "title": {"text": title, "standoff": 14},
        "range": [start - margin, end + margin],
        "tickvals": np.log10(ticks).tolist(),
        "ticktext": [amount(tick) for tick in ticks],
        "zeroline": False,
        "showgrid": True,
    }


def amount(number: float) -> str:
    """Four digits or so, and never an exponent.

    >>> amount(10.78266), amount(123456.7), amount(0.00025), amount(0)
    ('10.78', '123,457', '0.00025', '0')
    """
    if number >= 1000:
        return f"{number:,.0f}"
    return np.format_float_positional(number, 4, fractional=False, trim="-")
