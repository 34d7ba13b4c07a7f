"""Guessing the account: every column gets a score, and the best one is taken.

A score is a sum of points for the column's name, its content, the way its values recur, and the
personal columns that depend on it. docs/roles.md lists the points.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from stree_core.features.columns.vocabulary import (
    Meaning,
    is_meaningless,
    mentions,
    nouns_of,
    part_of_name,
    says_circumstance,
    says_code,
    says_identifier,
    word_set,
    words_of,
)
from stree_core.guessing.contents import Content
from stree_core.guessing.facts import Facts
from stree_core.guessing.guests import pick_guest
from stree_core.guessing.relations import are_one_to_one, dependency, holders, holds_accounts
from stree_core.ingest.names import listing

CLOSE = 1.0  # points, within which a second reading is put to the user
_EACH_ROW = -1.5  # the score of having no account column
_MOST_FOR_STRUCTURE = 7.0
_MOST_WEIGHED = 12  # candidates, and personal columns: every pair of them is compared

_NEVER = ("label", "leak", "birth", "time", "amount", "count", "trait", "answer")
_BY_MEANING: dict[Meaning | None, float] = {
    "account": 4.0,
    "counterparty": -0.5,
    "receiver": -1.0,
    "event": -2.0,
    "post": -2.5,
    "resource": -3.0,
}
_BY_CONTENT: dict[Content, float] = {
    "email": 1.0,
    "wallet": 0.0,
    "code": 0.0,
    "integer": 0.0,
    "word": -0.7,
    "name": -1.5,
    "phone": -1.5,
    "ip": -4.5,
}
_LESSER_ACCOUNTS = word_set(
    """visitor guest wallet profile login handle nickname pseudo anonymous bank agent employee
    driver alternate"""
)
_BANK_ACCOUNTS = word_set("deposit funding payout settlement refund withdrawal disbursement")
_RECORDS_OF_PEOPLE = word_set("record signup registration")
_NUMERAL = re.compile(r"[1-9]\d{0,2}(?:[,.]\d{3})+")  # an id as a spreadsheet may display it
_IDENTIFYING: dict[Content, float] = {"email": 1.5, "phone": 1.2, "address": 1.0, "name": 1.0}


@dataclass(frozen=True)
class Candidate:
    facts: Facts | None  # None: each row is its own account
    score: float
    why: str


@dataclass(frozen=True)
class Reading:
    """What taking one column as the account would mean."""

    account: str | None  # None: each row is its own account
    accounts: int
    rows_each: float
    examples: tuple[str, ...]
    why: str


@dataclass(frozen=True)
class _Personal:
    """A column that says something about a person."""

    facts: Facts
    weight: float
    identifies: bool  # few people share a value, as with e-mail addresses but not birthdays
    may_change: bool = False  # one person has several, as with IP addresses


def rank_accounts(columns: Sequence[Facts], time: Facts | None) -> list[Candidate]:
    """The readings of the log, best first. One of them is that each row is its own account."""
    model = _AccountModel(columns, time)
    possible = [facts for facts in columns if _may_be_named_so(facts)]
    ranked = [Candidate(None, _EACH_ROW, "no column looks like one")]

    def weigh(some: Sequence[Facts]) -> None:
        points = {f: model.identity_points(f) for f in some if _may_hold_accounts(f)}
        for facts in sorted(points, key=lambda facts: -points[facts])[:_MOST_WEIGHED]:
            if points[facts] + _MOST_FOR_STRUCTURE >= max(entry.score for entry in ranked) - CLOSE:
                ranked.append(model.weigh(facts, points[facts]))

    weigh([facts for facts in possible if facts.meaning != "event"])
    # The ids of rows are dear to code, and have no chance against a good account.
    if max(entry.score for entry in ranked) < _BY_MEANING["account"]:
        weigh([facts for facts in possible if facts.meaning == "event"])
    ranked.sort(key=lambda candidate: -candidate.score)
    finer = next((entry for entry in ranked[1:] if _tells_more_apart(entry, ranked[0])), None)
    return sorted(ranked, key=lambda candidate: candidate is not finer)


def _tells_more_apart(rival: Candidate, best: Candidate) -> bool:
    """Whether the best column is a card or a wallet: nearly one a person, but shared by a ring."""
    ours, theirs = best.facts, rival.facts
    if ours is None or theirs is None:
        return False
    if ours.content == "wallet" and ours.repeats < 1.1 and theirs.meaning is None:
        is_record_id = says_identifier(theirs.header) and theirs.content == "code"
        return is_record_id and theirs.is_unique and theirs.length < 40
    if ours.meaning == "account" and not _is_bank_account(ours):
        return False
    is_finer = best.score - rival.score < CLOSE and theirs.distinct > ours.distinct
    return is_finer and _give_same_accounts(ours, theirs) and holders(ours, theirs).max() >= 3


def close_rival(ranked: Sequence[Candidate]) -> Candidate | None:
    """The runner-up, if it is close and would give other accounts than the best."""
    best = ranked[0]
    for rival in ranked[1:]:
        if best.score - rival.score < CLOSE and not _give_same_accounts(best.facts, rival.facts):
            return rival
    return None


def reading_of(candidate: Candidate, rows: int) -> Reading:
    facts = candidate.facts
    if facts is None:
        return Reading(None, rows, 1.0, (), candidate.why)
    examples = tuple(facts.column.sample(3).to_pylist())
    return Reading(facts.name, facts.distinct, facts.repeats, examples, candidate.why)


def _give_same_accounts(one: Facts | None, other: Facts | None) -> bool:
    if one is None or other is None:
        return all(facts.is_unique for facts in (one, other) if facts)
    return are_one_to_one(one, other, least=0.9)


def _may_be_named_so(facts: Facts) -> bool:
    is_listed = says_code(facts.header) and facts.meaning is None
    is_barred = facts.meaning in _NEVER or is_listed or part_of_name(facts.header)
    return not is_barred and facts.filled >= max(1, 0.05 * facts.rows)


def _may_hold_accounts(facts: Facts) -> bool:
    if facts.meaning == "account" and (says_identifier(facts.header) or facts.most_match(_NUMERAL)):
        return facts.distinct > 0 and not facts.is_time
    if facts.content not in _BY_CONTENT or facts.distinct == 0 or facts.is_time:
        return False
    return facts.meaning == "account" or not (facts.is_few or facts.is_measure)


def _is_bank_account(facts: Facts) -> bool:
    """Whether a column says where someone's money goes, which is what a ring has in common."""
    nouns = mentions(facts.header, "account")
    is_for_money = words_of(facts.header) & _BANK_ACCOUNTS
    return bool(is_for_money and nouns and nouns <= {"account", "acct", "wallet"})


