"""The block list: which values to refuse, and what refusing them would have done.

It is not stored. It follows from the verdicts, the index of uses and the analyst's edits, so an
undone verdict takes its values off the list. A value is on it when a confirmed account has used it
and nothing suggests that an honest person has too:

- A personal value, such as a device or a mailbox, needs one confirmed account. One that strangers
  share by nature, such as a network address, needs three.
- It stays off if an account outside any case has used it. A ring's device or card is the exception:
  it stays on when the others came only after the ring, as the ring's next accounts do.
- It stays off if it is a victim's own, or if an account that was dismissed or cleared has used it.
"""

import json
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from typing import Literal, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stree_core.analysis.settings import Settings
from stree_core.analysis.wording import counted, listed
from stree_core.casework.cases import UNDECIDED, Cases
from stree_core.casework.history import Entry, in_force
from stree_core.explain.money import format_total
from stree_core.features import Ignored
from stree_core.features.columns.column import as_mask
from stree_core.features.derive.amounts import read_amounts
from stree_core.monitor.identifiers import HOUSEHOLD, RING, Identifier, keys_of
from stree_core.monitor.uses import Use, Uses
from stree_core.tree.arrays import Longs

# From its last use. Network addresses pass to other people within weeks.
PERSONAL_LIFE, PUBLIC_LIFE = timedelta(days=365), timedelta(days=30)
EDITS: Literal["block list"] = "block list"  # their kind in the history


class Edit(NamedTuple):
    """What an analyst has said of one value, which overrides every rule."""

    listed: bool
    expires: date | None
    who: str
    when: datetime


def edits_in(history: Sequence[Entry]) -> dict[tuple[str, str], Edit]:
    """The latest edit of each feature and value."""
    return {
        (item["feature"], item["value"]): Edit(
            item["listed"],
            date.fromisoformat(item["expires"]) if item["expires"] else None,
            entry.who,
            entry.when,
        )
        for entry in in_force(history, [EDITS])
        for item in entry.content["items"]
    }


@dataclass(frozen=True)
class Finding:
    """All that is known of one value."""

    feature: str
    value: str
    noun: str
    cases: tuple[str, ...]  # the confirmed cases that used it, the one with most accounts first
    accounts: Mapping[str, int]  # the confirmed accounts that used it, each with when it first did
    other_accounts: int  # those that it would hit besides
    first_use: datetime | None
    last_use: datetime | None
    expires: date
    spellings: tuple[str, ...]
    why_off: str  # empty for a value that is on the block list
    edit: Edit | None
    is_telling: bool  # whether sharing it with the accounts below is worth a look
    suspects: Mapping[str, int]  # the undecided accounts on it, counted by case
    known_bad: tuple[str, ...]  # the accounts on it that are listed or marked as fraud

    @property
    def is_blocked(self) -> bool:
        return not self.why_off


