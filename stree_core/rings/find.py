"""The ring method from end to end: fit what is usual, find findings, and judge them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stree_core.progress import Progress, silent
from stree_core.rings.evidence.households import beyond_households
from stree_core.rings.groups import Candidates, Groups, tally_edges
from stree_core.rings.links import Layer
from stree_core.rings.measures import Measured, measure_groups
from stree_core.rings.members import without_bystanders
from stree_core.rings.merge import merge_candidates
from stree_core.rings.null.model import NullModel, fit_null
from stree_core.rings.propose.findings import Findings, run_searches
from stree_core.rings.propose.proposals import propose
from stree_core.rings.resemblance import Resemblance, kinship, likeness_of_values
from stree_core.rings.roles import Followed, Roles
from stree_core.rings.rows import Records
from stree_core.rings.suspicion import suspicion
from stree_core.rings.thickness import AUTOMATIC_DEPTH, automatic_thickness, thickness_of
from stree_core.rings.weigh import Weighed, weigh_rings
from stree_core.tree.arrays import Floats, Longs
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
    measured: tuple[Longs, Measured] | None = None  # the groups that were measured, and how
    roles: Roles | None = None  # per account: see `roles`. None if all are members


def find_rings(
    layers: Sequence[Layer],
    n_accounts: int,
    records: Records | None = None,
    progress: Progress = silent,
    followed: Followed | None = None,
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
    findings, joint = (
        run_searches(null, progress),
        Graph(null.links.values_of, null.links.accounts_of),
    )
    overall, within = likeness_of_values(layers, joint)
    progress("Ranking the rings")
    return judge_findings(
        null, findings, Resemblance(kinship(layers, n_accounts, overall), within), followed
    )


def judge_findings(
    null: NullModel, findings: Findings, resemblance: Resemblance, followed: Followed | None = None
) -> FoundRings:
    """Propose groups from the findings, merge them into rings and weigh those.

    This needs far less than the log: each account's first row, the crowds on resources, and the
    edges that the findings name.
    """
    links, n_accounts = null.links, null.links.n_accounts
    found = propose(null, findings, resemblance.within)
    rings = merge_candidates(found.blocks, Candidates.joined([*found.others.values()]), n_accounts)
    rings = without_bystanders(links, rings, null.is_kind("resource"), found.vouched)
    evidence = beyond_households(null, rings, tally_edges(links, rings.groups))
    if followed:
        first = Candidates.joined([followed.groups, followed.attacks])
        covered = first.flag(n_accounts).astype(np.int64)
        members = rings.groups.accounts
        kept = np.flatnonzero(2 * members.sums(covered) <= members.sizes())
        rings = Candidates.joined([rings.take(kept), first])
        evidence = np.r_[evidence[kept], first.evidence]
    tally, automatic = tally_edges(links, rings.groups), automatic_thickness(n_accounts)
    chosen = np.flatnonzero((evidence > 0) & (rings.groups.accounts.sizes() >= AUTOMATIC_DEPTH))
    measured = measure_groups(null, findings.usage, rings.take(chosen), evidence[chosen], followed)
    thickness = thickness_of(evidence, automatic)
    weighed = weigh_rings(links, rings, tally, thickness)
    return FoundRings(
        rings.groups,
        weighed,
        suspicion(null, resemblance.kinship, rings, weighed),
        AUTOMATIC_DEPTH,
        automatic,
        findings.untried_seeds,
        tuple(found.has_hubs.tolist()),
        measured=(chosen, measured),
        roles=followed.roles if followed else None,
    )
