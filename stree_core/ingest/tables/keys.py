"""Which column of each table is its key: the one that holds accounts, or leads to them.

1. `find_candidates` lists the columns that could be keys.
2. `find_matches` looks for up to 2,000 values of each in every other table's candidates, in one
   pass over each table. That finds a list of 50 accounts inside a table of millions, which
   comparing two samples would not.
3. `choose_keys` picks, among the matches, those that join the tables best.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from typing import NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from stree_core.ingest.tables.cell_kinds import CellKind, comparable, kind_of, some_cells
from stree_core.ingest.tables.naming import (
    Naming,
    is_bare_id,
    is_second_party,
    names_account,
    naming_of,
    subject_of,
)
from stree_core.ingest.tables.stack import Scanner, Stack

_PROBES = 2_000
_SAMPLE_ROWS = 40_000
_MOST_CANDIDATES = 40  # of one table
_UNIQUE = 0.98  # distinct values for each filled cell; a table of accounts may repeat a few
_MANY_VALUES = 20  # fewer that repeat are categories, unless their name says otherwise
_LEAST_OVERLAP = 0.2  # of columns whose names do not vouch for them
_TIMES_CHANCE = 4
_SAME_RANGE = 0.8


@dataclass(frozen=True, eq=False)
class KeyCandidate:
    """A column that could be its table's key."""

    table: int
    column: str
    kind: CellKind
    naming: Naming
    subject: tuple[str, ...]
    probes: pa.Array
    distinct: int  # in the sample
    is_unique: bool
    span: tuple[float, float]  # of whole numbers, without the outermost hundredths
    density: float  # at most this share of the numbers in its span occur

    @property
    def counts_rows(self) -> bool:
        """Whether it runs 1, 2, 3, as the `id` of any table may."""
        low, high = self.span
        return self.is_unique and self.density > 0.5 and low <= 2 + 0.02 * high


Matches: TypeAlias = dict[KeyCandidate, dict[KeyCandidate, float]]  # greater is more convincing


def find_candidates(
    place: int, stack: Stack, head: pa.Table, given: str | None, scanner: Scanner
) -> list[KeyCandidate]:
    """The columns of a table that could be keys. One that was given is taken for the account."""
    unlikely = ("time", "decimal", "nested")
    names = [
        name
        for name in stack.columns
        if name == given or kind_of(some_cells(head[name])) not in unlikely
    ]
    has_account = given is not None or any(map(names_account, names))

    def naming(name: str) -> Naming:
        if name == given:
            return Naming.ACCOUNT
        # The `id` of `profiles(id, user_id)` is the row's; that of `users(id, username)` is not.
        named = naming_of(name, stack.name)
        return min(named, Naming.NEUTRAL) if has_account and is_bare_id(name) else named

    names = sorted(names, key=lambda name: naming(name) != Naming.ACCOUNT)[:_MOST_CANDIDATES]
    rows = scanner.rows(stack, names) if names else head
    found = (_candidate(place, stack, name, naming(name), rows[name]) for name in names)
    return [candidate for candidate in found if _has_identifiers(candidate)]


def find_matches(
    stacks: Sequence[Stack], candidates: Sequence[KeyCandidate], scanner: Scanner
) -> Matches:
    """Every pair of columns whose overlap is no accident, both ways round."""
    matches: Matches = {candidate: {} for candidate in candidates}
    if not candidates:
        return matches
    probes = pc.unique(pa.concat_arrays([candidate.probes for candidate in candidates]))
    places = {c: pc.index_in(c.probes, probes).to_numpy() for c in candidates}
    holds: dict[KeyCandidate, NDArray[np.bool_]] = {}
    for place, stack in enumerate(stacks):
        if scanned := [candidate for candidate in candidates if candidate.table == place]:
            kinds = {candidate.column: candidate.kind for candidate in scanned}
            results = scanner.scan(stack, list(kinds), partial(_find_probes, probes, kinds))
            holds |= zip(scanned, np.logical_or.reduce(results), strict=True)
    for first, second in combinations(candidates, 2):
        if first.table != second.table:
            shares = holds[second][places[first]].mean(), holds[first][places[second]].mean()
            if score := _score(first, second, *shares):
                matches[first][second] = matches[second][first] = score
    return matches