@dataclass(frozen=True, eq=False)
class BlockList:
    """The verdicts laid over the index of uses, as they are at one moment."""

    uses: Uses
    cases: Cases
    known_bad: frozenset[str]
    edits: Mapping[tuple[str, str], Edit]
    ignored: Ignored
    _found: dict[tuple[str, str], list[Finding]] = field(default_factory=dict)

    def with_key(self, feature: str, key: str) -> list[Finding]:
        """What is known of the values that a record's value matches."""
        if (found := self._found.get((feature, key))) is None:
            found = [self._finding(uses) for uses in self.uses.with_key(feature, key)]
            if found:
                self._found[feature, key] = found
        return found

    def entries(self, *, everything: bool = False) -> list[Finding]:
        """The values to refuse, most used first. `everything` adds those that are kept off."""
        confirmed = [case for case in self.cases if case.status == "confirmed"]
        accounts = {account for case in confirmed for account in case.accounts}
        accounts.update(self.cases.with_verdict("confirmed"))
        found = [
            each
            for each in map(self._finding, self.uses.held_by(accounts))
            if each.is_blocked or (everything and (each.edit or self._is_candidate(each)))
        ]
        return sorted(found, key=lambda f: (not f.is_blocked, -len(f.accounts), f.feature, f.value))

    def confirmed_case(self, account: str) -> str | None:
        return next((c.id for c in self.cases.holding(account) if c.status == "confirmed"), None)

    def open_case(self, account: str) -> str | None:
        """The case in which the account waits for a verdict, if there is one."""
        if self.cases.verdict(account) not in UNDECIDED:
            return None
        return next((c.id for c in self.cases.holding(account) if c.status != "dismissed"), None)

    def _is_candidate(self, found: Finding) -> bool:
        return len(found.accounts) > self.uses.kinds[found.feature].is_broad

    def _finding(self, uses: Sequence[Use]) -> Finding:
        one, kind = uses[0], self.uses.kinds[uses[0].feature]
        held = {use.account: use for use in uses if use.account is not None}
        verdicts = {account: self.cases.verdict(account) for account in held}
        # The attacker's device is on the victims' accounts, and may be on no other.
        attacked = [a for a in held if verdicts[a] == "victim" and self._is_attackers(a, one)]
        ours = [a for a in held if verdicts[a] == "confirmed"] + attacked * (len(attacked) >= RING)
        others = {account: verdicts[account] for account in held.keys() - set(ours)}
        waiting = {a: case for a in others if (case := self.open_case(a))}
        bad = sorted(self.known_bad.intersection(a for a in others if others[a] in UNDECIDED))
        strangers = one.outsiders + len(others.keys() - waiting.keys() - set(bad))
        used = [held[account] for account in ours]

        spellings = sorted({text for use in used for text in use.spellings or [use.value]})
        names = ((one.feature, text) for text in (one.value, *spellings))
        edit = next((self.edits[name] for name in names if name in self.edits), None)
        last = _moment(max(use.last for use in used)) if used else None
        start = max(last or _moment(0), edit.when if edit and edit.listed else _moment(0))
        expires = (start + (PUBLIC_LIFE if kind.is_public else PERSONAL_LIFE)).date()
        expires = edit.expires if edit and edit.expires else expires

        is_dead = bool({("", one.value), (one.feature, one.value)} & self.ignored.values)
        if edit and not edit.listed:
            why_off, is_dead = f"taken off by {edit.who}", True
        elif used and expires < _moment(self.uses.now).date():
            why_off, is_dead = "expired", True
        elif edit:
            why_off = "expired" * (expires < _moment(self.uses.now).date())
        elif is_dead:
            why_off = "on the ignore list"
        else:
            why_off = self._objection(one, used, others, strangers)
        suspects = len(ours) + len(waiting.keys() | set(bad))
        if kind.is_public:
            is_telling = suspects >= max(RING, strangers)
        else:
            is_own = "victim" in others.values() and suspects < RING
            is_telling = strangers <= max(suspects, HOUSEHOLD) and not is_own
        cases = Counter(filter(None, map(self.confirmed_case, ours)))
        return Finding(
            one.feature,
            one.value,
            kind.noun,
            cases=tuple(sorted(cases, key=lambda case: (-cases[case], case))),
            accounts={account: held[account].first for account in ours},
            other_accounts=one.outsiders + len(others),
            first_use=_moment(min(use.first for use in used)) if used else None,
            last_use=last,
            expires=expires,
            spellings=tuple(spellings),
            why_off=why_off,
            edit=edit,
            is_telling=is_telling and not is_dead,
            suspects=Counter(waiting.values()),
            known_bad=tuple(bad),
        )

    def _objection(
        self, one: Use, used: Sequence[Use], others: Mapping[str, str], strangers: int
    ) -> str:
        """Why a value that confirmed accounts have `used` must stay off the list, if it must."""
        kind = self.uses.kinds[one.feature]
        if not used:
            return "no confirmed account has used it"
        if "victim" in others.values():
            return "a victim has used it"
        if {"dismissed", "cleared"}.intersection(others.values()):
            return "an account that was dismissed or cleared has used it"
        if all(use.was_own for use in used):
            return "the account used it long before it met the ring, and may have been taken over"
        if kind.is_public and len(used) < RING:
            return "strangers often share such a value"
        if kind.is_public or kind.is_postal:
            strangers = one.outsiders + sum(verdict != "new" for verdict in others.values())
        elif len(used) >= max(RING, strangers) and one.outsiders_first > max(u.first for u in used):
            strangers -= one.outsiders
        return f"shared with {counted(strangers, 'other account')}" * bool(strangers)

    def _is_attackers(self, victim: str, use: Use) -> bool:
        return any(
            case.status == "confirmed" and use.value in case.values.get(use.feature, ())
            for case in self.cases.holding(victim)
        )


