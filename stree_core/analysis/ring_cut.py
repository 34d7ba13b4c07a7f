"""The ring method at a boundary. Moving it only filters the groups already found."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa

from stree_core.analysis.cut import Cut, RingTable, highest_per_account, sentences
from stree_core.analysis.ids import Keys, text_keys
from stree_core.analysis.methods import RINGS
from stree_core.analysis.network import Network
from stree_core.analysis.settings import Boundary, Tuning
from stree_core.analysis.wording import counted
from stree_core.rings.find import FoundRings
from stree_core.rings.groups import KINDS
from stree_core.rings.score import best_rings, count_shared
from stree_core.rings.thickness import chance_count
from stree_core.tree.arrays import Codes, Floats, Longs, Mask
from stree_core.tree.graph import Csr

STRENGTHS = {  # each band's least thickness, in automatic thicknesses, and what it means
    "very strong": (5.0, "Far beyond chance. Honest communities very seldom share this much."),
    "strong": (2.0, "Well beyond chance. Honest communities seldom share this much."),
    "moderate": (1.0, "Beyond chance, but a close honest community can look like this."),
    "weak": (0.0, "Shares no more than households and people with like tastes do."),
}
UNLINKED = "no shared value"  # the name of the part of a score that rests on no feature
_TOLD = 0.2  # of a ring's thickness, from which a kind of evidence is named in a reason
_MANNERS = {  # by whether time and traits are named
    (False, False): "",
    (True, False): " that act at the same time",
    (False, True): " that look alike",
    (True, True): " that look alike and act at the same time",
}


@dataclass(frozen=True, eq=False)
class RingModel:
    found: FoundRings
    keys: Keys
    depth: Longs  # of each group, though `found` may list only some of its accounts
    has_unlinked: bool = False  # whether any group of the whole log shares no value

    @classmethod
    def of(cls, found: FoundRings, network: Network) -> "RingModel":
        members, has_unlinked = found.groups.accounts, found.weighed.thickness[:, -1].any()
        keys = members.sums(text_keys(network.accounts))
        return cls(found, keys, members.sizes(), bool(has_unlinked))

    @property
    def automatic(self) -> Boundary:
        return Boundary(self.found.default_depth, self.found.default_thickness)


class RingCut(Cut):
    """A flagged account scores 1 or more: its best ring's thickness, less if it is a fringe member.

    The rest score under 1, by the groups outside the boundary that they are in, and by how alike
    they are to the accounts that they share values with.
    """

    method = RINGS

    def __init__(self, network: Network, model: RingModel, tuning: Tuning) -> None:
        self.network, self.tuning, self.model = network, tuning, model
        self._groups, weighed = model.found.groups, model.found.weighed
        self._weights = np.array([tuning.weight(feature.name) for feature in network.features])
        self._rings = ring_table(model, self.boundary(), self._weights)
        thickness, inside = self._rings.thickness, self._rings.inside
        self._best, self._held, self.flagged = best_rings(
            self._groups.accounts, weighed.hold, thickness, inside, network.n_accounts
        )
        doubt = self._near_miss(slice(None)) + _weighted(model.found.resemblance, self._weights)
        self.scores = np.where(self.flagged, np.maximum(self._held, 1), 0.999 * doubt / (1 + doubt))

    @property
    def rings(self) -> RingTable:
        return self._rings

    @property
    def best_ring(self) -> Codes:
        return self._best

    def boundary(self, feature: int = 0) -> Boundary:
        return self.tuning.boundary.over(self.model.automatic)

    def automatic_boundary(self, feature: int = 0) -> Boundary:
        return self.model.automatic

    def members(self, ring: int) -> Codes:
        return self._groups.accounts.at(ring)

    def values(self, ring: int) -> Codes:
        return self._groups.values.at(ring)

    def ring_values(self) -> Csr:
        return self._groups.values

    def memberships(self, accounts: Mask) -> tuple[Longs, Longs]:
        starts, members = self._groups.accounts
        places = np.flatnonzero(accounts[members])
        return np.searchsorted(starts, places, side="right") - 1, members[places].astype(np.int64)

    def flagging_levels(self) -> tuple[Floats, tuple[float, ...]]:
        thickness = self.rings.thickness * (self.rings.depth >= (self.boundary().depth or 1))
        return highest_per_account(self._groups.accounts, thickness, len(self.scores)), (1.0,)

    def rings_of(self, account: int) -> Longs:
        starts, members = self._groups.accounts
        rings = np.searchsorted(starts, np.flatnonzero(members == account), side="right") - 1
        return rings[np.argsort(-self.rings.thickness[rings], kind="stable")]

    def strength(self, ring: int) -> str:
        return list(STRENGTHS)[int(self.bands[ring])]

    def strength_counts(self) -> dict[str, int]:
        counts = np.bincount(self.bands[self.rings.inside], minlength=len(STRENGTHS))
        return dict(zip(STRENGTHS, counts.tolist(), strict=True))

    def weakest_ring(self) -> int | None:
        inside = np.flatnonzero(self.rings.inside)
        unweighted = self.model.found.weighed.thickness[inside].sum(axis=1)
        return int(inside[unweighted.argmin()]) if len(inside) else None

    def near_misses(self) -> tuple[Longs, Longs]:
        rings, found = self.rings, self.model.found
        thin = (rings.thickness > 0) & (rings.thickness < found.default_thickness)
        groups = np.flatnonzero(thin & ~rings.inside & (rings.n_values > 0))
        by_feature = found.weighed.thickness[groups, :-1]
        return groups, by_feature.argmax(axis=1) if len(groups) else groups

    @cached_property
    def bands(self) -> Longs:
        """Each ring's place in `STRENGTHS`. Neither the boundary nor the weights change it."""
        found = self.model.found
        ratio = found.weighed.thickness.sum(axis=1) / found.default_thickness
        bands = np.searchsorted([-least for least, _ in STRENGTHS.values()], -ratio)
        return np.where(self.rings.depth < found.default_depth, len(STRENGTHS) - 1, bands)

    def feature_scores(self, accounts: Codes) -> Floats:
        found, ring = self.model.found, self._best[accounts]
        parts = found.resemblance[accounts] * ~self.flagged[accounts, None]
        from_ring = np.where(self.flagged[accounts], 1, self._near_miss(accounts))
        grouped = np.flatnonzero(from_ring)
        scale = from_ring[grouped] / self.rings.thickness[ring[grouped]]
        parts[grouped] += found.weighed.thickness[ring[grouped]] * scale[:, None]
        parts[:, :-1] *= self._weights
        parts *= (self.scores[accounts] / np.maximum(parts.sum(1), 1e-300))[:, None]
        return parts[:, : len(self.score_names)]

    @property
    def score_names(self) -> list[str]:
        return super().score_names + [UNLINKED] * self.model.has_unlinked

    def evidence_parts(self, ring: int) -> dict[str, float]:
        kinds = self.model.found.weighed.kinds[ring]
        parts = kinds * self.rings.thickness[ring] / max(kinds.sum(), 1e-300)
        return dict(zip(KINDS, parts.tolist(), strict=True))

    def evidence_shares(self) -> dict[str, float]:
        kinds, flagged = self.model.found.weighed.kinds, np.flatnonzero(self.flagged)
        scores = np.bincount(self._best[flagged], self.scores[flagged], len(kinds))
        rings = np.flatnonzero(scores)
        totals = (kinds[rings] * (scores[rings] / kinds[rings].sum(axis=1))[:, None]).sum(axis=0)
        return dict(zip(KINDS, (totals / (totals.sum() or 1)).tolist(), strict=True))

    def chance_rings(self, ring: int) -> float | None:
        found = self.model.found
        if not found.calibrated:
            return None
        return chance_count(found.weighed.thickness[ring].sum(), found.default_thickness)

    def reasons(self, accounts: Codes) -> pa.Array:
        ring = self._best[accounts]
        sizes = np.r_[self.rings.depth, 0][ring]
        counts = [
            count_shared(accounts, ring, f.graph.values_of, self._groups.values, f.first_value)
            for f in self.network.features
        ]
        kinds = self.model.found.weighed.kinds
        told = np.r_[kinds[:, 1:] > _TOLD * kinds.sum(axis=1, keepdims=True), [[False, False]]]
        return sentences([self.flagged[accounts], sizes, *told[ring].T, *counts], self._reason)

    def _near_miss(self, accounts: Codes | slice) -> Floats:
        """What being in a group counts for outside the boundary. A household counts for nothing."""
        found = self.model.found
        deep = np.r_[self.rings.depth >= found.default_depth, False][self._best[accounts]]
        return np.asarray(deep * (self._held[accounts] / found.default_thickness) ** 2)

    def _reason(self, flagged: bool, size: int, timed: bool, alike: bool, *counts: int) -> str:
        if not size:
            return "is in no group that stands out from chance"
        things, accounts = self._shared_things(counts), counted(size, "account")
        manner = _MANNERS[timed, alike]
        if not things:
            group = f"ring of {accounts}" if flagged else f"group of {accounts}"
            outside = "" if flagged else ", which is outside the boundary"
            return f"is in a {group}{manner}{outside}"
        if not flagged:
            return f"shares {things} with a group of {accounts}, which is outside the boundary"
        first = next(f for count, f in zip(counts, self.network.features, strict=True) if count)
        typical = f"a typical {first.noun} has {first.typical_crowd:,}"
        return f"shares {things} with a ring of {accounts}{manner}; {typical}"


def ring_table(model: RingModel, boundary: Boundary, weights: Floats) -> RingTable:
    weighed, n_values = model.found.weighed, model.found.groups.values.sizes()
    thickness = _weighted(weighed.thickness, weights)
    inside = (model.depth >= (boundary.depth or 1)) & (thickness >= (boundary.thickness or 0))
    inside &= thickness > 0
    return RingTable(model.keys, model.depth, n_values, thickness, weighed.density, inside)


def _weighted(parts: Floats, weights: Floats) -> Floats:
    """Added feature by feature: the rounding of a matrix product varies between machines."""
    total = parts[:, -1].copy()  # what rests on no feature has no weight to change
    for feature, weight in enumerate(weights):
        total += weight * parts[:, feature]
    return total
