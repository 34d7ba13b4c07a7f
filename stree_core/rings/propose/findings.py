"""The searches that read every edge or every row. A kind of evidence that does so is added here.

Each search needs only some accounts with all their values, or some values with all their rows. It
takes every count from the whole log (see `counts`), so a log may be searched in parts, and the
parts' findings joined.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from stree_core.progress import Progress
from stree_core.rings.evidence.blocks import count_fringe
from stree_core.rings.groups import Candidates, Groups
from stree_core.rings.links import Layer, Links
from stree_core.rings.null.layers import FittedLayer
from stree_core.rings.null.model import NullModel
from stree_core.rings.propose.baskets import copied_baskets
from stree_core.rings.propose.blocks import find_blocks
from stree_core.rings.propose.bursts import bursts_on_values
from stree_core.rings.propose.crowds import alike_crowds
from stree_core.rings.propose.lockstep import Meetings, find_lockstep, find_meetings
from stree_core.rings.propose.twins import Ties, find_twins
from stree_core.rings.propose.usage import Usage, usage_of
from stree_core.rings.rows import Rows
from stree_core.threads import beside, side_by_side
from stree_core.tree.arrays import Codes, Longs
from stree_core.tree.graph import Csr

Recode = Callable[[Codes], Codes]


@dataclass(frozen=True, eq=False)
class Findings:
    """What the searches of rows and edges have found. `proposals` makes candidate rings of it."""

    groups: Mapping[str, Candidates] = field(default_factory=dict)  # by the way of finding them
    ties: Mapping[str, Ties] = field(default_factory=dict)  # by way; connected ties are a group
    alike_crowds: Candidates = field(default_factory=partial(Candidates.joined, []))
    blocks: Groups = field(default_factory=partial(Groups.joined, []))
    fringe: Longs = field(default_factory=lambda: np.empty(0, np.int64))  # see `count_fringe`
    untried_seeds: int = 0
    usage: Usage = field(default_factory=partial(Usage.joined, []))

    @classmethod
    def joined(cls, parts: Sequence["Findings"]) -> "Findings":
        groups = dict.fromkeys(way for part in parts for way in part.groups)
        ties = dict.fromkeys(way for part in parts for way in part.ties)
        return cls(
            {w: Candidates.joined([p.groups[w] for p in parts if w in p.groups]) for w in groups},
            {w: Ties.joined([p.ties[w] for p in parts if w in p.ties]) for w in ties},
            Candidates.joined([part.alike_crowds for part in parts]),
            Groups.joined([part.blocks for part in parts]),
            np.concatenate([part.fringe for part in (cls(), *parts)]),
            sum(part.untried_seeds for part in parts),
            Usage.joined([part.usage for part in parts]),
        )

    def named(self) -> tuple[Codes, Codes]:
        """The accounts and the values of all these findings, with repeats."""
        found = [self.blocks, *(each.groups for each in (self.alike_crowds, *self.groups.values()))]
        groups, ties = Groups.joined(found), Ties.joined([*self.ties.values()])
        accounts = np.r_[groups.accounts.items, ties.one, ties.other]
        return accounts, np.r_[groups.values.items, ties.value]

    def renumbered(self, accounts: Recode, values: Recode) -> "Findings":
        """With a new code for each account and value. The new codes keep their order."""

        def groups(old: Groups) -> Groups:
            members = Csr(old.accounts.starts, accounts(old.accounts.items))
            return Groups(members, Csr(old.values.starts, values(old.values.items)))

        def ties(old: Ties) -> Ties:
            return Ties(accounts(old.one), accounts(old.other), values(old.value), old.nats)

        return Findings(
            {way: old._replace(groups=groups(old.groups)) for way, old in self.groups.items()},
            {way: ties(old) for way, old in self.ties.items()},
            self.alike_crowds._replace(groups=groups(self.alike_crowds.groups)),
            groups(self.blocks),
            self.fringe,
            self.untried_seeds,
            self.usage._replace(values=values(self.usage.values)),
        )


def run_searches(null: NullModel, progress: Progress) -> Findings:
    """Run every search on a log that is held whole.

    Here accounts 0 to 4 of 300 have the same three objects:

    >>> from stree_core.tree.graph import build_graph
    >>> from stree_core.rings.null.model import fit_null
    >>> from stree_core.progress import silent
    >>> baskets = np.random.default_rng(0).integers(200, size=(300, 3), dtype=np.int32)
    >>> baskets[:5] = [7, 8, 9]
    >>> graph = build_graph(np.arange(900, dtype=np.int32) // 3, baskets.ravel(), 300, 200)
    >>> found = run_searches(fit_null([Layer(graph, "object")], 300, None), silent)
    >>> found.groups["baskets"].groups.accounts.at(0).tolist(), found.blocks.values.at(0).tolist()
    ([0, 1, 2, 3, 4], [7, 8, 9])
    """
    links = null.links

    def on_feature(fitted: FittedLayer) -> Findings:
        found, meetings = in_visits(null.rows, fitted, null.time_price)
        return Findings.joined([found, in_meetings(meetings, links.n_accounts)])

    progress("Looking for accounts that act together")
    with beside(find_blocks, links, null.seed_values()) as growing:
        baskets = side_by_side(lambda each: in_baskets(each.layer, each.first_value), null.features)
        by_feature = side_by_side(on_feature, null.features)
        progress("Looking for accounts that share many values")
        return Findings.joined([*by_feature, *baskets, of_blocks(links, *growing.result())])


def in_visits(rows: Rows, fitted: FittedLayer, price: float) -> tuple[Findings, Meetings]:
    """Run the searches that need all the rows of each value, on one feature.

    `price` is the null model's `time_price`, which a group pays if it was found by its timing. The
    meetings are returned for `in_meetings`, since a pair of accounts can meet in several parts.
    """
    is_resource = fitted.layer.kind != "object"
    alike = alike_crowds(rows, fitted) if is_resource else Candidates.joined([])
    usage = usage_of(rows, fitted) if is_resource else Usage.joined([])
    if not fitted.background.timed:
        return Findings(alike_crowds=alike, usage=usage), Meetings.joined([])
    bursts, burstiness = bursts_on_values(rows, fitted, price)
    twins = find_twins(rows, fitted, burstiness) if is_resource else Ties.joined([])
    found = Findings({"bursts": bursts}, {"twins": twins}, alike, usage=usage)
    return found, find_meetings(rows, fitted)


def in_meetings(meetings: Meetings, n_accounts: int) -> Findings:
    """The search that needs all of each pair's meetings on one feature."""
    return Findings(ties={"lockstep": find_lockstep(meetings, n_accounts)})


def in_baskets(layer: Layer, first_value: int) -> Findings:
    """The search that needs the accounts with the same values of one feature together."""
    return Findings() if layer.public else Findings({"baskets": copied_baskets(layer, first_value)})


def of_blocks(links: Links, blocks: Groups, untried_seeds: int) -> Findings:
    """Blocks that have been grown, with what needs all the accounts of their values."""
    return Findings(blocks=blocks, fringe=count_fringe(links, blocks), untried_seeds=untried_seeds)
