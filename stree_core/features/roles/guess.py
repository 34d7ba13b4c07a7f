"""What each column is probably for, from its name and from all of its rows."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from types import EllipsisType

import pyarrow as pa

from stree_core.features.coding.table import CodedTable
from stree_core.features.derive.spelling import (
    columns_in_use,
    parse_feature,
    parts_of,
    source_columns,
)
from stree_core.features.roles.facts import Facts
from stree_core.features.roles.guess_features import NEVER_LINK, FeatureGuesser, guess_mode
from stree_core.features.roles.guess_singles import Pick, pick_account, pick_label, pick_time
from stree_core.features.roles.model import Feature, Mode, Roles
from stree_core.features.roles.money import pick_amount, pick_currency, pick_direction
from stree_core.features.roles.suggestions import Suggestion, suggest
from stree_core.ingest import find_column

Given = str | EllipsisType | None


@dataclass(frozen=True)
class Guess:
    roles: Roles
    reasons: Mapping[str, str]  # column or feature name: a sentence on why it got its role
    suggestions: tuple[Suggestion, ...] = ()


def guess_roles(
    table: pa.Table,
    account: Given = ...,
    features: Sequence[str] = (),
    time: Given = ...,
    label: Given = ...,
    *,
    amount: Given = ...,
    currency: Given = ...,
    direction: Given = ...,
    guest: Given = ...,
    traits: Sequence[str] | EllipsisType = ...,
) -> Guess:
    """Fill in the roles that are not given. `...` asks for a guess; None says that there is none.

    `features` are spelled `COL[:MODE]`. If no column can link accounts, the guess has no features.
    Encoding the same table object next reuses the work done here.
    """
    guesser = _Guesser(table, features, (account, time, label))
    return guesser.guess((amount, currency, direction), guest, traits)


class _Guesser:
    def __init__(self, table: pa.Table, features: Sequence[str], singles: Sequence[Given]) -> None:
        self._table = CodedTable(table)
        self._names = names = self._table.names
        self._facts = {name: Facts(self._table, name) for name in names}
        self._given = dict(parse_feature(spelling, names) for spelling in features)
        self._singles = [find_column(s, names) if isinstance(s, str) else s for s in singles]
        self._taken = {name for name in self._singles if isinstance(name, str)}
        self._reasons: dict[str, str] = {}

    def guess(
        self, money: Sequence[Given], guest: Given, traits: Sequence[str] | EllipsisType
    ) -> Guess:
        money = [find_column(s, self._names) if isinstance(s, str) else s for s in money]
        named_traits = None if traits is ... else [find_column(n, self._names) for n in traits]
        describing = {n for n in (*money, *(named_traits or ())) if isinstance(n, str)}
        describing -= self._taken
        self._taken |= describing
        self._prepare()
        account, time, label = self._settle_singles()
        features = self._given_features(account) or self._guess_features(account, time, label)
        self._taken -= describing
        roles = Roles(
            account=account.name if account else None,
            features=features,
            time=time.name if time else None,
            label=label.name if label else None,
            shown=tuple(n for n in self._free() if n not in {f.name for f in features}),
        )
        for name in roles.shown if self._given else ():
            self._reasons[name] = "Shown, but links nobody: it is not among the features given."
        roles = self._with_money(roles, *money)
        if isinstance(guest, str) and account is not None:
            roles = replace(roles, guest=find_column(guest, self._names))
        if named_traits is not None:
            barred = (roles.account, roles.label)
            roles = replace(roles, traits=tuple(n for n in named_traits if n not in barred))
        suggestions = self._suggestions(roles, time)
        self._table.keep_for_encoding(columns_in_use(roles, self._names, shown=False))
        return Guess(roles, self._reasons, suggestions)

    def _with_money(self, roles: Roles, amount: Given, currency: Given, direction: Given) -> Roles:
        free = [self._facts[n] for n in roles.shown if n not in (amount, currency, direction)]
        if amount is ...:
            amount = self._state("The amount", pick_amount(free))
        if currency is ...:
            found = pick_currency(free, self._facts[amount]) if amount else None
            currency = self._state("The currency", found)
        if direction is ...:
            direction = self._state("The direction", pick_direction(free))
        return replace(roles, amount=amount, currency=currency, direction=direction)

    def _state(self, role: str, picked: Pick | None) -> str | None:
        if picked is None:
            return None
        facts, why = picked
        self._reasons[facts.name] = f"{role}: {why}."
        return facts.name

    def _prepare(self) -> None:
        """Code, side by side, the columns whose names do not settle their role."""
        unsettled = [name for name, facts in self._facts.items() if facts.meaning not in NEVER_LINK]
        # Not through the facts: in Python 3.11, threads take turns in a cached property.
        self._table.prepare(unsettled)

    def _free(self) -> list[str]:
        return [name for name in self._names if name not in self._taken]

    def _settle_singles(self) -> tuple[Facts | None, Facts | None, Facts | None]:
        account, time, label = self._singles
        given = bool(self._given)
        sources = {c for name in self._given for c in source_columns(name, self._names)}
        label_facts = self._settle(label, "The label", pick_label, sources)
        time_facts = self._settle(time, "The time", pick_time, set())
        # An account may feed a derivation, as in mailbox(email), but is no feature itself.
        account_facts = self._settle(
            account, "The account", lambda columns: pick_account(columns, given), set(self._given)
        )
        if account is ... and account_facts is None:
            self._reasons["(rows)"] = "Each row is its own account: no column looks like one."
        return account_facts, time_facts, label_facts

    def _settle(
        self,
        given: Given,
        role: str,
        pick: Callable[[Sequence[Facts]], Pick | None],
        barred: set[str],
    ) -> Facts | None:
        if given is not ...:
            return None if given is None else self._facts[given]
        picked = pick([self._facts[name] for name in self._free() if name not in barred])
        if picked is None:
            return None
        facts, why = picked
        self._taken.add(facts.name)
        self._reasons[facts.name] = f"{role}: {why}."
        return facts

    def _given_features(self, account: Facts | None) -> tuple[Feature, ...]:
        return tuple(
            Feature(name, mode or self._mode(name, account)) for name, mode in self._given.items()
        )

    def _mode(self, name: str, account: Facts | None) -> Mode:
        parts = parts_of(name, self._names)
        if any(part.derivation == "window" for part in parts):
            self._explain(name, "In resource mode: a burst on a single value is evidence.")
            return "resource"
        plain = [self._facts[part.column] for part in parts if part.derivation in (None, "fold")]
        guesses = [guess_mode(facts, account) for facts in plain]
        if name not in self._names:  # a derived value is no account's name
            guesses = [guess for guess in guesses if guess[0] == "object"]
        mode, why = guesses[0] if guesses else ("resource", "accounts share its values")
        self._explain(name, f"In {mode} mode: {why}.")
        return mode

    def _guess_features(
        self, account: Facts | None, time: Facts | None, label: Facts | None
    ) -> tuple[Feature, ...]:
        columns = [self._facts[name] for name in self._free()]
        choice = FeatureGuesser(self._names, account, label).choose(columns, time)
        for name, reason in choice.reasons.items():
            self._explain(name, reason)
        return tuple(sorted(choice.features, key=self._alphabetical))

    def _alphabetical(self, feature: Feature) -> list[str]:
        """Reasons name features in this order, so the order of the columns changes nothing."""
        return [name.casefold() for name in source_columns(feature.name, self._names)]

    def _explain(self, name: str, reason: str) -> None:
        """The time can be a feature too, and then has two reasons."""
        self._reasons[name] = f"{self._reasons.get(name, '')} {reason}".lstrip()

    def _suggestions(self, roles: Roles, time: Facts | None) -> tuple[Suggestion, ...]:
        modes = {feature.name: feature.mode for feature in roles.features}
        sources = [
            (facts, modes.get(name))
            for name, facts in self._facts.items()
            if name in modes or facts.meaning not in NEVER_LINK
        ]
        offers = suggest(sources, time, self._names)
        return tuple(offer for offer in offers if offer.feature.name not in modes)
