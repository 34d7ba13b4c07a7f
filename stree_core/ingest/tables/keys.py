"""Which of the matching columns are the account: one key for each table."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from stree_core.ingest.tables.naming import Naming
from stree_core.ingest.tables.overlap import KeyCandidate, Matches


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
