"""The ring method from end to end: fit what is usual, find leads, and judge them."""

from collections.abc import Sequence
from dataclasses import dataclass

from stree_core.progress import Progress, silent
from stree_core.rings.evidence.households import beyond_households
from stree_core.rings.groups import Candidates, Groups, tally_edges
from stree_core.rings.leads import Leads, find_leads
from stree_core.rings.links import Layer
from stree_core.rings.members import without_bystanders
from stree_core.rings.merge import merge_candidates
from stree_core.rings.null.model import NullModel, fit_null
from stree_core.rings.proposals import propose
from stree_core.rings.resemblance import Resemblance, kinship, likeness_of_values
from stree_core.rings.rows import Records
from stree_core.rings.suspicion import suspicion
from stree_core.rings.thickness import AUTOMATIC_DEPTH, automatic_thickness, thickness_of
from stree_core.rings.weigh import Weighed, weigh_rings
from stree_core.tree.arrays import Floats
from stree_core.tree.graph import Graph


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
    >>> from stree_core.tree.graph import build_graph
    >>> accounts = np.arange(500, dtype=np.int32)
    >>> devices = build_graph(accounts, (accounts - 11).clip(0), 500, 489)
    >>> found = find_rings([Layer(devices, "resource")], 500)
    >>> found.groups.accounts.sizes().tolist(), found.weighed.kinds.round().tolist()
    ([12], [[20.0, 0.0, 0.0]])
    """
    progress("Learning what is usual in this log")
    null = fit_null(layers, n_accounts, records)
    leads, joint = find_leads(null, progress), Graph(null.links.values_of, null.links.accounts_of)
    overall, within = likeness_of_values(layers, joint)
    progress("Ranking the rings")
    return judge_leads(null, leads, Resemblance(kinship(layers, n_accounts, overall), within))


def judge_leads(null: NullModel, leads: Leads, resemblance: Resemblance) -> FoundRings:
    """Propose groups from the leads, merge them into rings and weigh those.

    This needs far less than the log: each account's first row, the crowds on resources, and the
    edges that the leads name.
    """
    links, n_accounts = null.links, null.links.n_accounts
    found = propose(null, leads, resemblance.within)
    rings = merge_candidates(found.blocks, Candidates.joined([*found.others.values()]), n_accounts)
    rings = without_bystanders(links, rings, null.is_kind("resource"), found.vouched)
    tally, automatic = tally_edges(links, rings.groups), automatic_thickness(n_accounts)
    thickness = thickness_of(beyond_households(null, rings, tally), automatic)
    weighed = weigh_rings(links, rings, tally, thickness)
    return FoundRings(
        rings.groups,
        weighed,
        suspicion(null, resemblance.kinship, rings, weighed),
        AUTOMATIC_DEPTH,
        automatic,
        leads.untried_seeds,
        tuple(found.has_hubs.tolist()),
    )