def _name_points(facts: Facts) -> float:
    header = facts.header
    points = _BY_MEANING.get(facts.meaning, 0.0)
    if _is_bank_account(facts):
        return 0.5
    if facts.meaning == "event" and nouns_of(header) <= _RECORDS_OF_PEOPLE:
        points = 0.0
    if facts.meaning != "account":
        is_sender = mentions(header, "sender") and facts.meaning in ("sender", "resource")
        return 2.5 if is_sender else points + says_identifier(header)
    others = nouns_of(header) - mentions(header, "account") - mentions(header, "sender")
    doubts = (
        (2.5, mentions(header, "receiver") or mentions(header, "object")),
        (1.5, mentions(header, "event")),
        (1.0, words_of(header) & _LESSER_ACCOUNTS),
        (1.0, others and not says_identifier(header)),
    )
    return points + 1 - sum(cost for cost, applies in doubts if applies)


class _AccountModel:
    def __init__(self, columns: Sequence[Facts], time: Facts | None) -> None:
        self._columns = columns
        self._time = time
        found = [personal for facts in columns if (personal := _as_personal(facts))]
        self._personal = sorted(found, key=lambda personal: -personal.weight)[:_MOST_WEIGHED]

    def weigh(self, facts: Facts, identity_points: float) -> Candidate:
        dependence, dependants = self._dependence_points(facts)
        is_party = self._is_party(facts)
        score = (
            identity_points
            + self._recurrence_points(facts)
            + dependence
            + 1.5 * is_party
            - self._absence_cost(facts)
            - 0.6 * self._columns.index(facts) / len(self._columns)  # who acts tends to come first
        )
        return Candidate(facts, score, _explain(facts, dependants, is_party))

    def identity_points(self, facts: Facts) -> float:
        """The points for what the name and the content say that the values are."""
        points, content = _name_points(facts), facts.content
        is_wallet = content == "wallet" and facts.meaning == "resource"
        if is_wallet or (content in ("email", "phone", "ip") and facts.meaning != "account"):
            is_sender = bool(mentions(facts.header, "sender")) and content != "ip"
            is_others = mentions(facts.header, "receiver") or mentions(facts.header, "object")
            points = 1.5 if is_sender else -2.0 if is_others else 0.0
            points += 0.7 * (content != "ip" and bool(mentions(facts.header, "account")))
        if content == "name" and mentions(facts.header, "text"):
            points = min(points, 2.0)  # `buyer_name` says who, but does not tell buyers apart
        if content == "ip" and self._is_only_visitor(facts):
            return 0.2 if facts.repeats >= 1.5 else -1.5
        if facts.meaning == "object":  # unless the table lists them, one a row
            points -= 3 * _recurrence(facts) + 2 * bool(mentions(facts.header, "event"))
        if facts.is_small:
            return points + (_BY_CONTENT[content] if content in ("email", "phone", "ip") else 0)
        return points + _BY_CONTENT.get(content, -1.5) - _number_cost(facts)

    def _is_only_visitor(self, facts: Facts) -> bool:
        """Whether an IP address is all that a log knows of who touched what, as in a web log."""
        others = [other for other in self._columns if other is not facts and other.filled]
        meanings = {other.meaning for other in others}
        return "object" in meanings and "resource" not in meanings

    def _recurrence_points(self, facts: Facts) -> float:
        """The points for how a column's values recur.

        People come back, but each has few rows beside a product's or a category's.
        """
        if facts.is_unique:
            return 1.0
        points = 0.5 + 1.5 * _recurrence(facts) - min(2.0, 0.2 * (facts.repeats - 1) ** 0.5)
        if not facts.is_small:
            points -= 7 if facts.distinct == 1 else 3 * facts.is_few + 2 * facts.top_share
        if self._time is not None:  # rows that share one moment are an order's lines
            with_time = dependency(facts, self._time)
            points -= 2 * with_time.confidence * max(0.0, 4 * with_time.agreement - 3)
        return points

    def _dependence_points(self, facts: Facts) -> tuple[float, list[str]]:
        """From -2 to 3.5, and the names of the columns that depend on this one."""
        fits = [(p, _fit(facts, p)) for p in self._personal if p.facts is not facts]
        total_weight = sum(personal.weight for personal, _ in fits)
        points = sum(personal.weight * fit for personal, fit in fits) / max(1, total_weight / 3.5)
        return max(-2.0, points), [p.facts.name for p, fit in fits if fit > 0.6]

    def _is_party(self, facts: Facts) -> bool:
        """Whether another column holds the other side of a transfer."""
        if facts.content in ("ip", "phone", "word", "name") and facts.meaning != "sender":
            return False
        possible = ("sender", "receiver", "resource", "counterparty", "account", None)
        others = [f for f in self._columns if f is not facts and f.meaning in possible and f.filled]
        alike = [other for other in others if other.content == facts.content][:_MOST_WEIGHED]
        return facts.meaning in possible and any(
            holds_accounts(other, facts) and not are_one_to_one(facts, other, least=0.9)
            for other in alike
        )

    def _absence_cost(self, facts: Facts) -> float:
        missing = 1 - facts.known / facts.rows
        if missing <= 0.05:
            return 0.0
        has_guests = facts.meaning == "account" and pick_guest(self._columns, facts) is not None
        return (1.5 if has_guests else 8.0) * (missing - 0.05)


