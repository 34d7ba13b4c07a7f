"""A cut with all that is known of its accounts, and the list that is safe to act on."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stree_core.analysis.build import Analysis
from stree_core.analysis.cut import SCORE_DECIMALS, Cut
from stree_core.analysis.wording import counted, listed
from stree_core.casework.account_verdicts import CLEARED, CONFIRMED, DISMISSED
from stree_core.casework.known_bad_list import KnownBad
from stree_core.casework.overlap import mask_of
from stree_core.casework.seen_ring import SeenRing
from stree_core.casework.suspects import Suspects, suspects_of
from stree_core.casework.verdicts import Verdicts
from stree_core.explain.account_lists import is_incomplete_label
from stree_core.explain.leads import Reach, link_reasons, shortest_link
from stree_core.explain.links import Steps
from stree_core.explain.ring_index import values_held_by_rings
from stree_core.features import NONE
from stree_core.tree.arrays import Codes, Floats, Mask, stable_order


class Contents(NamedTuple):
    """What a list of accounts holds. Each account is counted once."""

    confirmed: int
    confirmed_outside: int  # of the confirmed, those that the boundary does not flag
    undecided: int  # in rings
    leads: int  # undecided, and in no ring
    innocent: int  # dismissed or cleared
    others: int

    def in_words(self) -> str:
        """The counts in words, such as "30 confirmed, 212 undecided and 4 undecided leads"."""
        outside = f" ({self.confirmed_outside:,} of them in no ring that the boundary flags)"
        phrases = {
            f"{self.confirmed:,} confirmed{outside * bool(self.confirmed_outside)}": self.confirmed,
            f"{self.undecided:,} undecided in rings": self.undecided,
            counted(self.leads, "undecided lead"): self.leads,
            f"{self.innocent:,} dismissed or cleared": self.innocent,
            f"{self.others:,} not flagged": self.others,
        }
        return listed([phrase for phrase, count in phrases.items() if count])


@dataclass(frozen=True, eq=False)
class Review:
    """A cut with its verdicts and known fraud. Each part is worked out when first asked for.

    With `known_bad` the leads of those accounts and of the confirmed ones are flagged too. With
    None, only the boundary flags. Masks and scores have an entry for each account.
    """

    analysis: Analysis
    cut: Cut
    known_bad: KnownBad | None = None
    verdicts: Verdicts | None = None

    @cached_property
    def suspects(self) -> Suspects:
        decided = None
        if self.verdicts and self.verdicts.revision and self.known_bad is not None:
            decided = self.verdicts.account_verdicts
        off = frozenset(name for name, weight in self.cut.tuning.weights.items() if not weight)
        return suspects_of(self.analysis, self.known_bad or KnownBad(), decided, off)

    def reach(self, most_steps: int = 1) -> Reach:
        """The accounts within so many steps of a known-bad one."""
        return self.suspects.reach(self.cut.network, most_steps)

    @cached_property
    def leads(self) -> Codes:
        """The accounts that one telling step links to a known-bad one, the closest first."""
        if not self.suspects.any:
            return np.empty(0, np.int32)
        return self.reach().accounts[self.reach().is_lead]

    @cached_property
    def is_lead(self) -> Mask:
        return mask_of(self.leads, len(self.cut.flagged))

    @cached_property
    def open_leads(self) -> Codes:
        """The leads that wait for a verdict one by one, being in no flagged ring."""
        return self.leads[~self.cut.flagged[self.leads] & ~self.innocent[self.leads]]

    def seen_leads(self, accounts: Codes) -> list[SeenRing]:
        """Each of these accounts ready for a verdict by itself, with the link that it has now."""
        assert self.verdicts is not None
        reach, features = self.reach(), self.cut.network.features
        linked = accounts[reach.place[accounts] >= 0]
        steps, links = reach.last_step.take(reach.place[linked]), {}
        for at, reason in enumerate(self.link_reasons(linked)):
            value = steps.value[at : at + 1]
            values = value[value >= 0] + features[steps.feature[at]].first_value
            links[int(linked[at])] = f"It {reason}.", values
        unlinked = "It was decided by itself.", np.empty(0, np.int32)
        return [self.verdicts.seen_alone(a, *links.get(a, unlinked)) for a in accounts.tolist()]

    def shortest_link(self, start: int, goal: int) -> Steps:
        """The fewest steps between two accounts, or none. A flagged ring's device is no hub."""
        finder = self.suspects.finder(self.cut.network, values_held_by_rings(self.cut))
        return shortest_link(finder, self.cut.network.n_accounts, start, goal)

    def link_reasons(self, accounts: Codes, most_steps: int = 1) -> list[str]:
        """For accounts within reach: "shares card 4412 with the known-bad account U7"."""
        reach, rings = self.reach(most_steps), self.suspects.ring_of_value
        return link_reasons(self.cut.network, reach, accounts, rings)

    @cached_property
    def flagged(self) -> Mask:
        """Which accounts are in a ring inside the boundary, or are leads."""
        return self.cut.flagged | self.is_lead if len(self.leads) else self.cut.flagged

    @cached_property
    def scores(self) -> Floats:
        """The cut's scores, with each lead raised to the least score of a flagged account."""
        scores, flagged = self.cut.scores, self.cut.flagged
        if not len(self.leads):
            return scores
        least = scores[flagged].min() if flagged.any() else max(scores.max(), 1.0)
        return np.where(self.is_lead & ~flagged, least, scores)

    def feature_scores(self, accounts: Codes) -> Floats:
        """The cut's parts of each score. What being a lead adds goes to the linking feature."""
        parts = self.cut.feature_scores(accounts)
        if len(places := np.flatnonzero(self.is_lead[accounts])):
            leads, reach = accounts[places], self.reach()
            linking = reach.last_step.feature[reach.place[leads]]
            parts[places, linking] += self.scores[leads] - self.cut.scores[leads]
        return parts

    @cached_property
    def confirmed(self) -> Mask:
        return self._with_verdict(CONFIRMED)

    @cached_property
    def innocent(self) -> Mask:
        """Which accounts are dismissed or cleared, even if also in a ring that is undecided."""
        return self._with_verdict(DISMISSED) | self._with_verdict(CLEARED)

    @cached_property
    def to_act_on(self) -> Mask:
        """The confirmed accounts, wherever the boundary is, and the undecided flagged ones."""
        return self.confirmed | (self.flagged & ~self.innocent)

    @cached_property
    def label_is_incomplete(self) -> bool:
        """Whether the label column's 0 means only "nothing reported yet", as for chargebacks."""
        label, marking = self.analysis.settings.roles.label, (self.known_bad or KnownBad()).column
        return label is not None and (label == marking or is_incomplete_label(label))

    def labels(self) -> NDArray[np.int8]:
        """Per account: 1 for fraud, 0 for honest, or NONE. The boundary has no part in them.

        A verdict overrides the known-bad list, and that overrides the label column.
        """
        column, labels = self.analysis.coded.labels, np.full(len(self.cut.flagged), NONE, np.int8)
        if column is not None:
            labels = np.where((column == 0) & self.label_is_incomplete, labels, column)
        labels[self.suspects.known_bad | self.confirmed] = 1
        labels[self.innocent] = 0
        return labels

    def ranked(self, wanted: Mask | None = None) -> Codes:
        """These accounts or all of them: best first, with ties by account."""
        accounts = np.arange(len(self.scores)) if wanted is None else np.flatnonzero(wanted)
        shown = self.scores[accounts].round(SCORE_DECIMALS)
        return accounts[stable_order(-shown)].astype(np.int32)

    def count_rings_to_act_on(self) -> int:
        """How many rings are inside the boundary and not dismissed."""
        dismissed = self.verdicts.counts()["dismissed"] if self.verdicts else 0
        return int(np.count_nonzero(self.cut.rings.inside)) - dismissed

    def contents(self, accounts: Codes) -> Contents:
        confirmed, innocent = self.confirmed[accounts], self.innocent[accounts]
        in_ring, flagged = self.cut.flagged[accounts], self.flagged[accounts]
        undecided = ~confirmed & ~innocent
        kinds = (
            confirmed,
            confirmed & ~in_ring,
            undecided & in_ring,
            undecided & flagged & ~in_ring,
            innocent,
            undecided & ~flagged,
        )
        return Contents(*(int(np.count_nonzero(kind)) for kind in kinds))

    def _with_verdict(self, verdict: int) -> Mask:
        if self.verdicts is None:
            return np.zeros(len(self.cut.flagged), np.bool_)
        return np.asarray(self.verdicts.matching.account_verdict == verdict)