def entries_table(entries: Sequence[Finding], *, flat: bool = False) -> pa.Table:
    """The entries as they are exported, with times in UTC. `flat` writes lists as JSON."""
    text, number = pa.large_string(), pa.int64()
    spellings = [list(entry.spellings or [entry.value]) for entry in entries]
    as_json = [json.dumps(each, ensure_ascii=False) for each in spellings]

    def when(moment: datetime | None) -> str | None:
        return f"{moment:%Y-%m-%dT%H:%M:%SZ}" if moment else None

    columns = {
        "feature": ([e.feature for e in entries], text),
        "value": ([e.value for e in entries], text),
        "case": ([e.cases[0] if e.cases else None for e in entries], text),
        "other_accounts": ([e.other_accounts for e in entries], number),
        "accounts": ([len(e.accounts) for e in entries], number),
        "first_use": ([when(e.first_use) for e in entries], text),
        "last_use": ([when(e.last_use) for e in entries], text),
        "expires": ([e.expires.isoformat() for e in entries], text),
        "spellings": (as_json, text) if flat else (spellings, pa.list_(text)),
        "blocked": ([e.is_blocked for e in entries], pa.bool_()),
        "note": ([e.why_off or (e.edit and f"added by {e.edit.who}") for e in entries], text),
    }
    return pa.table({name: pa.array(*cells) for name, cells in columns.items()})


@dataclass
class Hit:
    """The accounts in no case whose new rows have values of one confirmed case."""

    accounts: set[str] = field(default_factory=set)
    victims: set[str] = field(default_factory=set)  # of those accounts
    values: set[tuple[str, str]] = field(default_factory=set)  # each with its noun

    def in_words(self) -> str:
        nouns = Counter(noun for noun, _ in sorted(self.values))
        used = listed([counted(count, noun) for noun, count in nouns.items()])
        return f"{counted(len(self.accounts), 'account')} used {used} of the block list."


def new_hits(
    blocklist: BlockList, identifiers: Sequence[Identifier], new_rows: int, victims: Collection[str]
) -> dict[str, Hit]:
    """By case, who hits the block list in the last `new_rows` rows of a log.

    `victims` are those that the judge names. Where a case has preyed on accounts, an older account
    on which its values turn up is taken for one more.
    """
    hits: dict[str, Hit] = defaultdict(Hit)
    cases = blocklist.cases
    preying = {case.id for case in cases if any(map(cases.is_victim, case.accounts))}
    for each in (i for i in identifiers if i.graph.name in blocklist.uses.kinds):
        name, owners = each.graph.name, each.coded.row_account
        rows, held = each.in_rows(np.arange(len(owners) - new_rows, len(owners)))
        codes, place = np.unique(held, return_inverse=True)
        keys = keys_of(each.feature.values.take(codes), each.kind)
        entries = {
            at: found
            for at in np.flatnonzero(as_mask(pc.is_in(keys, blocklist.uses.keys(name)))).tolist()
            for found in blocklist.with_key(name, keys[at].as_py())
            if found.is_blocked and found.cases
        }
        cells = np.flatnonzero(np.isin(place, list(entries)))
        are_older = np.isin(
            owners[rows[cells]], owners[: len(owners) - new_rows] if preying else []
        )
        accounts = each.coded.accounts.take(owners[rows[cells]]).to_pylist()
        for account, at, is_older in zip(accounts, place[cells].tolist(), are_older, strict=True):
            if not cases.holding(account):
                hit = hits[case := entries[at].cases[0]]
                hit.accounts.add(account)
                hit.values.add((entries[at].noun, entries[at].value))
                if account in victims or (is_older and case in preying):
                    hit.victims.add(account)
    return hits


