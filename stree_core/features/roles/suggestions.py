"""Derived features that are offered, but not switched on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from stree_core.features.derive.spelling import Term, build_feature
from stree_core.features.roles.facts import Facts
from stree_core.features.roles.model import Feature, Mode

_OFFERS = {
    "ip": (("subnet", "A ring often spreads over neighbouring addresses."),),
    "email": (
        ("mailbox", "One mailbox can be spelled in many ways."),
        ("domain", "A ring may use a domain of its own."),
    ),
    "phone": (
        ("phone", "One number can be spelled in many ways."),
        ("phone_prefix", "Numbers bought in bulk often share their first digits."),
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
    for facts, mode in sources:
        for derivation, why in _OFFERS.get(facts.content, ()):
            name = build_feature([Term(facts.name, derivation)], names)
            yield Suggestion(Feature(name, "resource"), why)
        if (
            mode == "resource"
            and facts.meaning == "resource"
            and facts.content in ("prose", "word")
        ):
            name = build_feature([Term(facts.name, "fold")], names)
            yield Suggestion(Feature(name, mode), "Typed text varies in case, accents and spacing.")
        if mode is not None and time is not None and facts is not time:
            name = build_feature([Term(facts.name), Term(time.name, "window", "1h")], names)
            why = "Accounts that touch the same value within an hour may be acting together."
            yield Suggestion(Feature(name, "resource"), why)