def holds_probes(cells: pa.ChunkedArray, probes: pa.Array) -> NDArray[np.bool_]:
    """For each of some distinct values, whether a column has it."""
    found = np.zeros(len(probes), np.bool_)
    found[pc.index_in(cells, probes).drop_null().to_numpy()] = True
    return found


def _find_probes(
    probes: pa.Array, kinds: Mapping[str, CellKind], rows: pa.Table
) -> NDArray[np.bool_]:
    return np.array([holds_probes(comparable(rows[n], kind), probes) for n, kind in kinds.items()])


def _candidate(
    place: int, stack: Stack, column: str, naming: Naming, cells: pa.ChunkedArray
) -> KeyCandidate:
    sample = _sample(cells).drop_null()
    kind = kind_of(some_cells(sample))
    values = pc.unique(comparable(sample, kind))
    span, density = (0.0, 0.0), 0.0
    if kind == "integer":
        numbers = values.filter(pc.match_substring_regex(values, r"^-?[0-9]{1,30}$"))
        if len(numbers):
            span = tuple(pc.quantile(numbers.cast(pa.float64()), [0.01, 0.99]).to_pylist())
            in_all = len(values) * (len(cells) - cells.null_count) / len(sample)
            density = min(1.0, in_all / (span[1] - span[0] + 1))
    return KeyCandidate(
        table=place,
        column=column,
        kind=kind,
        naming=naming,
        subject=subject_of(column, stack.name),
        probes=values[:: -(-len(values) // _PROBES) or 1],
        distinct=len(values),
        is_unique=len(values) >= _UNIQUE * len(sample),
        span=span,
        density=density,
    )


def _sample(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """Runs of rows from all over a column. Runs show repeats that sorting has put together."""
    if len(cells) <= _SAMPLE_ROWS:
        return cells
    runs = 200
    starts = np.linspace(0, len(cells) - _SAMPLE_ROWS // runs, runs).astype(int).tolist()
    chunks = [chunk for at in starts for chunk in cells.slice(at, _SAMPLE_ROWS // runs).chunks]
    return pa.chunked_array([pa.concat_arrays(chunks)])


def _has_identifiers(candidate: KeyCandidate) -> bool:
    if candidate.naming == Naming.ACCOUNT or candidate.is_unique:
        return candidate.distinct > 0
    return candidate.distinct >= _MANY_VALUES


def _score(first: KeyCandidate, second: KeyCandidate, in_second: float, in_first: float) -> float:
    """How convincing an overlap is, given the share of each column's values in the other."""
    overlap, affinity = max(in_second, in_first), _affinity(first, second)
    if not affinity:
        is_beyond_chance = any(
            share >= max(_LEAST_OVERLAP, _TIMES_CHANCE * holder.density)
            for share, holder in ((in_second, second), (in_first, first))
        )
        if not is_beyond_chance and not (overlap >= 0.9 and _have_one_range(first, second)):
            return 0.0
    variety = math.log10(1 + min(first.distinct, second.distinct, _PROBES))
    second_parties = is_second_party(first.column) + is_second_party(second.column)
    return float(math.sqrt(overlap) * (1 + affinity) * (1 + variety) / (1 + second_parties))


def _affinity(first: KeyCandidate, second: KeyCandidate) -> float:
    """How far their names vouch that two columns identify the same things."""
    if first.subject and first.subject == second.subject:
        is_row_ids = is_bare_id(first.column) and is_bare_id(second.column)
        if not is_row_ids:  # as `Sheet1.id` and `Sheet2.id` are
            return 1.0
    return 0.7 if first.naming == second.naming == Naming.ACCOUNT else 0.0


def _have_one_range(first: KeyCandidate, second: KeyCandidate) -> bool:
    """Whether numbers begin and end together, as a key and the references to it do.

    Two row counters prove nothing by that, and nor do numbers that are named for different things.
    """
    pair = first, second
    if all(column.counts_rows for column in pair) or not any(column.is_unique for column in pair):
        return False
    if {first.naming, second.naming} == {Naming.THING, Naming.ACCOUNT}:
        return False
    lows, highs = zip(first.span, second.span, strict=True)
    return min(highs) - max(lows) >= _SAME_RANGE * (max(highs) - min(lows)) > 0


class Key(NamedTuple):
    """A table's column that holds accounts, or that finds them in another table.

    With `through`, as from `payments.order_id` to `orders.id`, a row belongs to the account of
    the one row that it refers to.
    """

    candidate: KeyCandidate
    through: KeyCandidate | None
    score: float


def choose_keys(matches: Matches, given: Mapping[int, str]) -> dict[int, Key]:
    """The best keys, by table. A table that matches nothing has none.

    Each column that could be the account is tried as the start, and gathers the tables that match
    it. The start that joins most tables wins, unless it is named for a thing such as an order.
    """
    chooser = _Chooser(matches, given)
    starts = [c for c in matches if chooser.may_be_account(c) and (matches[c] or _is_named(c))]
    starts = [c for c in starts if c.table in given and _is_named(c)] or starts
    return max(map(chooser.gather, starts), key=_merit, default={})


class _Chooser:
    def __init__(self, matches: Matches, given: Mapping[int, str]) -> None:
        self._matches, self._given = matches, given
        self._tables_with_account = {c.table for c in matches if _is_named(c)}

    def may_be_account(self, candidate: KeyCandidate) -> bool:
        """Whether the column may be taken for its table's account.

        A table that names its accounts is not joined on a value that recurs, such as an IP.
        """
        if candidate.table in self._given:
            return candidate.column == self._given[candidate.table]
        has_better = candidate.table in self._tables_with_account and not _is_named(candidate)
        return candidate.is_unique or not has_better

    def gather(self, start: KeyCandidate) -> dict[int, Key]:
        keys = {start.table: Key(start, None, 0.0)}
        while key := _best(self._direct(keys)) or _best(self._indirect(keys)):
            keys[key.candidate.table] = key
        return keys

    def _direct(self, keys: Mapping[int, Key]) -> Iterable[Key]:
        for key in keys.values():
            for other, score in self._matches[key.candidate].items() if not key.through else ():
                if other.table not in keys and self.may_be_account(other):
                    yield Key(other, None, score)

    def _indirect(self, keys: Mapping[int, Key]) -> Iterable[Key]:
        for parent, others in self._matches.items():
            if (
                parent.table in keys
                and parent.is_unique
                and parent is not keys[parent.table].candidate
            ):
                for other, score in others.items():
                    if other.table not in keys and self._may_refer(other):
                        yield Key(other, parent, score)

    def _may_refer(self, candidate: KeyCandidate) -> bool:
        """Whether the column may find its table's accounts in another table.

        A table whose own accounts match nothing is not rescued by a value that it shares.
        """
        if candidate.table in self._given:
            return candidate.column == self._given[candidate.table]
        return _is_named(candidate) or candidate.table not in self._tables_with_account


def _is_named(candidate: KeyCandidate) -> bool:
    return candidate.naming == Naming.ACCOUNT


def _best(keys: Iterable[Key]) -> Key | None:
    return max(keys, key=lambda key: key.score, default=None)


def _merit(keys: Mapping[int, Key]) -> tuple[bool, int, int, Naming, float]:
    direct = [key.candidate for key in keys.values() if key.through is None]
    namings = {candidate.naming for candidate in direct}
    naming = Naming.ACCOUNT if Naming.ACCOUNT in namings else min(namings)
    score = round(sum(key.score for key in keys.values()), 6)
    return naming != Naming.THING, len(keys), len(direct), naming, score
