"""Measures of a column: of its name, its content, how its values recur, and what depends on it.

Each lies between -1 and 1, and most are 0 or 1, so a log far longer than any in the fit cannot
carry a score away. No measure decides anything: `model.py` weighs them. After changing one, fit
the weights again.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache, cached_property
from string import digits

import numpy as np

from stree_core.features.columns import vocabulary as names
from stree_core.features.columns.column import matches
from stree_core.features.columns.vocabulary import mentions, words_of
from stree_core.guessing import relations
from stree_core.guessing.candidates import clock_beside, pick_guest
from stree_core.guessing.facts import HAS_DIGIT, Facts
from stree_core.guessing.model import AND, Measures

_MOST_COMPARED = 12  # other columns, against which each candidate for the account is measured
# Meanings and contents in broad classes. A class is multiplied with each other measure, since
# what recurring values say depends on whether the column is named as a person or as a product.
_NAMED = {"account": "who", "sender": "who", "resource": "own", "object": "thing", "post": "thing"}
_NAMED |= {"counterparty": "other", "receiver": "other", "event": "event"}
_MAY_ACT = (None, "account", "sender")
_SPELLED = {"integer": "number", "code": "code", "wallet": "code", "url": "url"}
_SPELLED |= dict.fromkeys(("word", "name", "prose"), "words")
_SPELLED |= dict.fromkeys(("ip", "email", "phone", "address"), "contact")
# Endings that make a doer of a verb: a bidder, a claimant, an acheteur or a покупатель.
_AGENT = re.compile(r"\w{3,}(?:er|or|eur|ore|[ae]nte?|ista?|ee|aar|nik|тель|ник)")
_PICTURE = re.compile(r"(?i).*\.(?:png|jpe?g|gif|webp|svg)(?:\?.*)?")
_CAPITALISED = re.compile(r"[A-Z][^\W\d_A-Z]+")
_WITH_SIGN = re.compile(r".*[$¢-¥\u20a0-\u20bf].*")


class Measurer:
    """Measures the `columns` of one log that have no role yet, given the roles found so far."""

    def __init__(
        self, columns: Sequence[Facts], time: Facts | None = None, account: Facts | None = None
    ) -> None:
        self._columns, self._time, self._account = columns, time, account
        self._dependency = cache(relations.dependency)

    def as_account(self, facts: Facts) -> Measures:
        """Who acts comes back over time, and decides the personal columns."""
        place = self._columns.index(facts)
        has_guests = facts.known < 0.95 * facts.rows and self._has_guests(facts)
        own = self._shape(facts) | (
            {"blank share": 0, "blanks are guests": 1} if has_guests else {}
        )
        own |= {
            "beside a named account": bool(self._named) and facts not in self._named,
            "place in the table": place / len(self._columns),
            "first column": place == 0,
            "first of two columns": place == 0 and len(self._columns) == 2,
            "first id that recurs": self._recurring[:1] == [facts],
            "the only id that recurs": self._recurring == [facts],
            "the only contact is a phone": facts.content == "phone"
            and facts.repeats >= 1.3
            and not any(o.meaning == "account" or o.content == "email" for o in self._identifiers),
            "in a log of visits": facts in self._visitors,
            "unique in a log of visits": facts.is_unique
            and any(v.repeats >= 1.5 for v in self._visitors),
            "lists things one a row": facts.meaning == "object" and facts.is_unique,
        }
        related = self._in_time(facts) | self._dependants(facts) | self._as_party(facts)
        return _crossed(facts, own | related)

    def at_a_glance(self, facts: Facts) -> Measures:
        """Those of `as_account` that need no other column, for making a short list."""
        return _crossed(facts, self._shape(facts))

    def as_feature(self, facts: Facts) -> Measures:
        """What links is a particular thing, and strangers share measures and categories."""
        account, holders = self._account, relations.holders(facts, self._account)
        follows = self._dependency(account, facts) if account else None
        owner = mentions(facts.header, "object") - mentions(
            account.header if account else "", "object"
        )
        found = self._shape(facts) | self._in_time(facts)
        found |= {"pictures": facts.content == "url" and facts.most_match(_PICTURE)}
        found |= {"a shop's or a provider's": facts.meaning == "resource" and bool(owner)}
        # Short codes come from a list, but not a product's, nor those that are each one account's.
        is_own_code = facts.content == "code" and np.mean(holders == 1) > 0.8 and not facts.is_small
        if facts.meaning == "object" or is_own_code:
            found |= dict.fromkeys(("mentions code", "up to 3 characters", "up to 6 characters"), 0)
        if not facts.is_small:
            found |= {
                "widely held": relations.is_widely_held(holders),
                "ten accounts a value": holders.mean() >= 10,
                "most values are one account's": np.mean(holders == 1) > 0.8,
                "many for each account": relations.are_many_each(facts, account),
                "steady for each account": follows is not None and follows.fit > 0.5,
                "varies for each account": follows is not None and follows.fit < -0.4,
            }
        if account is not None and facts is not account:
            found["named as the other party"] = relations.named_as_a_pair(facts, account)
            found["holds accounts"] = relations.shares_values(facts, account)
            found["unlike the accounts"] = (facts.content == "ip") != (account.content == "ip")
        return _crossed(facts, found)

    def as_time(self, facts: Facts, rivals: Sequence[Facts]) -> Measures:
        """The time of the event itself is full and fine, and comes before any later step."""
        words = words_of(facts.header)
        has_clock = facts.has_clock or clock_beside(facts, self._columns) is not None
        found = _mentioned(facts, "later logged joined calendar counter count") | {
            "name says time": facts.meaning == "time",
            "name says something else": facts.meaning not in ("time", None),
            "blank share": 1 - min(1, facts.filled / facts.rows),
            "first of the times": facts is rivals[0],
        }
        finest = max(1e-9, *(rival.variety for rival in rivals))
        if not facts.is_time:  # it can only be a counter
            return _present(found | {
                "counter": True,
                "counter named only so": words == mentions(facts.header, "counter"),
                "counter up to 31": facts.distinct <= 31 and facts.content == "integer",
                "counter under 8": facts.distinct < 8,
                "counter with a long tail": facts.has_long_tail,
            })  # fmt: skip
        return _present(found | {
            "dates": True,
            "with the time of day": has_clock,
            "coarser than another": not has_clock and any(rival.has_clock for rival in rivals),
            "fewer moments than another": 1 - facts.variety / finest,
            "later than another": any(relations.lags(facts, rival) for rival in rivals),
            "one moment": len(facts.sample) == 1 and not has_clock,
            "spans a lifetime": facts.spans_a_lifetime,
        })  # fmt: skip

    def as_amount(self, facts: Facts, rivals: Sequence[Facts]) -> Measures:
        # A total that includes tax is no tax.
        header = re.sub(
            r"(?i)(?<![a-z])(inc|incl|including|ex|excl|excluding|after|before)[\W_].*",
            r"\1",
            facts.header,
        )
        sums = mentions(header, "whole_sum") | mentions(header, "paid")
        known = sums | mentions(header, "event") | mentions(header, "amount")
        topics = "whole_sum paid part_of_sum near_sum count identifier"
        return _present(_mentioned(facts, topics, header) | {
            "any": True,
            "name says amount": facts.meaning == "amount",
            "name is only of money": bool(sums) and words_of(header) <= known,
            "name is a total of something": mentions(header, "amount") == {"total"}
            and not words_of(header) <= known and facts.content != "decimal",
            "words in the name": min(4, len(words_of(header))) / 4,
            "holds decimal": facts.content == "decimal",
            "currency sign": facts.most_match(_WITH_SIGN),
            "share of zeros": 1 - matches(facts.glance.drop_null(), r".*[1-9].*").mean(),
            "first of the sums": facts is rivals[0],
        })  # fmt: skip

    def as_flag(self, facts: Facts, _: Sequence[Facts]) -> Measures:
        """For the label and the outcome, which are both columns of yes and no."""
        header = facts.header
        flags = [other for other in self._columns if names.is_meaningless(other.header)]
        return _present(_mentioned(facts, "label not_label outcome failure event") | {
            "any": True,
            "name is only class or target": bool(mentions(header, "label_alone"))
            and words_of(header) - {"is"} == mentions(header, "label_alone"),
            "name has label or fraud": bool(words_of(header) & {"label", "fraud"}),
            "values name fraud": facts.names_fraud,
            "values name success and failure": facts.names_outcomes,
            "the only nameless flag": flags[-1:] == [facts] == [self._columns[-1]]
            and not any(other.is_yes_no for other in flags[:-1]),
        })  # fmt: skip

    def _shape(self, facts: Facts) -> dict[str, float]:
        """How a column is named and spelled, and how its values recur."""
        header, length = facts.header, facts.length
        nouns = words_of(header) - mentions(header, "identifier")
        topics = "identifier code stand_in staff register sender receiver object event text account"
        found = _mentioned(facts, f"{topics} street whole_sum") | {
            "name is only id": names.says_only_identifier(header),
            "name is meaningless": names.is_meaningless(header),
            "name is one of a series": self._is_in_a_series(facts),
            "name is an agent": facts.meaning is None and any(map(_AGENT.fullmatch, nouns)),
            "name has other nouns": facts.meaning == "account" and len(nouns) > 1,
            "name is a user name": names.says_user_name(header),
            "name is a bank account": bool(
                mentions(header, "payout") and nouns & {"account", "acct", "wallet"}
            ),
            "up to 3 characters": length <= 3,
            "up to 6 characters": length <= 6,
            "12 characters or more": length >= 12,
            "a hash of 32 bytes": facts.content == "wallet" and length > 60,
            "capitalised": facts.content == "word" and facts.most_match(_CAPITALISED),
            "street with no number": facts.content == "address" and not facts.most_match(HAS_DIGIT),
            "blank share": 1 - min(1, facts.known / facts.rows),
            "unique": facts.is_unique,
            "a foreign key": facts.is_foreign_key,
        }
        if facts.is_small:  # how a few values recur says little
            return found | {"tiny table": True}
        is_kind = facts.is_few and 4 * facts.known > facts.rows  # or else only a ring may fill it
        recurring = int((facts.column.counts > 1).sum())
        return found | _numbers(facts) | {
            "nearly unique": not facts.is_unique and facts.repeats < 1.2,
            "values recur": min(1.0, recurring / (facts.distinct + 20) / 0.3),
            "5 rows a value": facts.repeats >= 5,
            "30 rows a value": facts.repeats >= 30,
            "few values": is_kind,
            "up to 3 values": is_kind and facts.distinct <= 3,
            "up to 12 values": is_kind and facts.distinct <= 12,
            "300 values or more": facts.distinct >= 300,
            "share of the commonest": facts.top_share * min(1, facts.known / facts.rows),
        }  # fmt: skip

    def _in_time(self, facts: Facts) -> dict[str, float]:
        """An order's rows share a moment and a session's an hour, while a person's are spread."""
        if self._time is None or facts.is_unique or facts.is_small:
            return {}
        span, tells_time = relations.in_time(facts, self._time)
        return {
            "rows share a moment": span == 0,
            "short-lived": span < 0.03,
            "long-lived": span > 0.12,
            "only tells the time": tells_time,
        }

    def _dependants(self, facts: Facts) -> dict[str, float]:
        fits = self.personal_fits(facts)
        identifying = [fit for other, fit in fits.items() if other.identifies]
        others = [fit for other, fit in fits.items() if not other.identifies]
        found: dict[str, float] = {
            "one to one with contact details": float(np.mean(identifying)) if identifying else 0,
            "decides personal columns": sum(others) / max(2, len(others)),
        }
        if facts.is_unique:
            keys = [other for other in self._recurring if other.is_foreign_key]
            return found | {
                "unique beside recurring ids": bool(self._recurring),
                "unique beside a foreign key": any(key.meaning in _MAY_ACT for key in keys),
                "unique beside unique contacts": any(o.identifies and o.is_unique for o in fits),
            }
        for other in self._identifiers:
            if other is facts or other.is_unique:
                continue
            if other.distinct < 0.8 * facts.distinct and self._dependency(facts, other).fit > 0.9:
                is_who = other.meaning in ("account", "sender")
                found["subdivides a named account" if is_who else "subdivides another id"] = True
            elif facts.distinct < 0.8 * other.distinct and self._dependency(other, facts).fit > 0.9:
                found["is subdivided by another id"] = True
        return found

    def personal_fits(self, key: Facts) -> dict[Facts, float]:
        """For each personal column: from 1 if it depends on `key` as on a person, down to -1.

        Contact details are tested both ways. An order's number decides its buyer's address too,
        but that address has many orders.
        """
        fits = {}
        for other in self._personal:
            if other is key or (forward := self._dependency(key, other)).rows == 0:
                continue
            if other.identifies:
                both = forward.keys_per_pair, self._dependency(other, key).keys_per_pair
                fits[other] = 2 * float(np.prod(np.clip((np.array(both) - 0.5) / 0.45, 0, 1))) - 1
            else:
                may_change = other.meaning == "resource" or other.content == "ip"
                fits[other] = max(forward.fit, 0 if may_change else -1)
        return fits

    def _as_party(self, facts: Facts) -> dict[str, float]:
        """Whether another column holds the other side of a transfer, and which comes first."""
        for other in self._identifiers if facts.meaning != "object" else ():
            if other is facts or _SPELLED.get(other.content) != _SPELLED.get(facts.content):
                continue
            is_pair = relations.named_as_a_pair(other, facts) or relations.shares_values(
                other, facts
            )
            if is_pair and not relations.are_one_to_one(facts, other, least=0.9):
                is_first = self._columns.index(facts) < self._columns.index(other)
                return {"one of two parties": True, "the first of two parties": is_first}
        return {}

    def _has_guests(self, facts: Facts) -> bool:
        return facts.meaning == "account" and pick_guest(self._columns, facts) is not None

    @cached_property
    def _visitors(self) -> list[Facts]:
        """The IP addresses, if they are all that a log knows of who read what, as in a web log."""
        filled = [facts for facts in self._columns if facts.filled]
        addresses = [f for f in filled if f.may_identify and f.holds_ip_addresses]
        has_pages = any(facts.meaning == "object" or facts.content == "url" for facts in filled)
        has_more = any(f.meaning == "resource" and not (f in addresses or f.is_few) for f in filled)
        return addresses if has_pages and not has_more else []

    @cached_property
    def _identifiers(self) -> list[Facts]:
        """The columns that may name people or things, with those named as accounts first."""
        found = [f for f in self._columns if f.may_identify and f.meaning != "event" and f.distinct]
        found = [f for f in found if not (f.is_few or (f.is_measure and f.meaning is None))]
        return sorted(found, key=lambda facts: facts.meaning is None)[:_MOST_COMPARED]

    @cached_property
    def _named(self) -> list[Facts]:
        """The columns whose names say beyond doubt that they hold accounts."""
        return [
            facts
            for facts in self._identifiers
            if facts.meaning == "account"
            and facts.content in ("integer", "code", "wallet", "email")
            if not any(mentions(facts.header, doubt) for doubt in ("stand_in", "staff", "payout"))
        ]

    @cached_property
    def _recurring(self) -> list[Facts]:
        """The columns in which whoever acts may come back, in the table's order."""
        return [
            facts
            for facts in self._columns
            if facts in self._identifiers and facts.repeats >= 1.3
            if facts.meaning in _MAY_ACT or (facts.identifies and facts.content != "address")
            if facts.content in _SPELLED and facts.content not in ("url", "prose", "ip")
        ]

    @cached_property
    def _personal(self) -> list[Facts]:
        """The columns that say something about a person, with the contact details first."""
        found = [
            facts
            for facts in self._columns
            if facts.filled and facts.meaning not in ("time", "event", "amount", "count")
            if not any(
                mentions(facts.header, side) for side in ("receiver", "counterparty", "object")
            )
            if facts.identifies
            or facts.meaning in ("birth", "resource")
            or facts.content == "ip"
            or names.part_of_name(facts.header)
            or mentions(facts.header, "circumstance")
        ]
        found = sorted(found, key=lambda facts: not facts.identifies)[:_MOST_COMPARED]
        return [facts for facts in found if facts.distinct > 1 and not facts.is_few]

    def _is_in_a_series(self, facts: Facts) -> bool:
        """Whether a column is one of many anonymous numbers, as `V150` is among named columns."""
        stems = Counter(other.header.rstrip(digits) for other in self._columns)
        has_names = not all(names.is_meaningless(other.header) for other in self._columns)
        is_number = facts.meaning is None and facts.content == "integer"
        return is_number and stems[facts.header.rstrip(digits)] >= 8 and has_names