def _number_cost(facts: Facts) -> float:
    """The points that a column of whole numbers loses as a candidate for the account.

    Short numbers are more often ages, postcodes and row numbers than they are accounts.
    """
    if facts.content != "integer":
        return 0.0
    if facts.is_measure and not says_identifier(facts.header) and facts.length <= 5:
        return 2.0  # only a column that is named as the account comes this far
    if facts.is_unique:
        return 0.7 * (facts.is_dense or facts.length <= 5)
    counts_from_one = facts.is_dense and facts.numbers[0] <= 1
    if facts.meaning in ("account", "sender"):
        return 0.0
    if says_identifier(facts.header):
        return 1.5 * (facts.distinct < 100 and not counts_from_one)
    # Years of service count from one too, but stop before a hundred.
    if counts_from_one and (facts.distinct > 100 or is_meaningless(facts.header)):
        return 0.0
    return 3.0 if facts.length <= 3 else 2.0 * (facts.length <= 5 and not facts.is_dense)


def _recurrence(facts: Facts) -> float:
    """1 where a fair share of the values come back, down to 0 where none does."""
    recurring = int((facts.column.counts > 1).sum())
    return min(1.0, recurring / (facts.distinct + 20) / 0.3)


def _as_personal(facts: Facts) -> _Personal | None:
    header = facts.header
    is_others = mentions(header, "receiver") or mentions(header, "counterparty")
    if facts.filled == 0 or is_others or facts.meaning in ("time", "event", "amount", "count"):
        return None
    if facts.meaning == "birth" or part_of_name(header):
        personal = _Personal(facts, 0.8, identifies=False)
    elif facts.meaning == "trait" and says_circumstance(header):
        personal = _Personal(facts, 0.7, identifies=False)
    elif facts.meaning in _NEVER:
        return None
    elif facts.content in _IDENTIFYING and not mentions(header, "object"):
        personal = _Personal(facts, _IDENTIFYING[facts.content], identifies=True)
    elif facts.content == "ip" or facts.meaning == "resource":
        personal = _Personal(facts, 0.5, identifies=False, may_change=True)
    else:
        return None
    return personal if facts.distinct > 1 and not facts.is_few else None


