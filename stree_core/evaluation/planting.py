"""Synthetic rings in a copy of a coded log.

Ordinary accounts are turned into members. In the features that a ring shares they give up their
own values for new ones; in the others they stay as they were.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from stree_core.analysis.build import Analysis
from stree_core.analysis.network import FeatureGraph
from stree_core.analysis.settings import Tuning
from stree_core.analysis.wording import counted
from stree_core.engine.arrays import Codes
from stree_core.errors import InputError
from stree_core.evaluation.copies import Family, FamilyRows, families, log_of, rows_of
from stree_core.features import NONE, CodedLog

STRANGERS = 0.25  # on a ring's value, for each member on it, at a camouflage of 1
_MOSTLY = 0.9


@dataclass(frozen=True)
class PlantingPlan:
    sizes: tuple[int, ...]  # one ring of each
    features: tuple[str, ...]  # those whose values the members share
    synchrony: float = 0.9  # the share of the members that each of a ring's values has
    camouflage: float = 0.5  # a member's ordinary links for each link to its ring
    values: int | None = None  # that a ring shares in each feature; None suits the feature
    seed: int = 0

    def __post_init__(self) -> None:
        if not self.sizes or min(self.sizes) < 2:
            raise InputError("Choose at least one ring size, of 2 accounts or more.")
        if not self.features:
            raise InputError("Choose at least one feature for the rings to share.")
        if not 0 < self.synchrony <= 1 or self.camouflage < 0:
            raise InputError("Synchrony is above 0 and at most 1, and camouflage is 0 or more.")
        if self.values is not None and self.values < 1:
            raise InputError("A ring shares at least one value.")


def one_each(feature: FeatureGraph) -> bool:
    """Whether accounts have one value at most, as in a log with a row for each account."""
    sizes = feature.graph.values_of.sizes()
    return bool(np.count_nonzero(sizes == 1) >= _MOSTLY * np.count_nonzero(sizes))


def usual_values(feature: FeatureGraph) -> int:
    """How many values a planted ring shares unless told: a device, a few payees, many products."""
    return 1 if one_each(feature) else 10 if feature.mode == "object" else 3


def plant(analysis: Analysis, plan: PlantingPlan) -> tuple[CodedLog, list[Codes]]:
    """The copy, and each ring's members that touch any of its values."""
    rng, coded = np.random.default_rng(plan.seed), analysis.coded
    chosen = _chosen(analysis, plan)
    rings, others = _recruit(rng, analysis, plan.sizes)
    parts: list[FamilyRows] = []
    linked = np.zeros(len(coded.accounts), np.bool_)
    for family in families(analysis):
        rows = rows_of(coded, family)
        if shared := [feature for feature in family if feature in chosen]:
            planter = _Planter(rng, analysis, plan, family, shared)
            accounts, slots = planter.link(rings, others)
            linked[accounts] = True
            parts += planter.rows(rows, np.concatenate(rings), accounts, slots)
        else:
            parts.append(rows)
    return log_of(coded, parts), [np.sort(ring[linked[ring]]) for ring in rings]


def _chosen(analysis: Analysis, plan: PlantingPlan) -> list[int]:
    names = [feature.name for feature in analysis.network.features]
    if unknown := [name for name in plan.features if name not in names]:
        raise InputError(f"{unknown[0]!r} is not a feature of this analysis. Choose another.")
    return [names.index(name) for name in plan.features]


def _recruit(rng: Generator, analysis: Analysis, sizes: Sequence[int]) -> tuple[list[Codes], Codes]:
    """Each ring's accounts, taken first from those that are not flagged, and the rest."""
    flagged = analysis.cut(Tuning()).flagged
    if 2 * sum(sizes) > len(flagged):
        raise InputError(
            f"These rings need {counted(sum(sizes), 'account')}, which is over half of the log's "
            f"{len(flagged):,}. Choose fewer or smaller rings."
        )
    accounts = rng.permutation(len(flagged)).astype(np.int32)
    *rings, rest = np.split(
        accounts[np.argsort(flagged[accounts], kind="stable")], np.cumsum(sizes)
    )
    return rings, rest


class _Planter:
    """Plants in one family. The finest feature that the rings share leads the others."""

    def __init__(
        self,
        rng: Generator,
        analysis: Analysis,
        plan: PlantingPlan,
        family: Family,
        shared: list[int],
    ) -> None:
        self._rng, self._plan, self._family, self._shared = rng, plan, family, shared
        self._n_values = [feature.graph.n_values for feature in analysis.network.features]
        self._lead = max(shared, key=self._n_values.__getitem__)
        leading = analysis.network.features[self._lead]
        self._one_each, self._width = one_each(leading), plan.values or usual_values(leading)

    def link(self, rings: Sequence[Codes], others: Codes) -> tuple[Codes, Codes]:
        """Pairs of an account and a new value, numbered from 0: members, then their strangers."""
        crowds = [crowd for ring in rings for crowd in self._crowds(ring)]
        wanted = [round(STRANGERS * self._plan.camouflage * len(crowd)) for crowd in crowds]
        drawn = self._rng.choice(others, sum(wanted), replace=sum(wanted) > len(others))
        strangers = np.split(drawn, np.cumsum(wanted)[:-1])
        slots = np.tile(np.arange(len(crowds), dtype=np.int32), 2)
        lists = [*crowds, *strangers]
        return np.concatenate(lists), np.repeat(slots, [len(each) for each in lists])

    def rows(
        self, rows: FamilyRows, members: Codes, accounts: Codes, slots: Codes
    ) -> list[FamilyRows]:
        """The family's rows in the copy."""
        distinct = np.arange(len(slots), dtype=np.int32)  # on one subnet, each has its own address
        values = {
            k: self._n_values[k] + (slots if self._is_shared(rows, k) else distinct)
            for k in self._family
        }
        leaving = accounts if self._one_each else members
        kept = rows.take(np.flatnonzero(~np.isin(rows.accounts, leaving)).astype(np.int32))
        parts = [kept, FamilyRows(accounts, values)]
        if not self._one_each:
            parts.append(self._camouflage(rows, accounts[np.isin(accounts, members)]))
        return parts

    def _crowds(self, ring: Codes) -> list[Codes]:
        """The members on each of the ring's values."""
        acting = max(2, round(self._plan.synchrony * len(ring)))
        if self._one_each:
            return np.array_split(self._rng.permutation(ring)[:acting], self._width)
        return [self._rng.permutation(ring)[:acting] for _ in range(self._width)]

    def _camouflage(self, rows: FamilyRows, links: Codes) -> FamilyRows:
        """Copies of random rows, so popular values are the likeliest."""
        count = round(self._plan.camouflage * len(links))
        copied = rows.take(self._rng.integers(len(rows.accounts), size=count, dtype=np.int32))
        return FamilyRows(np.resize(self._rng.permutation(links), count), copied.values)

    def _is_shared(self, rows: FamilyRows, feature: int) -> bool:
        """Whether it was chosen, or follows from the lead as a subnet does from an address."""
        lead, other = rows.values[self._lead], rows.values[feature]
        both = (lead != NONE) & (other != NONE)
        follows = np.zeros(self._n_values[self._lead], np.int32)
        follows[lead[both]] = other[both]
        return feature in self._shared or bool((follows[lead[both]] == other[both]).all())
