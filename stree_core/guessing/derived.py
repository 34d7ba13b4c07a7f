"""Guessing which derivations to switch on. Each is tried on the log, and kept if it links.

One that respells a value, such as `mailbox`, takes the column's place when it merges values of
different accounts. One that only finds a likeness, such as `pattern`, stands beside the column,
and is switched on when the likeness is rare in this log.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stree_core.features.columns.column import Column, as_mask, lengths, matches
from stree_core.features.columns.vocabulary import (
    meaning_of,
    mentions,
    part_of_name,
    says_birth_date,
    says_person,
    says_user_name,
)
from stree_core.features.derive.addresses import are_mostly_public, private_ranges
from stree_core.features.derive.normalise import derive
from stree_core.features.derive.spelling import Term, shared
from stree_core.features.model import Mode
from stree_core.guessing.contents import content_of
from stree_core.guessing.facts import Facts
from stree_core.guessing.relations import are_many_each, links
from stree_core.threads import side_by_side

_TRIAL = 20_000  # neighbouring values of a long column, on which a derivation is tried
_CROWD = 5  # values that must be alike before a likeness is worth a feature
_RARE = 0.15  # the share of values, outside the largest crowd, that may be like another
_MOST_POOLED = 6
_MOST_TEXTS = 6
_RESPELLINGS = {  # by content: the derivation, and why it is switched on
    "ip": ("ip", "'{}' has private addresses among public ones, or spells one in two ways"),
    "email": ("mailbox", "different spellings in '{}' reach one mailbox"),
    "phone": ("phone", "'{}' spells one number in different ways"),
    "wallet": ("wallet", "'{}' spells one wallet in different cases"),
    "address": ("address", "'{}' spells one address in different ways"),
}
_GROUPED = ("identifier", "'{}' spells one identifier in different ways")
_E164 = r"\+[1-9]\d+"
_SEPARATOR = re.compile(r"\s*[;|,\n]\s*|\s+(?=[#@]|https?://)")


@dataclass(frozen=True)
class Proposal:
    """A derived feature, and the columns that no longer link as they are written."""

    terms: tuple[Term, ...]
    mode: Mode
    why: str
    replaces: tuple[Facts, ...] = ()


class Deriver:
    def __init__(self, account: Facts | None, accounts: Column | None) -> None:
        self._account = account
        self._accounts = accounts

    @property
    def judges_events(self) -> bool:
        """Whether what is judged is a connection or an order, rather than whoever made it."""
        account = self._account
        return account is None or (account.meaning == "event" and account.is_unique)

    def propose(
        self, linking: Mapping[Facts, Mode], texts: Sequence[Facts], columns: Sequence[Facts]
    ) -> Iterator[Proposal]:
        """The derived features of a log.

        `linking` are the columns that may link, `texts` those of free text, and `columns` all
        that have no role yet. The account's own column yields features too, as in `mailbox(email)`.
        """
        owners = [self._account] if self._account else []
        lists = [facts for facts in linking if _holds_lists(facts)]
        for facts in lists:
            yield from self._items(facts)
        single = {facts: mode for facts, mode in linking.items() if facts not in lists}
        for found in side_by_side(lambda p: list(self._respell(p, single[p[0]])), _pools(single)):
            yield from found
        for facts in owners:
            if facts.content in ("email", "phone"):
                yield from self._respell([facts], "resource", replaces=False)
        for facts in (*single, *owners):
            yield from self._likenesses(facts)
        for facts in texts[:_MOST_TEXTS]:
            yield from self._copies(facts)
        yield from self._people(columns)

    def _items(self, facts: Facts) -> Iterator[Proposal]:
        items = Column.of(derive(_trial(facts).values, "items").flatten())
        if len(items.values) > 20 and (items.counts.max() > 1 or facts.repeats > 1):
            singular = re.sub(r"(?i)(?<=[a-z]{2})s(?![a-z])", "", facts.header)
            is_personal = "resource" in (facts.meaning, meaning_of(singular))
            is_personal |= content_of(items.sample(100).to_pylist()) in _RESPELLINGS
            why = f"'{facts.name}' holds lists, and each item is a value"
            term = Term(facts.name, "items")
            yield Proposal((term,), "resource" if is_personal else "object", why, (facts,))

    def _respell(
        self, pool: Sequence[Facts], mode: Mode, *, replaces: bool = True
    ) -> Iterator[Proposal]:
        derivation, why = _RESPELLINGS.get(pool[0].content, (None, ""))
        if derivation is None and len(pool) == 1 and _may_be_spelled_apart(pool[0]):
            derivation, why = _GROUPED
        if len(pool) > 1:
            term = shared([Term(facts.name, derivation) for facts in pool])
            why = "these columns hold values of one kind, and some values are in several of them"
            yield Proposal((term,), mode, why, tuple(pool))
        elif derivation and self._respelling_matters(pool[0], derivation):
            term, replaced = Term(pool[0].name, derivation), tuple(pool) if replaces else ()
            yield Proposal((term,), mode, why.format(pool[0].name), replaced)

    def _respelling_matters(self, facts: Facts, derivation: str) -> bool:
        if derivation == "address" and facts.distinct > _TRIAL:
            return True  # it is dear to try, and so many typed addresses are never all tidy
        values = facts.column.values
        if derivation == "phone" and facts.distinct > _TRIAL and matches(values, _E164).all():
            return False
        # Where connections are judged, a private address is a machine like any other.
        is_users = derivation == "ip" and not self.judges_events
        if is_users and private_ranges(values) and are_mostly_public(values):
            return True
        return self._merges(_trial(facts), derivation) or (
            facts.distinct > _TRIAL and self._merges(facts.column, derivation)
        )

    def _merges(self, column: Column, derivation: str) -> bool:
        """Whether a derivation gives one value to different spellings, and so links accounts."""
        derived = derive(column.values, derivation)
        if derived.equals(column.values):
            return False
        merged = Column.of(derived)
        merged = merged.without(merged.counts < 2)
        rows = Column(merged.values, np.append(merged.codes, np.int32(-1))[column.codes])
        return len(merged.values) > 0 and links(rows, self._accounts)

    def _likenesses(self, facts: Facts) -> Iterator[Proposal]:
        name = facts.name
        is_visitor = facts is self._account or self.judges_events
        if facts.content == "ip" and not is_visitor and self._merges(_trial(facts), "subnet"):
            why = f"different addresses in '{name}' lie in one subnet"
            yield Proposal((Term(name, "subnet"),), "resource", why)
        is_email = facts.content == "email"
        if is_email and _is_rare_likeness(facts, "rare_domain"):
            why = f"several addresses in '{name}' are at one rare domain"
            yield Proposal((Term(name, "rare_domain"),), "resource", why)
        if (is_email or says_user_name(facts.header)) and _is_rare_likeness(facts, "pattern"):
            why = f"several names in '{name}' differ only in their numbers"
            yield Proposal((Term(name, "pattern"),), "resource", why)

    def _copies(self, facts: Facts) -> Iterator[Proposal]:
        trial = _trial(facts)
        copies = trial.renamed(derive(trial.values, "text"))
        is_template = copies.counts.max(initial=0) > 0.3 * trial.counts.sum()
        is_long = facts.distinct > _TRIAL and len(copies.values) > 0
        if not is_template and (is_long or links(copies, self._accounts)):
            mode: Mode = "object" if are_many_each(facts, self._account) else "resource"
            why = f"accounts wrote the same text in '{facts.name}', give or take small edits"
            yield Proposal((Term(facts.name, "text"),), mode, why)

    def _people(self, columns: Sequence[Facts]) -> Iterator[Proposal]:
        filled = [facts for facts in columns if facts.filled]
        surname = next((f for f in filled if part_of_name(f.header) == "surname"), None)
        name = next((f for f in filled if says_person(f.header) and f.content == "name"), None)
        born = next((f for f in filled if says_birth_date(f.header) and f.length >= 8), None)
        if born and (who := surname or name) and self._share_both(who, born):
            terms = Term(who.name, "person"), Term(born.name, "date")
            yield Proposal(terms, "resource", "accounts share both a name and a date of birth")
        if name and _is_rare_likeness(name, "person", crowd=3):
            why = f"one name in '{name.name}' is written in several ways"
            yield Proposal((Term(name.name, "person"),), "resource", why)

    def _share_both(self, who: Facts, born: Facts) -> bool:
        names, dates = (
            facts.column.renamed(derive(facts.column.values, derivation))
            for facts, derivation in ((who, "person"), (born, "date"))
        )
        rows = (names.codes >= 0) & (dates.codes >= 0)
        codes = np.full(len(rows), -1, np.int32)
        keys = names.codes[rows].astype(np.int64) << 32 | dates.codes[rows]
        pairs, codes[rows] = np.unique(keys, return_inverse=True)
        return links(Column(pa.array(pairs), codes), self._accounts)


def _may_be_spelled_apart(facts: Facts) -> bool:
    """Whether a personal identifier comes in more than one style, as few that systems write do."""
    if facts.meaning != "resource" or facts.content in ("url", "list", "name"):
        return False
    values = facts.column.values
    has_one_case = any(values.equals(case(values)) for case in (pc.ascii_lower, pc.ascii_upper))
    if has_one_case and np.ptp(lengths(values)) == 0:
        return False
    return not has_one_case or bool(matches(values, ".*[ :-].*").any())


def _trial(facts: Facts) -> Column:
    """The column with at most `_TRIAL` values. Those are neighbours, since alike ones sort so."""
    start = (facts.distinct - _TRIAL) // 2
    if start <= 0:
        return facts.column
    codes = facts.column.codes - np.int32(start)
    codes[(codes < 0) | (codes >= _TRIAL)] = -1
    return Column(facts.column.values[start : start + _TRIAL], codes)


def _is_rare_likeness(facts: Facts, derivation: str, crowd: int = _CROWD) -> bool:
    """Whether some values are alike under a derivation, and most are like no other."""
    start = max(0, (facts.distinct - _TRIAL) // 2)
    values = facts.column.values[start : start + _TRIAL]
    counts = Column.of(derive(values, derivation)).counts
    largest = counts.max(initial=0)
    is_rare = counts[counts > 1].sum() - largest <= _RARE * len(values) and 2 * largest < len(
        values
    )
    # In a long column, a crowd may lie outside the trial.
    return bool(is_rare and largest >= (2 if facts.distinct > _TRIAL else crowd))


def _holds_lists(facts: Facts) -> bool:
    """Whether the column's cells are lists.

    Lists differ in length, which tells them from a fingerprint made of fixed fields.
    """
    if facts.content not in ("code", "word", "url", "email", "ip", "prose"):
        return facts.content == "list"
    lists = [_SEPARATOR.split(value) for value in facts.sample]
    several = [items for items in lists if len(items) > 1 and " " not in "".join(items)]
    return len(several) >= 0.1 * len(lists) and len({len(items) for items in lists}) > 1


def _pools(linking: Mapping[Facts, Mode]) -> list[list[Facts]]:
    """The columns in groups that share their values, as billing and shipping phones do."""
    pools: list[list[Facts]] = []
    by_kind: dict[object, list[list[Facts]]] = {}
    for facts, mode in linking.items():
        kind = _kind(facts) if mode == "resource" else None
        alike = by_kind.setdefault(kind, []) if kind else []
        pool = next((pool for pool in alike[:_MOST_POOLED] if _joins(facts, pool)), None)
        if pool is None:
            pools.append([facts])
            alike.append(pools[-1])
        else:
            pool.append(facts)
    return pools


def _kind(facts: Facts) -> object:
    """What two columns must have in common to be pooled, or None if this one never is."""
    is_one_end = mentions(facts.header, "sender") or mentions(facts.header, "receiver")
    if facts.content in ("ip", "wallet") and is_one_end:
        return None
    if facts.content in _RESPELLINGS:
        return facts.content
    return mentions(facts.header, "resource") if facts.meaning == "resource" else None


def _joins(facts: Facts, pool: Sequence[Facts]) -> bool:
    return len(pool) < _MOST_POOLED and any(_overlap(facts, other) for other in pool)


def _overlap(one: Facts, other: Facts) -> bool:
    if as_mask(pc.is_in(one.column.values, other.column.values)).any():
        return True
    if one.content not in _RESPELLINGS:
        return False
    derivation = _RESPELLINGS[one.content][0]
    ours, theirs = _trial(one).values, _trial(other).values
    # Together, since one column may tell the country of the other's phone numbers.
    derived = derive(pa.concat_arrays([ours, theirs]), derivation)
    return bool(as_mask(pc.is_in(derived[: len(ours)].drop_null(), derived[len(ours) :])).any())
