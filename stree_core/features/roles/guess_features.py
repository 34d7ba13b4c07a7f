"""Guessing which columns link accounts, in which mode, and what to derive from them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from stree_core.features.coding.column import Column
from stree_core.features.coding.labels import row_labels
from stree_core.features.derive.normalise import derive
from stree_core.features.derive.spelling import Term, build_feature
from stree_core.features.roles.facts import Facts, links, restates
from stree_core.features.roles.guess_singles import holds_accounts
from stree_core.features.roles.model import Feature, Mode
from stree_core.features.roles.vocabulary import (
    Meaning,
    mentions,
    says_identifier,
    says_only_identifier,
)

NEVER_LINK: dict[Meaning | None, str] = {
    "label": "it may give away the label",
    "leak": "it may give away the label",
    "birth": "it describes a person, and strangers share it",
    "time": "it is a time",
    "amount": "it is an amount",
    "trait": "it describes a row or a person, and strangers share it",
    "event": "it identifies the row",
}
_NAMED_THINGS = ("resource", "object", "post", "counterparty", "account")
_TRIAL = 20_000
_DERIVED = {  # by content: the derivation that is switched on, and why
    "ip": ("subnet", "different addresses in '{}' lie in one subnet"),
    "email": ("mailbox", "different spellings in '{}' reach one mailbox"),
    "phone": ("phone", "'{}' spells one number in different ways"),
}


@dataclass
class Choice:
    features: list[Feature] = field(default_factory=list)
    reasons: dict[str, str] = field(default_factory=dict)

    def link(self, feature: Feature, why: str) -> None:
        self.features.append(feature)
        self.reasons[feature.name] = f"Links accounts in {feature.mode} mode: {why}."

    def show(self, name: str, why: str) -> None:
        self.reasons[name] = f"Shown, but links nobody: {why}."


def guess_mode(facts: Facts, account: Facts | None) -> tuple[Mode, str]:
    if account is not None and facts is not account and holds_accounts(facts, account):
        return "account", "its values can be accounts themselves, as in transfers"
    if facts.meaning in ("object", "post"):
        return "object", "its name says that it holds things that accounts act on"
    if facts.content in _DERIVED:
        kind = {"ip": "IP addresses", "email": "e-mail addresses", "phone": "phone numbers"}
        return "resource", f"it holds {kind[facts.content]}"
    if facts.meaning == "resource":
        return "resource", "its name says that it holds things that accounts use"
    unnamed = facts.meaning not in _NAMED_THINGS and facts.is_identifier
    if unnamed and account is not None and _many_each(facts.column, account.cells):
        return "object", "each account touches several of its values, as with products"
    return "resource", "accounts share its values"


class FeatureGuesser:
    def __init__(self, names: Sequence[str], account: Facts | None, label: Facts | None) -> None:
        self._names = names
        self._account = account
        self._accounts = account.cells if account else None
        self._label = label
        self._choice = Choice()
        self._linking: list[Facts] = []

    def choose(self, columns: Sequence[Facts], time: Facts | None) -> Choice:
        """`columns` are those with no role yet."""
        weak = []
        for facts in columns:
            if why := self._why_never(facts):
                self._choice.show(facts.name, why)
            elif why := self._why_weak(facts):
                self._choice.show(facts.name, why)
                weak.append(facts)
            else:
                self._link_thing(facts)
        if self._account is not None and self._account.content in ("email", "phone"):
            self._link_derived(self._account)
        if not self._choice.features:
            self._fall_back(columns, weak)
        if time is not None and self._judges_events and time.repeats >= 10:
            self._choice.link(Feature(time.name, "resource"), "many rows fall on the same moment")
        return self._choice

    @property
    def _judges_events(self) -> bool:
        """Whether what is judged is a connection or an order, rather than whoever made it."""
        account = self._account
        return account is None or (account.meaning == "event" and account.is_unique)

    def _why_never(self, facts: Facts) -> str | None:
        if facts.filled == 0:
            return "it is empty"
        if facts.meaning in NEVER_LINK and not self._name_misleads(facts):
            return NEVER_LINK[facts.meaning]
        if facts.distinct == 0:
            return "it holds only placeholders or ruined identifiers"
        if self._is_row_id(facts):
            return NEVER_LINK["event"]
        if facts.meaning == "post" and facts.content in ("prose", "word"):
            return "it is free text"
        if facts.meaning == "post" and facts.repeats < 1.1:
            return NEVER_LINK["event"]
        if facts.is_time:
            return NEVER_LINK["time"]
        if facts.content == "decimal" and facts.meaning not in _NAMED_THINGS:
            return "it holds amounts or measurements"
        if facts.is_yes_no and (facts.meaning not in _NAMED_THINGS or facts.rows > 20):
            return "it only says yes or no"
        if facts.meaning not in _NAMED_THINGS and self._gives_label_away(facts):
            return "it is filled in for known fraud alone, so it gives away the label"
        return None

    def _is_row_id(self, facts: Facts) -> bool:
        """It may repeat a little: across joined files, or for the two sides of a transfer."""
        if says_only_identifier(facts.name):
            return facts.repeats < 5
        leads = facts.name == self._names[0] and facts.meaning is None
        return leads and len(self._names) > 2 and int(facts.column.counts.max()) <= 2

    def _name_misleads(self, facts: Facts) -> bool:
        """`ip_at_signup` is no time, and `network_address` no trait."""
        doubtful = facts.meaning in ("time", "trait") and bool(mentions(facts.name, "resource"))
        return doubtful and facts.content in _DERIVED

    def _why_weak(self, facts: Facts) -> str | None:
        if facts.meaning == "count":
            return "it is a count"
        if self._holds_names(facts) or (facts.content == "prose" and facts.meaning is None):
            return "it holds names or free text"
        if facts.distinct == 1 and facts.filled * 2 > facts.rows:
            return "it has a single value"
        if facts.meaning == "object" or facts.is_identifier:
            return None
        if facts.meaning in _NAMED_THINGS and not facts.is_few_words:
            return None
        return "its values are kinds or measures, which strangers share"

    def _holds_names(self, facts: Facts) -> bool:
        """A person's or a device's name, or a product's when another column has its id."""
        if not mentions(facts.name, "text") or facts.content in (*_DERIVED, "code", "integer"):
            return False
        if facts.meaning == "object":
            things = mentions(facts.name, "object")
            return any(says_identifier(n) and things & mentions(n, "object") for n in self._names)
        return self._account is None or not holds_accounts(facts, self._account)

    def _link_thing(self, facts: Facts) -> None:
        twin = next((f for f in self._linking if restates(facts.column, f.column)), None)
        mode, why = guess_mode(facts, self._account)
        shared = links(facts.column, self._accounts)
        if twin is not None and twin.meaning == facts.meaning and mode != "account":
            self._choice.show(facts.name, f"it only restates '{twin.name}'")
        elif shared or (mode == "account" and self._names_other_accounts(facts)):
            self._choice.link(Feature(facts.name, mode), why)
            self._linking.append(facts)
        else:
            self._choice.show(facts.name, "no two accounts share a value in it")
        if mode != "account" and not self._judges_events:
            self._link_derived(facts)

    def _names_other_accounts(self, facts: Facts) -> bool:
        """In a chain of transfers no value is shared, yet accounts are linked."""
        accounts = self._accounts
        return accounts is not None and not (
            facts.column.values.equals(accounts.values)
            and np.array_equal(facts.column.codes, accounts.codes)
        )

    def _link_derived(self, facts: Facts) -> None:
        """Switch on the obvious derivation, if it links accounts that the column does not."""
        if facts.content not in _DERIVED:
            return
        derivation, why = _DERIVED[facts.content]
        # In a long column, the first addresses nearly always show that subnets link.
        beyond = np.arange(facts.distinct) >= _TRIAL
        trials = [facts.column.without(beyond)] if derivation == "subnet" and beyond.any() else []
        if not any(self._links_more(column, derivation) for column in (*trials, facts.column)):
            return
        name = build_feature([Term(facts.name, derivation)], self._names)
        self._choice.link(Feature(name, "resource"), why.format(facts.name))
        if derivation != "subnet" and facts is not self._account:
            self._choice.features = [f for f in self._choice.features if f.name != facts.name]
            self._choice.show(facts.name, f"{name} links in its place")

    def _links_more(self, column: Column, derivation: str) -> bool:
        derived = column.renamed(derive(column.values, derivation))
        return links(derived, column) and links(derived, self._accounts)

    def _fall_back(self, columns: Sequence[Facts], weak: Sequence[Facts]) -> None:
        """With no shared identifier, use a named thing and find nothing, or else what there is."""
        possible = [facts for facts in columns if self._why_never(facts) is None]
        named = [facts for facts in possible if facts.meaning in _NAMED_THINGS]
        rest = [f for f in weak if f.meaning != "text" and links(f.column, self._accounts)]
        for facts in named or rest or [f for f in possible if f.meaning != "text"]:
            mode, _ = guess_mode(facts, self._account)
            self._choice.link(Feature(facts.name, mode), "no column is better suited")

    def _gives_label_away(self, facts: Facts) -> bool:
        """Whether honest rows all hold one value, or none, and fraud rows hold others."""
        if self._label is None or not self._label.is_yes_no:
            return False
        labels = row_labels(self._label.cells)
        fraud, others = (facts.column.codes[rows] + 1 for rows in (labels == 1, labels != 1))
        if len(fraud) == 0 or len(others) == 0:
            return False
        usual = np.bincount(others).argmax()
        return bool((others == usual).mean() >= 0.99 and (fraud == usual).mean() <= 0.2)


def _many_each(column: Column, accounts: Column) -> bool:
    """Whether accounts keep moving on to new values, as they do with products but not devices."""
    if len(column.codes) < 2 * len(accounts.values):
        return False
    step = max(1, len(accounts.values) // 5000)
    rows = np.append(np.arange(len(accounts.values)) % step == 0, False)[accounts.codes]
    rows &= column.codes >= 0
    holders = accounts.codes[rows].astype(np.int64)
    pairs = len(np.unique(holders << 32 | column.codes[rows]))
    return bool(pairs >= 2 * len(np.unique(holders)) and pairs >= 0.6 * len(holders))
