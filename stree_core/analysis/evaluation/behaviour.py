"""When the members of planted rings act, and what their rows look like."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from stree_core.analysis.evaluation.copies import FamilyRows, with_rows, with_traits_of
from stree_core.analysis.wording import MILLISECONDS
from stree_core.errors import InputError
from stree_core.features import CodedLog
from stree_core.tree.arrays import Codes
from stree_core.tree.graph import Csr

Times = NDArray[np.datetime64]

_STEADY = 0.9  # of an account's later rows that repeat its first, for a trait to be the account's


class PlantedBehaviour:
    """Gives planted rings their times and traits, which are ordinary until a method is called."""

    def __init__(self, rng: Generator, coded: CodedLog, rows: Csr, rings: Sequence[Codes]) -> None:
        """`rows` has each account's rows, earliest first."""
        self._rng, self._rows, self._rings = rng, rows, rings
        self._burst_start = np.full(len(coded.accounts), "NaT", "datetime64[ms]")
        self._burst_length = np.timedelta64(0, "ms")
        self._is_alike = np.zeros(len(coded.accounts), np.bool_)
        first = self._first_rows(rows.owners())
        later, first = rows.items[rows.items != first], first[rows.items != first]
        self._steady = [
            np.count_nonzero(trait.row_key[later] == trait.row_key[first]) >= _STEADY * len(later)
            for trait in coded.traits
        ]

    def in_bursts(self, coded: CodedLog, hours: float) -> CodedLog:
        """Each member's first row moves into its ring's burst, and the rest keep their order."""
        if coded.row_time is None or not len(known := coded.row_time[~np.isnat(coded.row_time)]):
            raise InputError("This log has no times, so a ring cannot start in a burst.")
        times, end = coded.row_time.copy(), known.max()
        asked = np.timedelta64(int(hours * MILLISECONDS["hour"]), "ms")
        self._burst_length = min(asked, end - known.min())
        for ring in self._rings:
            self._burst_start[ring] = min(self._rng.choice(known), end - self._burst_length)
            rows = self._rows.take(ring)
            first = times[self._first_rows(ring)][rows.owners()]
            new_first = self._burst_times(ring)[rows.owners()]
            passed = (times[rows.items] - first) / np.maximum(end - first, np.timedelta64(1, "ms"))
            times[rows.items] = new_first + np.nan_to_num(passed) * (end - new_first)
        return replace(coded, row_time=times)

    def alike(self, coded: CodedLog) -> CodedLog:
        """All rows of a ring take the traits of one of them."""
        if not coded.traits:
            raise InputError("This analysis has no traits, so a ring's members cannot look alike.")
        source = np.arange(len(coded.row_account))
        for ring in self._rings:
            self._is_alike[ring] = True
            source[self._rows.take(ring).items] = self._first_rows(ring[:1])
        return with_traits_of(coded, source)

    def add(self, coded: CodedLog, added: FamilyRows, *, as_first: bool) -> CodedLog:
        """With these rows, which restate their accounts' first rows or else are new events.

        An event has the time and traits of a random row, but for the traits of its account.
        """
        accounts = added.accounts
        first = self._first_rows(accounts)
        drawn = first if as_first else self._rng.choice(self._rows.items, len(accounts))
        times = None if coded.row_time is None else coded.row_time[drawn]
        if times is not None and not as_first:
            in_burst = self._burst_times(accounts)
            times = np.where(np.isnat(in_burst), times, in_burst)
        keys = [
            trait.row_key[np.where(steady | self._is_alike[accounts], first, drawn)]
            for trait, steady in zip(coded.traits, self._steady, strict=True)
        ]
        return with_rows(coded, added, times, keys, drawn)

    def _first_rows(self, accounts: Codes) -> Codes:
        return self._rows.items[self._rows.starts[accounts]]

    def _burst_times(self, accounts: Codes) -> Times:
        """NaT for an account that is in no burst."""
        delays = self._rng.random(len(accounts)) * self._burst_length
        return np.asarray(self._burst_start[accounts] + delays)