def _numbers(facts: Facts) -> dict[str, float]:
    """Identifiers have one width or leave few gaps, while measures thin out towards large ones."""
    if facts.content != "integer":
        return {}
    return {
        "few gaps": facts.is_dense,
        "counts from one": facts.is_dense and facts.numbers[0] <= 1 and facts.distinct >= 40,
        "thins out": facts.is_measure,
        "long tail": facts.has_long_tail,
        "one width": len({len(value) for value in facts.sample}) == 1,
        "zero-padded": any(re.match(r"0\d", value) for value in facts.sample),
    }


def _crossed(facts: Facts, found: Mapping[str, float]) -> Measures:
    """The measures, with the column's meaning and content, and their products with each class."""
    named = f"named {_NAMED.get(facts.meaning or '', 'otherwise' if facts.meaning else 'nothing')}"
    spelled = f"spelled as {_SPELLED.get(facts.content, 'other')}"
    holds = f"holds {facts.content}"
    measures = _present(found)
    products = {
        f"{kind}{AND}{name}": x for kind in (named, spelled) for name, x in measures.items()
    }
    kinds = ("any", f"means {facts.meaning or 'nothing'}", holds, f"{named}{AND}{holds}")
    return dict.fromkeys(kinds, 1.0) | measures | products


def _mentioned(facts: Facts, topics: str, header: str | None = None) -> dict[str, float]:
    return {f"mentions {t}": bool(mentions(header or facts.header, t)) for t in topics.split()}


def _present(found: Mapping[str, float]) -> Measures:
    return {name: float(value) for name, value in found.items() if value}