class Stopped(NamedTuple):
    """What the list would have refused of one sort of account."""

    accounts: tuple[str, ...]
    events: int
    money: Mapping[str, float]  # by currency

    def in_words(self, sort: str) -> str:
        money = format_total(self.money)
        events = counted(self.events, "event") + f" worth {money}" * bool(money)
        return f"{counted(len(self.accounts), sort)} ({events})"


class BackTest(NamedTuple):
    """What the block list would have refused in the window, had each entry been used once known."""

    confirmed: Stopped
    undecided: Stopped  # accounts that wait for a verdict in a case
    others: Stopped  # accounts in no case, or dismissed or cleared: whom else it would have hit
    untried: int  # entries that became known only at the end of the log

    def summary(self) -> str:
        sorts = ("confirmed account", self.confirmed), ("undecided account", self.undecided)
        stopped = listed([each.in_words(sort) for sort, each in sorts if each.events]) or "nobody"
        hit = self.others.in_words("other account") if self.others.events else "nobody else"
        untried = f" No event is late enough to try {counted(self.untried, 'entry')} on."
        return f"It would have stopped {stopped}, and hit {hit}.{untried * bool(self.untried)}"


def back_test(
    blocklist: BlockList,
    identifiers: Sequence[Identifier],
    settings: Settings,
    alerted: Mapping[str, int],
    ends: Sequence[int],
) -> BackTest:
    """Replay the log against the list, with no hindsight.

    An entry counts from the end of the first update by which one of its confirmed accounts had both
    used the value and been named in an alert.

    alerted  for each account, the log's last moment when it was first named in an alert
    ends     the log's last moment at each update, ascending
    """
    now, entries = blocklist.uses.now, blocklist.entries()
    nights = np.array([*ends, max([now, *ends])])

    def known(entry: Finding) -> int:
        moments = (max(first, alerted.get(a, now)) for a, first in entry.accounts.items())
        return int(nights[np.searchsorted(nights[:-1], min(moments, default=now))])

    hits: dict[int, str] = {}  # row: account
    for each in identifiers:
        its = [entry for entry in entries if entry.feature == each.graph.name]
        codes = each.codes_of(pa.array([entry.value for entry in its], pa.large_string()))
        since = np.zeros(len(each.feature.values) + 1, np.int64)
        since[codes] = [known(entry) for entry in its]
        rows, values = each.on_values(codes[codes >= 0])
        rows = rows[each.times(rows, 0) > since[values]]
        accounts = each.coded.accounts.take(each.coded.row_account[rows]).to_pylist()
        hits |= zip(rows.tolist(), accounts, strict=True)

    def stopped(rows: Iterable[int]) -> Stopped:
        places = np.array(sorted(rows), np.int64)
        money = _money(identifiers[0].log.table, places, settings) if len(places) else {}
        return Stopped(tuple(sorted({hits[row] for row in places.tolist()})), len(places), money)

    verdicts = {account: blocklist.cases.verdict(account) for account in hits.values()}
    confirmed = {row for row in hits if verdicts[hits[row]] in ("confirmed", "victim")}
    undecided = {row for row in hits.keys() - confirmed if blocklist.open_case(hits[row])}
    untried = sum(known(entry) >= now for entry in entries)
    others = hits.keys() - confirmed - undecided
    return BackTest(stopped(confirmed), stopped(undecided), stopped(others), untried)


def _money(table: pa.Table, rows: Longs, settings: Settings) -> dict[str, float]:
    roles = settings.roles
    if roles.amount is None:
        return {}
    amounts = read_amounts(table[roles.amount], table[roles.currency] if roles.currency else None)
    rows = rows[~np.isnan(amounts.values[rows])]
    sums = np.bincount(amounts.currency[rows], amounts.values[rows])
    return {amounts.currencies[c]: round(float(sums[c]), 9) for c in set(amounts.currency[rows])}


def _moment(milliseconds: int) -> datetime:
    return datetime(1970, 1, 1, tzinfo=UTC) + timedelta(milliseconds=milliseconds)
