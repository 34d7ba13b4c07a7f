"""Guessing which columns link accounts, and in which mode."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from stree_core.features.columns.column import Column
from stree_core.features.columns.vocabulary import is_meaningless, mentions, says_identifier
from stree_core.features.derive.spelling import build_feature
from stree_core.features.model import MODES, Feature, Mode
from stree_core.guessing.derived import Deriver, Proposal
from stree_core.guessing.facts import Facts
from stree_core.guessing.identifiers import NAMED_THINGS, TEXT, IdentifierTest
from stree_core.guessing.relations import (
    are_many_each,
    are_one_to_one,
    holds_accounts,
    links,
)

_RESOURCES = {
    "ip": "IP addresses",
    "email": "e-mail addresses",
    "phone": "phone numbers",
    "address": "postal addresses",
}
_UNSHARED = "no two accounts share a value in it"
MOST_COLUMNS = 30  # that link: each costs time, and gives chance another try


@dataclass
class Choice:
    """The features that were chosen, and a sentence on each feature and each column left out."""

    features: dict[Feature, tuple[str, ...]] = field(default_factory=dict)  # with their columns
    reasons: dict[str, str] = field(default_factory=dict)
    replaced: dict[str, str] = field(default_factory=dict)  # column: the feature in its place

    def link(self, feature: Feature, columns: Sequence[str], why: str) -> None:
        self.features[feature] = tuple(columns)
        self.reasons[feature.name] = f"Links accounts: {why}."

    def show(self, name: str, why: str) -> None:
        self.reasons[name] = f"Shown, but links nobody: {why}."


def guess_mode(facts: Facts, account: Facts | None) -> tuple[Mode, str]:
    """What sharing one of a column's values means, and why."""
    if account is not None and facts is not account and holds_accounts(facts, account):
        return "account", "its values can be accounts themselves, as in transfers"
    if facts.meaning in ("object", "post"):
        return "object", "it holds things that many accounts act on"
    if facts.content in _RESOURCES:
        return "resource", f"it holds {_RESOURCES[facts.content]}"
    if facts.meaning == "resource":
        return "resource", "it holds something that is normally one person's"
    if facts.content == "url":
        return "object", "it holds links, which many accounts may visit or post"
    is_unnamed = facts.meaning not in NAMED_THINGS and not (facts.is_few or facts.is_measure)
    if is_unnamed and are_many_each(facts, account):
        return "object", "each account touches several of its values, as with products"
    return "resource", "accounts share its values"


