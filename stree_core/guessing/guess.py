"""What each column is probably for, from the structure of all its rows and from its name."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from types import EllipsisType

import pyarrow as pa

from stree_core.errors import InputError
from stree_core.features.columns.table import CodedTable
from stree_core.features.derive.spelling import parse_feature, parts_of, source_columns
from stree_core.features.model import Feature, Mode, Roles
from stree_core.guessing.account import Reading, close_rival, rank_accounts, reading_of
from stree_core.guessing.facts import Facts, Pick, survey_columns
from stree_core.guessing.guess_features import FeatureGuesser, guess_mode
from stree_core.guessing.guests import pick_guest, with_guests
from stree_core.guessing.identifiers import NEVER_LINK
from stree_core.guessing.label_and_time import pick_label, pick_outcome, pick_time
from stree_core.guessing.money import pick_amount, pick_currency, pick_direction
from stree_core.guessing.suggestions import Suggestion, suggest
from stree_core.ingest import find_column
from stree_core.ingest.tables.structure import structure_of

Given = str | EllipsisType | None
_STRAY = "Shown, but links nobody: it is one of very many columns, and nearly empty."
EACH_ROW = "(rows)"  # the key of the reason for having no account column


@dataclass(frozen=True)
class Guess:
    roles: Roles
    reasons: Mapping[str, str]  # column or feature name: a sentence on why it got its role
    suggestions: tuple[Suggestion, ...] = ()
    readings: tuple[Reading, ...] = ()  # the account and its runner-up, if they are close
    replaced: Mapping[str, str] = field(default_factory=dict)  # column: the feature in its place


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
    outcome: Given = ...,
    traits: Sequence[str] | EllipsisType = ...,
) -> Guess:
    """Fill in the roles that are not given. `...` asks for a guess; None says that there is none.

    `features` are spelled `COL[:MODE]`. If no column can link accounts, the guess has no features.
    """
    singles = {"account": account, "time": time, "label": label, "guest": guest}
    singles |= {"amount": amount, "currency": currency, "direction": direction, "outcome": outcome}
    return _Guesser(table, singles, features, traits).guess()


class _Guesser:
    def __init__(
        self,
        table: pa.Table,
        singles: Mapping[str, Given],
        features: Sequence[str],
        traits: Sequence[str] | EllipsisType,
    ) -> None:
        self._table = CodedTable(table)
        self._names = names = self._table.names
        self._structure = structure_of(table)
        self._given = {
            role: find_column(name, names) if isinstance(name, str) else name
            for role, name in singles.items()
        }
        self._features = dict(parse_feature(spelling, names) for spelling in features)
        self._sources = {c for name in self._features for c in source_columns(name, names)}
        self._traits = None if traits is ... else [find_column(name, names) for name in traits]
        self._facts = survey_columns(self._table, self._structure, unread=NEVER_LINK)
        self._stray = {name for name, facts in self._facts.items() if facts.is_stray}
        self._taken = {name for name in self._given.values() if isinstance(name, str)}
        self._reasons = dict.fromkeys(self._stray - self._taken - self._sources, _STRAY)
        self._readings: tuple[Reading, ...] = ()
        self._replaced: dict[str, str] = {}

    def guess(self) -> Guess:
        label = self._settle("label", lambda: pick_label(self._free(but=self._sources)))
        time = self._settle("time", lambda: pick_time(self._free()))
        outcome = self._settle("outcome", lambda: pick_outcome(self._free(but=self._sources)))
        if outcome and outcome.name in self._sources:
            raise InputError(f"'{outcome.name}' cannot be both the outcome and a feature.")
        account = self._settle("account", lambda: self._pick_account(time))
        guest = account and self._settle("guest", lambda: pick_guest(self._free(), account))
        features = self._given_features(account) or self._guess_features(
            account, guest, time, label
        )
        linking = {feature.name for feature in features}
        amount = self._settle("amount", lambda: pick_amount(self._free(but=linking)))
        currency = self._settle(
            "currency", lambda: amount and pick_currency(self._free(but=linking), amount)
        )
        direction = self._settle("direction", lambda: pick_direction(self._free(but=linking)))
        unshown = {*linking, *(facts.name for facts in (account, time, label) if facts)}
        roles = Roles(
            account=_name(account),
            features=features,
            time=_name(time),
            label=_name(label),
            shown=tuple(name for name in self._names if name not in unshown),
            amount=_name(amount),
            currency=_name(currency),
            direction=_name(direction),
            guest=_name(guest),
            outcome=_name(outcome),
            may_be_empty=not self._features,
        )
        if self._traits is not None:
            roles = replace(roles, traits=tuple(n for n in self._traits if n != roles.label))
        suggestions = self._suggestions(features, time)
        return Guess(roles, self._reasons, suggestions, self._readings, self._replaced)

    def _free(self, but: set[str] | frozenset[str] = frozenset()) -> list[Facts]:
        """The columns that have no role yet. Stray and unpacked ones never get one."""
        barred = {*self._taken, *but, *self._stray, *self._structure.unpacked}
        return [facts for name, facts in self._facts.items() if name not in barred]

    def _settle(self, role: str, pick: Callable[[], Pick | None]) -> Facts | None:
        given = self._given[role]
        if given is not ...:
            return None if given is None else self._facts[given]
        if (picked := pick()) is None:
            return None
        facts, why = picked
        self._taken.add(facts.name)
        title = "Names the guests" if role == "guest" else f"The {role}"
        self._reasons[facts.name] = f"{title}: {why}."
        return facts

    def _pick_account(self, time: Facts | None) -> Pick | None:
        if self._structure.account is not None:
            return self._facts[self._structure.account], "the tables are joined on it"
        # The features play no part in the ranking, but a column cannot link itself.
        ranked = rank_accounts(self._free(), time)
        ranked = [entry for entry in ranked if _name(entry.facts) not in self._features]
        best = ranked[0]
        if rival := close_rival(ranked):
            rows = self._table.table.num_rows
            self._readings = reading_of(best, rows), reading_of(rival, rows)
        if best.facts is None:
            self._reasons[EACH_ROW] = f"Each row is its own account: {best.why}."
            return None
        return best.facts, best.why

    def _given_features(self, account: Facts | None) -> tuple[Feature, ...]:
        for facts in self._free(but=set(self._features)) if self._features else ():
            self._explain(
                facts.name, "Shown, but links nobody: it is not among the features given."
            )
        return tuple(
            Feature(name, mode or self._mode(name, account))
            for name, mode in self._features.items()
        )

    def _mode(self, name: str, account: Facts | None) -> Mode:
        parts = parts_of(name, self._names)
        if any(part.derivation == "window" for part in parts):
            self._explain(name, "Links accounts: a burst on a single value is evidence.")
            return "resource"
        plain = [part for part in parts if part.derivation in (None, "fold", "items", "text")]
        guesses = [guess_mode(self._facts[part.column], account) for part in plain]
        if name not in self._names:  # a derived value is no account's name
            guesses = [guess for guess in guesses if guess[0] == "object"]
        mode, why = guesses[0] if guesses else ("resource", "accounts share its values")
        self._explain(name, f"Links accounts: {why}.")
        return mode

    def _guess_features(
        self, account: Facts | None, guest: Facts | None, time: Facts | None, label: Facts | None
    ) -> tuple[Feature, ...]:
        accounts = with_guests(account, guest) if account else None
        guesser = FeatureGuesser(self._names, account, accounts, time, label)
        # As a trait, an e-mail address is compared by its pattern, so it may still link.
        free = self._free(but={n for n in self._traits or () if self._facts[n].content != "email"})
        # The address that names a guest may be a member's too.
        choice = guesser.choose([*free, guest] if guest else free)
        self._replaced = choice.replaced
        linking = {feature.name for feature in choice.features}
        for name, reason in choice.reasons.items():
            if name != _name(guest) or name in linking:
                self._explain(name, reason)
        # Reasons name features in this order, so the order of the columns changes nothing.
        alphabetical = {f: [n.casefold() for n in names] for f, names in choice.features.items()}
        return tuple(sorted(alphabetical, key=alphabetical.__getitem__))

    def _explain(self, name: str, reason: str) -> None:
        """Add to the reasons for a column. The time can be a feature too, and then has two."""
        self._reasons[name] = f"{self._reasons.get(name, '')} {reason}".lstrip()

    def _suggestions(
        self, features: Sequence[Feature], time: Facts | None
    ) -> tuple[Suggestion, ...]:
        modes = {feature.name: feature.mode for feature in features}
        sources = [
            (facts, modes.get(name))
            for name, facts in self._facts.items()
            if name in modes or (facts.meaning not in NEVER_LINK and name not in self._stray)
        ]
        offers = suggest(sources, time, self._names)
        return tuple(offer for offer in offers if offer.feature.name not in modes)


def _name(facts: Facts | None) -> str | None:
    return None if facts is None else facts.name