def _fit(key: Facts, personal: _Personal) -> float:
    """From 1 where a column depends on the key as it would on a person, down to -1."""
    forward = dependency(key, personal.facts)
    if forward.rows == 0:
        return 0.0
    if personal.may_change:
        return forward.confidence * min(1.0, 2.5 * forward.agreement - 0.5)
    if not personal.identifies:
        return forward.confidence * (2 * forward.agreement - 1)
    has_one_each = 1 - forward.confidence * (1 - forward.agreement)
    # An order determines its buyer's e-mail address too, but that address has many orders.
    is_not_shared = min(1.0, max(0.0, (dependency(personal.facts, key).keys_per_pair - 0.5) / 0.45))
    return 2 * has_one_each * is_not_shared - 1


def _explain(facts: Facts, dependants: Sequence[str], is_party: bool) -> str:
    verb = "depends" if len(dependants) == 1 else "depend"
    depends = f"{listing(dependants[:3])} {verb} on it" if dependants else ""
    if facts.meaning == "account":
        return "its name says so" + (f", and {depends}" if depends else "")
    if is_party:
        return "it seems to hold the sender, and another column the receiver"
    if facts.content == "ip":
        return "the log knows its visitors only by their address"
    if facts.content == "email":
        return "no column is named as an account, and an e-mail address stands for one"
    shape = "it identifies each row" if facts.is_unique else "its values recur, as people do"
    return shape + (f", and {depends}" if depends else "")