class FeatureGuesser:
    """Chooses the features of a log whose account, time and label are settled."""

    def __init__(
        self,
        names: Sequence[str],
        account: Facts | None,
        accounts: Column | None,
        time: Facts | None,
        label: Facts | None,
    ) -> None:
        """`accounts` tells each row's account or guest, and is None if each row is its own."""
        self._names = names
        self._account = account
        self._accounts = accounts
        self._time = time
        self._test = IdentifierTest(account, time, label)
        self._deriver = Deriver(account, accounts)
        self._choice = Choice()

    def choose(self, columns: Sequence[Facts]) -> Choice:
        """Choose the features among these columns, which have no role yet."""
        objections = {facts: self._test.objection(facts) for facts in columns}
        things = self._without_twins(self._best([f for f in columns if not objections[f]]))
        for facts, objection in objections.items():
            if objection:
                self._choice.show(facts.name, objection)
        modes = {facts: self._mode(facts) for facts in things}
        for facts, (mode, why) in modes.items():
            self._link_as_written(facts, mode, why)
        texts = [facts for facts in columns if objections[facts] == TEXT]
        linking = {facts: mode for facts, (mode, _) in modes.items() if mode != "account"}
        for proposal in self._deriver.propose(linking, texts, columns):
            self._adopt(proposal)
        if not self._choice.features:
            self._fall_back(things, columns)
        self._link_moments()
        return self._choice

    def _best(self, things: Sequence[Facts]) -> Sequence[Facts]:
        """Of very many columns, those that link: first the ones known by name, then the fullest."""
        if len(things) <= MOST_COLUMNS:
            return things
        best: set[Facts] = set()
        for facts in sorted(things, key=lambda facts: (not _is_recognised(facts), -facts.known)):
            if len(best) == MOST_COLUMNS:
                self._choice.show(facts.name, f"{MOST_COLUMNS} other columns seem better suited")
            elif facts.meaning == "counterparty" or links(facts.column, self._accounts):
                best.add(facts)
            else:
                self._choice.show(facts.name, _UNSHARED)
        return [facts for facts in things if facts in best]

    def _mode(self, facts: Facts) -> tuple[Mode, str]:
        """The column's mode, and the reason for it.

        A column that nothing marks as personal is not taken so if most accounts share it.
        """
        mode, why = guess_mode(facts, self._account)
        is_unmarked = mode == "resource" and facts.meaning is None and not facts.is_small
        if is_unmarked and facts.content not in _RESOURCES and self._test.is_widely_held(facts):
            return "object", "many accounts share each of its values, as with a shop or a clinic"
        return mode, why

    def _without_twins(self, things: Sequence[Facts]) -> list[Facts]:
        """Of a product's id and its title only the id is kept, lest the evidence count twice."""
        kept: list[Facts] = []
        catalogues: list[Facts] = []
        for facts in sorted(things, key=_is_less_exact):
            is_listed = facts.meaning in ("post", "counterparty", None) and facts.repeats >= 2
            if facts.meaning == "object" or (is_listed and self._test.is_widely_held(facts)):
                if twin := next(
                    (other for other in catalogues if _are_equivalent(facts, other)),
                    None,
                ):
                    self._choice.show(facts.name, f"it only restates '{twin.name}'")
                    continue
                catalogues.append(facts)
            kept.append(facts)
        return kept

    def _link_as_written(self, facts: Facts, mode: Mode, why: str) -> None:
        is_chain = mode == "account" and self._names_other_accounts(facts)
        if is_chain or links(facts.column, self._accounts):
            self._choice.link(Feature(facts.name, mode), [facts.name], why)
        else:
            self._choice.show(facts.name, _UNSHARED)

    def _names_other_accounts(self, facts: Facts) -> bool:
        """Whether the column is more than a copy of the account's.

        In a chain of transfers no value is shared, yet accounts are linked.
        """
        account = self._account
        return account is not None and not (
            facts.column.values.equals(account.column.values)
            and np.array_equal(facts.column.codes, account.column.codes)
        )

    def _adopt(self, proposal: Proposal) -> None:
        name = build_feature(proposal.terms, self._names)
        columns = [column for term in proposal.terms for column in term.columns]
        self._choice.link(Feature(name, proposal.mode), columns, proposal.why)
        for replaced in proposal.replaces:
            for mode in MODES:
                self._choice.features.pop(Feature(replaced.name, mode), None)
            self._choice.show(replaced.name, f"{name} links in its place")
            self._choice.replaced[replaced.name] = name

    def _fall_back(self, things: Sequence[Facts], columns: Sequence[Facts]) -> None:
        """Choose features although no column links any accounts.

        Where nothing is shared, a device or a card is still the feature, and finds nobody.

        So is the second of just two columns, if its name says nothing: that is a list of edges.
        """
        named = [facts for facts in things if facts.meaning in ("resource", "object")]
        is_edge_list = len(self._names) == 2 and self._account is not None
        unnamed = [f for f in columns if f.meaning is None and f.distinct and is_edge_list]
        unnamed = [f for f in unnamed if f in things or is_meaningless(f.header)]
        for facts in named or unnamed:
            mode, _ = guess_mode(facts, self._account)
            self._choice.link(Feature(facts.name, mode), [facts.name], "no column is better suited")

    def _link_moments(self) -> None:
        """Make the time a feature, if the rows are connections and many share a moment.

        Where connections between addresses are judged, a flood of them shares its moment.
        """
        time = self._time
        if time is None or not self._deriver.judges_events or not self._choice.features:
            return
        if time.repeats >= 10 and ":" in time.sample[0]:
            why = "many rows fall on the same moment"
            self._choice.link(Feature(time.name, "resource"), [time.name], why)


def _is_recognised(facts: Facts) -> bool:
    return facts.meaning in NAMED_THINGS or facts.content in _RESOURCES


def _is_less_exact(facts: Facts) -> tuple[bool, bool]:
    return facts.content in ("name", "prose", "word"), not says_identifier(facts.header)


def _are_equivalent(facts: Facts, other: Facts) -> bool:
    """Whether each column is functionally dependent on the other, as a title and an id are."""
    is_title = mentions(facts.header, "text") and says_identifier(other.header)
    if is_title and mentions(facts.header, "object") & mentions(other.header, "object"):
        return True
    is_as_varied = 0.8 * other.distinct <= facts.distinct <= 1.25 * other.distinct
    return is_as_varied and facts.repeats >= 2 and are_one_to_one(facts, other, least=0.85)
