"""When a ring's members appeared and acted, against when everyone else did."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stree_core.analysis.wording import (
    MILLISECONDS,
    counted,
    day,
    duration,
    percent,
    plural,
    sentence,
    some_of,
)
from stree_core.explain.activity import (
    each_row_once,
    on_shared_values,
    places_by_code,
    receivers_in,
)
from stree_core.explain.evidence import Group, Windows
from stree_core.explain.story.contrast import (
    LEAST_MEMBERS,
    STRICT,
    Contrast,
    Span,
    Threshold,
    places_between,
    tightest_span,
)
from stree_core.explain.story.sharing import Sharing
from stree_core.features import NONE, CodedFeature, CodedLog
from stree_core.tree.arrays import Codes, Floats, Longs
from stree_core.tree.graph import Csr

GAPS = {  # how close in time two accounts' rows can be said to be
    0: "at the same moment as",
    1000: "within a second of",
    10_000: "within 10 seconds of",
    60_000: "within a minute of",
    600_000: "within 10 minutes of",
    3_600_000: "within an hour of",
    6 * 3_600_000: "within 6 hours of",
    MILLISECONDS["day"]: "within a day of",
}
_LEAST_STEP_RATIO = 1.75  # where most accounts are close in time, being so says little
_SITTING = MILLISECONDS["hour"]  # a longer pause ends an occasion
_DAY = MILLISECONDS["day"]
_LOCKSTEP_OCCASIONS = 3  # fewer are a burst or two
_NEVER = np.iinfo(np.int64).max


@dataclass(frozen=True)
class InStep:
    """Of the members' rows on shared values, those within `gap` of another member's on the value.

    The others are outsiders' rows on any value with several accounts, each against any account.
    """

    noun: str
    gap: int  # in milliseconds
    contrast: Contrast
    surprise: float
    n_values: int
    occasions: int  # on which members met on a value; meetings at one time count once


class FeatureGaps:
    """A feature's cells, and how close in time each is to another account's on the same value."""

    def __init__(
        self, feature: CodedFeature, owner: Codes, time: Longs, in_order: Longs, n_accounts: int
    ) -> None:
        """`owner` and `time` are per row. `in_order` lists the rows that have both, by time."""
        self._value = feature.cell_value
        self._owner, self._time = feature.per_cell(owner), feature.per_cell(time)
        self._cells_of = places_by_code(self._owner, n_accounts)
        if feature.further is not None:  # a row has several cells
            in_order = np.flatnonzero(self._owner != NONE)
            in_order = in_order[np.argsort(self._time[in_order], kind="stable")]
        by_value = in_order[places_by_code(self._value[in_order], len(feature.values)).items]
        self._gap = _gap_classes(self._value, self._owner, self._time, by_value)
        self._tally = _tally(self._gap)
        self._log_span = int(np.ptp(self._time[in_order])) if len(in_order) else 0

    def in_step(
        self, accounts: Codes, sharing: Sharing, told: Span | None, tick: int, threshold: Threshold
    ) -> InStep | None:
        """The gap at which the members stand out most, if they do at any.

        They must be closer than rows scattered evenly over the log would be. If a span is `told`
        already, the rows are scattered over that, or over their own span if most lie outside it.
        `tick` is the resolution of the log's times, in milliseconds.
        """
        cells = self._cells_of.take(accounts).items
        others = self._tally - _tally(self._gap[cells])
        cells = cells[np.isin(self._value[cells], sharing.codes)]
        value, owner, time = self._value[cells], self._owner[cells], self._time[cells]
        classes = _gap_classes(value, owner, time, np.lexsort((time, value)))
        degree = np.unique(value, return_counts=True)[1]
        best, period = None, max(self._log_span, 1)
        if told and len(time):
            period = max(int(np.ptp(time)), 1)
        if told and 2 * ((told.low <= time) & (time <= told.high)).sum() >= len(time):
            period = max(int(told.high - told.low), 1)
        for place, gap in enumerate(GAPS):
            close = (classes >= 0) & (classes <= place)
            is_common = close.sum() >= threshold.span_shares[-1] * len(cells)
            if not is_common or len(np.unique(owner[close])) < LEAST_MEMBERS:
                continue
            counts = int(close.sum()), len(cells), int(others[: place + 1].sum()), int(others.sum())
            contrast, reach = Contrast(*counts), 2 * gap + tick
            scattered = np.average(-np.expm1(-reach * (degree - 1) / period), weights=degree)
            surprise = contrast.surprise(len(accounts), max(contrast.usual, float(scattered)))
            is_marked = contrast.share >= _LEAST_STEP_RATIO * contrast.usual
            is_best = best is None or surprise > best.surprise
            if is_marked and is_best and threshold.is_met(surprise, len(GAPS)):
                occasions = 1 + int((np.diff(np.sort(time[close])) > max(gap, _SITTING)).sum())
                noun, n_values = sharing.feature.noun, len(sharing.codes)
                best = InStep(noun, gap, contrast, surprise, n_values, occasions)
        return best


def _tally(classes: NDArray[np.int8]) -> Longs:
    return np.bincount(classes[classes >= 0], minlength=len(GAPS) + 1)


def _gap_classes(value: Codes, owner: Codes, time: Longs, order: Longs) -> NDArray[np.int8]:
    """Per cell: the place of the least of `GAPS` that reaches another account's cell on its value.

    That is one past the last place if none of them does, and NONE if no other account is there.
    `order` lists the cells to compare, by value and then by time.
    """
    classes = np.full(len(value), NONE, np.int8)
    value, owner, time = value[order], owner[order], time[order]
    is_first = (np.diff(value, prepend=NONE) != 0) | (np.diff(owner, prepend=NONE) != 0)
    starts, run = np.flatnonzero(is_first), np.cumsum(is_first) - 1
    gap = np.full(len(order), _NEVER)
    for neighbour in (starts[run] - 1, np.r_[starts[1:], len(order)][run]):
        there = np.flatnonzero((neighbour >= 0) & (neighbour < len(order)))
        there = there[value[neighbour[there]] == value[there]]
        gap[there] = np.minimum(gap[there], np.abs(time[neighbour[there]] - time[there]))
    classes[order] = np.where(gap == _NEVER, NONE, np.searchsorted(list(GAPS), gap))
    return classes


@dataclass(frozen=True)
class Timing:
    """Times are in milliseconds since 1970. A fact that does not stand out is None."""

    first: int  # the members' earliest row
    last: int
    arrivals: int  # the time from the first member's first row to the last member's
    made_together: Span | None  # of accounts, by their first rows
    burst: Span | None  # of rows: those on the shared values, or all if there are none
    burst_is_shared: bool
    new: Contrast | None  # of the accounts active in the burst, those with no earlier row
    in_step: InStep | None
    has_clock: bool  # false where the log gives only dates
    is_per_account: bool  # true where each account has several rows and one time

    @property
    def stands_out(self) -> bool:
        return bool(self.made_together or self.burst or self.in_step)

    @property
    def is_lockstep(self) -> bool:
        """Whether most of their rows are in step, on several occasions."""
        step = self.in_step
        return bool(step and step.occasions >= _LOCKSTEP_OCCASIONS and step.contrast.share >= 0.5)

    def text(self) -> str:
        """One sentence on what stands out, or else on when they were active."""
        clauses = [self._made_together() or self._burst(), self._in_step()]
        if self.stands_out:
            return sentence("; ".join(filter(None, clauses)))
        first, last = day(self.first), day(self.last)
        when = f"on {first}" if first == last else f"from {first} to {last}"
        state = "first seen" if self.is_per_account else "active"
        return f"They were {state} {when}."

    def _made_together(self) -> str:
        if not (span := self.made_together):
            return ""
        contrast = span.contrast
        who = some_of(contrast.count, contrast.total, "account").removesuffix(" accounts")
        others = f"{_others(contrast)} of the other accounts"
        return f"{who} were first seen {self._when(span)}, against {others}"

    def _burst(self) -> str:
        if not (span := self.burst):
            return ""
        contrast = span.contrast
        rows = some_of(contrast.count, contrast.total, "row").replace("of the", "of their")
        if contrast.share == 1:
            rows = f"all {contrast.total:,} of their rows"
        where = " on what they share" if self.burst_is_shared else ""
        others = f"{_others(contrast)} of the other rows"
        text = f"{rows}{where} came {self._when(span)}, against {others}"
        if new := self.new:
            text += (
                f"; {some_of(new.count, new.total, 'member')} active then had not been seen "
                f"before, against {_others(new)} of the other accounts active then"
            )
        return text

    def _in_step(self) -> str:
        if not (step := self.in_step):
            return ""
        contrast, close = step.contrast, GAPS[step.gap]
        if not step.gap and not self.has_clock:
            close = "on the same day as"
        share = "all" if contrast.share == 1 else percent(contrast.share)
        where, same = f"the shared {plural(step.noun)}", " on the same one"
        if step.n_values == 1:
            where, same = f"that {step.noun}", ""
        often = f" on {step.occasions:,} occasions" if step.occasions > 1 else ""
        return (
            f"they act in step{often}: {share} of their {counted(contrast.total, 'row')} on "
            f"{where} came {close} another member's{same}, "
            f"against {_others(contrast)} for other accounts"
        )

    def _when(self, span: Span) -> str:
        first, width = day(span.low), int(span.high - span.low)
        if not self.has_clock:
            return f"in the {width // _DAY + 1:,} days from {first}" if width else f"on {first}"
        if not width:
            return f"at the same moment on {first}"
        return f"within {duration(width)} {'on' if first == day(span.high) else 'from'} {first}"


def _is_tighter(one: Span, other: Span) -> bool:
    return one.high - one.low < other.high - other.low


def _others(contrast: Contrast) -> str:
    return percent(contrast.others, contrast.others_total) if contrast.others else "none"


class LogTimes:
    """The times of the whole log, sorted once in O(n log n) so that each ring costs little."""

    def __init__(self, coded: CodedLog, row_time: NDArray[np.datetime64], rows_of: Csr) -> None:
        self._coded = coded
        self._time = row_time.astype("datetime64[ms]", copy=False).view(np.int64)
        self._owner = np.where(np.isnat(row_time), np.int32(NONE), coded.row_account)
        self._rows_of = rows_of.where(self._owner[rows_of.items] != NONE)
        self._gaps: dict[int, FeatureGaps] = {}
        rows = np.flatnonzero(self._owner != NONE)
        self._in_order = rows[np.argsort(self._time[rows], kind="stable")]
        self.ascending: Longs = self._time[self._in_order]
        self.span = int(np.ptp(self.ascending)) if len(rows) else 0
        self._first = np.full(len(coded.accounts), _NEVER)
        np.minimum.at(self._first, self._rows_of.owners(), self._time[self._rows_of.items])
        # A date of opening stands on one of an account's several rows, or is repeated on each.
        first_sent = np.full_like(self._first, _NEVER)
        np.minimum.at(first_sent, self._owner[rows], self._time[rows])
        self.are_per_account = bool(
            len(self._time) >= 2 * np.count_nonzero(first_sent != _NEVER)
            and (self._time[rows] == first_sent[self._owner[rows]]).all()
        )
        if self.are_per_account:  # a sender's date says nothing of its receivers
            self._first, self._rows_of = first_sent, places_by_code(self._owner, len(first_sent))
        self._arrivals = np.sort(self._first[self._first != _NEVER])
        self._has_clock = bool((self.ascending % _DAY).any())

    def first_seen(self) -> Floats:
        """Per account, or NaN if it has no time."""
        return np.where(self._first == _NEVER, np.nan, self._first)

    def timing(self, group: Group, sharings: list[Sharing], threshold: Threshold) -> Timing | None:
        """When the members acted, or None if they have no times. `group` has the shared values."""
        rows, owners = each_row_once(self._rows_of.take(group.accounts))
        if not len(rows):
            return None
        timed = group.accounts[self._first[group.accounts] != _NEVER]
        is_shared = on_shared_values(self._coded, group, rows)
        in_focus = is_shared if is_shared.any() else ~is_shared
        focus = rows[in_focus]
        made_together = self._made_together(timed, threshold)
        burst = tightest_span(
            self._time[focus], owners[in_focus], self.ascending, len(timed), threshold
        )
        if self.are_per_account:
            burst, sharings = None, []
        # Only the tighter of the two is told. With one row an account they are the same fact.
        if (
            made_together
            and burst
            and len(focus) > len(timed)
            and _is_tighter(burst, made_together)
        ):
            made_together = None
        told = made_together or burst
        steps = (self._in_step(group.accounts, sharing, told, threshold) for sharing in sharings)
        return Timing(
            first=int(self._time[rows].min()),
            last=int(self._time[rows].max()),
            arrivals=int(np.ptp(self._first[timed])),
            made_together=made_together,
            burst=None if made_together else burst,
            burst_is_shared=len(focus) < len(rows),
            new=self._new(timed, burst) if burst and not made_together else None,
            in_step=max(filter(None, steps), key=lambda step: step.surprise, default=None),
            has_clock=self._has_clock,
            is_per_account=self.are_per_account,
        )

    def _made_together(self, accounts: Codes, threshold: Threshold) -> Span | None:
        span = tightest_span(
            self._first[accounts], accounts, self._arrivals, len(accounts), threshold
        )
        if span is None:
            return None
        # Busy accounts are all first seen as the log begins, however old they are.
        rows = self._rows_of.take(accounts)
        last = np.maximum.reduceat(self._time[rows.items], rows.starts[:-1])
        pause = np.median((last - self._first[accounts]) / np.maximum(rows.sizes() - 1, 1))
        return span if span.low - self.ascending[0] >= 3 * pause else None

    def _new(self, accounts: Codes, burst: Span) -> Contrast | None:
        during = self._in_order[places_between(self.ascending, burst.low, burst.high)]
        is_active = np.zeros(len(self._first), np.bool_)
        is_active[self._owner[during]] = is_active[receivers_in(self._coded, during)[1]] = True
        is_new = is_active & (self._first >= burst.low)
        count, active = int(is_new[accounts].sum()), int(is_active[accounts].sum())
        new = Contrast(count, active, int(is_new.sum()) - count, int(is_active.sum()) - active)
        return new if new.share >= 0.5 and STRICT.is_met(new.surprise(active), 1) else None

    def _in_step(
        self, accounts: Codes, sharing: Sharing, told: Span | None, threshold: Threshold
    ) -> InStep | None:
        """How closely the members follow each other, beyond what the span `told` explains."""
        if Windows.of(sharing.feature, sharing.codes[:1]):  # they are in step by definition
            return None
        if sharing.index not in self._gaps:
            feature, n_accounts = self._coded.features[sharing.index], len(self._first)
            gaps = FeatureGaps(feature, self._owner, self._time, self._in_order, n_accounts)
            self._gaps[sharing.index] = gaps
        tick = MILLISECONDS["second"] if self._has_clock else _DAY
        return self._gaps[sharing.index].in_step(accounts, sharing, told, tick, threshold)
