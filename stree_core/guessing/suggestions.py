"""Derived features that are offered, but not switched on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from stree_core.features.columns.vocabulary import says_person, says_user_name
from stree_core.features.derive.spelling import Term, build_feature
from stree_core.features.model import Feature, Mode
from stree_core.guessing.facts import Facts

_MOST_OFFERS = 40
_PATTERN = ("pattern", "Accounts made in bulk often differ only in a number.")
_OFFERS = {
    "ip": (("subnet", "A ring often spreads over neighbouring addresses."),),
    "email": (
        ("mailbox", "One mailbox can be spelled in many ways."),
        ("domain", "A ring may use a domain of its own."),
        _PATTERN,
    ),
    "phone": (
        ("phone", "One number can be spelled in many ways."),
        ("phone_prefix", "Numbers bought in bulk often share their first digits."),
    ),
    "address": (
        ("address", "One address can be spelled in many ways."),
        ("building", "A ring may invent flats in one building."),
    ),
}


@dataclass(frozen=True)
class Suggestion:
    feature: Feature
    reason: str


def suggest(
    sources: Sequence[tuple[Facts, Mode | None]], time: Facts | None, names: Sequence[str]
) -> Iterator[Suggestion]:
    """Derived features worth a try. Each source has its mode, or None if it does not link."""
    offers = (offer for facts, mode in sources for offer in _offers(facts, mode, time))
    for terms, why in islice(offers, _MOST_OFFERS):
        yield Suggestion(Feature(build_feature(terms, names), "resource"), why)


def _offers(
    facts: Facts, mode: Mode | None, time: Facts | None
) -> Iterator[tuple[list[Term], str]]:
    name = facts.name
    for derivation, why in _OFFERS.get(facts.content, ()):
        yield [Term(name, derivation)], why
    if facts.content == "code" and says_user_name(facts.header):
        yield [Term(name, _PATTERN[0])], _PATTERN[1]
    if facts.content == "name" and says_person(facts.header):
        yield [Term(name, "person")], "One person may sign up again, with the names in any order."
    if mode == facts.meaning == "resource" and facts.content in ("prose", "name", "word"):
        yield [Term(name, "fold")], "Typed text varies in case, accents and spacing."
    if mode is not None and time is not None and facts is not time:
        why = "Accounts that touch the same value within an hour may be acting together."
        yield [Term(name), Term(time.name, "window", "1h")], why
