"""The ring method from end to end: fit what is usual, propose groups, merge them and weigh them."""

from collections.abc import Sequence
from dataclasses import dataclass

from stree_core.engine.arrays import Floats
from stree_core.engine.graph import Graph
from stree_core.engine.rings.evidence.households import beyond_households
from stree_core.engine.rings.groups import Candidates, Groups, tally_edges
from stree_core.engine.rings.links import Layer
from stree_core.engine.rings.members import without_bystanders
from stree_core.engine.rings.merge import merge_candidates
from stree_core.engine.rings.null.model import fit_null
from stree_core.engine.rings.proposals import propose
from stree_core.engine.rings.resemblance import likeness
from stree_core.engine.rings.rows import Records
from stree_core.engine.rings.suspicion import suspicion
from stree_core.engine.rings.thickness import AUTOMATIC_DEPTH, automatic_thickness, thickness_of
from stree_core.engine.rings.weigh import Weighed, weigh_rings
from stree_core.progress import Progress, silent


@dataclass(frozen=True, eq=False)
class FoundRings:
    """Every group found, on either side of any boundary. Values are numbered across layers."""

    groups: Groups
    weighed: Weighed
    resemblance: Floats  # per account, with the columns of `Weighed.thickness`: see `suspicion`
    default_depth: int
    default_thickness: float
    untried_seeds: int = 0  # left by the work limit
    has_hubs: tuple[bool, ...] = ()  # per feature
    calibrated: bool = True  # whether a thickness says how many groups as thick chance gives


def find_rings(
    layers: Sequence[Layer],
    n_accounts: int,
    records: Records | None = None,
    progress: Progress = silent,
) -> FoundRings:
    """Find and judge every group. Without `records` there is no time and there are no traits.

    A group's evidence is -ln of how many such groups this log's honest accounts would make. It has
    three parts that add up: links, time and traits. Time and memory are linear in the rows, apart
    from sorting them, and the result does not depend on their order.

    Here 12 of 500 accounts share a device:

    >>> import numpy as np
    >>> from stree_core.engine.graph import build_graph
    >>> accounts = np.arange(500, dtype=np.int32)
    >>> devices = build_graph(accounts, (accounts - 11).clip(0), 500, 489)
    >>> found = find_rings([Layer(devices, "resource")], 500)
    >>> found.groups.accounts.sizes().tolist(), found.weighed.kinds.round().tolist()
    ([12], [[20.0, 0.0, 0.0]])
    """
    progress("Learning what is usual in this log")
    null = fit_null(layers, n_accounts, records)
    links = null.links
    alike = likeness(Graph(links.values_of, links.accounts_of))
    found = propose(null, alike, progress)

    progress("Ranking the rings")
    rings = merge_candidates(found.blocks, Candidates.joined([*found.others.values()]), n_accounts)
    rings = without_bystanders(links, rings, null.is_kind("resource"), found.vouched)
    tally, automatic = tally_edges(links, rings.groups), automatic_thickness(n_accounts)
    thickness = thickness_of(beyond_households(null, rings, tally), automatic)
    weighed = weigh_rings(links, rings, tally, thickness)
    return FoundRings(
        rings.groups,
        weighed,
        suspicion(null, alike, rings, weighed),
        AUTOMATIC_DEPTH,
        automatic,
        found.untried_seeds,
        tuple(found.has_hubs.tolist()),
    )
