"""The local engine on one part, and what its verdict counts for in the whole log."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from stree_core.analysis.build import judge_rings
from stree_core.analysis.network import Network, Whole, build_network
from stree_core.analysis.partition.placement import parties
from stree_core.analysis.receivers import with_receivers
from stree_core.analysis.ring_cut import RingCut, RingModel
from stree_core.analysis.settings import Tuning
from stree_core.engine.arrays import Codes, Longs, Mask
from stree_core.engine.rings.thickness import automatic_thickness
from stree_core.features import CodedLog, Feature, Roles

WORTH_A_HALO = 0.6  # of the automatic thickness


@dataclass(frozen=True, eq=False)
class JudgedPart:
    """The arrays are over the part's accounts."""

    network: Network
    model: RingModel
    receiving: frozenset[Feature]  # the features whose receivers are accounts
    n_rows: Longs
    codes: Codes  # in the whole log
    at_home: Mask

    def cut(self, tuning: Tuning) -> RingCut:
        return RingCut(self.network, self.model, tuning)

    def within(self, wholes: Sequence[Whole]) -> "JudgedPart":
        """The part, knowing each feature's crowds in the whole log."""
        pairs = zip(self.network.features, wholes, strict=True)
        features = tuple(replace(feature, whole=whole) for feature, whole in pairs)
        return replace(self, network=replace(self.network, features=features))


def judge_part(
    coded: CodedLog, roles: Roles, columns: tuple[str, ...], receiving: Collection[Feature]
) -> JudgedPart:
    """The part judged as if it were the whole log. `receiving` is decided for all parts at once."""
    coded = with_receivers(coded, receiving)
    network = build_network(coded, columns)
    model = judge_rings(network, coded, columns, timed=roles.timed)
    n_rows = np.bincount(parties(coded)[1], minlength=network.n_accounts)
    codes, at_home = np.arange(len(n_rows), dtype=np.int32), np.ones(len(n_rows), np.bool_)
    return JudgedPart(network, model, frozenset(receiving), n_rows, codes, at_home)


def divided_values(part: JudgedPart, hub: int) -> Codes:
    """The values of groups near the boundary or past it that have accounts in other parts.

    The part cannot tell how private such a value is, or whether the group goes on elsewhere. Hubs
    are left out, since a sample shows what they are.
    """
    found, features = part.model.found, part.network.features
    thick = found.weighed.thickness.sum(axis=1) >= WORTH_A_HALO * found.default_thickness
    groups = np.flatnonzero(thick & (part.model.depth > 1))
    values = np.unique(found.groups.values.take(groups).items)
    if not len(values):
        return values
    crowds = np.concatenate([feature.crowds() for feature in features])[values]
    at_home = part.at_home.astype(np.int64)
    lacking = crowds - np.concatenate([f.graph.accounts_of.sums(at_home) for f in features])[values]
    return np.asarray(values[(lacking > 0) & (crowds < hub)])


def merged(part: JudgedPart, number: int, codes: Codes, home: Codes) -> JudgedPart:
    """The part as one of several. `codes` are its accounts' in the whole log, and index `home`.

    Several parts may find one ring. It counts in the part that is home to most of its accounts,
    and has no thickness in the others. Thickness is put on the whole log's scale.
    """
    found, homes = part.model.found, home[codes]
    members, weighed = found.groups.accounts, found.weighed
    pairs, votes = np.unique(
        members.owners().astype(np.int64) << 32 | homes[members.items], return_counts=True
    )
    pairs = pairs[np.lexsort((-votes, pairs >> 32))]
    counts = pairs[np.searchsorted(pairs >> 32, np.arange(members.length))] & 0xFFFFFFFF == number
    automatic = automatic_thickness(len(home))
    scale = (counts * automatic / found.default_thickness)[:, None]
    weighed = weighed._replace(thickness=weighed.thickness * scale, kinds=weighed.kinds * scale)
    model = replace(part.model, found=replace(found, weighed=weighed, default_thickness=automatic))
    return replace(part, model=model, codes=codes, at_home=homes == number)
