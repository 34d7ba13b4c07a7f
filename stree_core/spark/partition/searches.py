"""The searches of rows and of baskets, on parts. What they find is in the whole log's codes."""

from collections.abc import Iterator, Sequence

import numpy as np

from stree_core.rings.propose import findings
from stree_core.rings.propose.bursts import burstiness
from stree_core.rings.propose.findings import Findings
from stree_core.rings.propose.lockstep import Meetings
from stree_core.spark.partition.subgraphs import Subgraph, split_by
from stree_core.spark.partition.summary import Summary
from stree_core.spark.partition.survey import Statistics
from stree_core.spark.partition.values import ValueRows
from stree_core.tree.arrays import hashed


def burstiness_shares(part: ValueRows, statistics: Statistics) -> list[float]:
    """The part's share of each feature's `burstiness`. The shares add up to the whole log's."""
    features = statistics.fit(part.layers, part.visits)
    return [burstiness(part.rows, each) if each.background.timed else 0.0 for each in features]


def search_visits(part: ValueRows, statistics: Statistics) -> tuple[Findings, list[Meetings]]:
    """The findings on the part's values, and each feature's meetings."""
    features = statistics.fit(part.layers, part.visits)
    found = [findings.in_visits(part.rows, fitted, statistics.time_price) for fitted in features]
    meetings = [met.renumbered(part.accounts, part.values) for _, met in found]
    joined = Findings.joined([each for each, _ in found])
    return joined.renumbered(part.accounts.take, part.values.take), meetings


def post_meetings(
    meetings: Sequence[Meetings], n_tasks: int
) -> Iterator[tuple[int, list[Meetings]]]:
    """All of a pair's meetings to one task."""
    split = [
        [met.take(k) for k in split_by(hashed(met.pair) % n_tasks, n_tasks)] for met in meetings
    ]
    return ((task, [by_task[task] for by_task in split]) for task in range(n_tasks))


def search_meetings(mail: Sequence[list[Meetings]], n_accounts: int) -> Findings:
    by_feature = map(Meetings.joined, zip(*mail, strict=True))
    return Findings.joined([findings.in_meetings(meetings, n_accounts) for meetings in by_feature])


def post_copies(edges: Subgraph, summary: Summary) -> Iterator[tuple[int, Subgraph]]:
    """From an account part: the accounts with equal baskets of a feature to one task."""
    tasks, owners = np.full(len(edges.values_of.items), -1), edges.values_of.owners()
    for index, layer in enumerate(summary.layers(edges)):
        span, baskets = edges.span(summary.census, index), layer.graph.values_of
        may_be_copied = (baskets.sizes() > 1) & ~baskets.sums(
            (layer.crowd() < 2).astype(int)
        ).astype(bool)
        task = baskets.sums(hashed(edges.values[span])) % summary.n_parts
        inside = (edges.values_of.items >= span.start) & (edges.values_of.items < span.stop)
        tasks[inside] = np.where(may_be_copied, task, -1)[owners[inside]]
    return edges.dealt(tasks, summary.n_parts)


def search_baskets(edges: Subgraph, summary: Summary) -> Findings:
    found = [
        findings.in_baskets(layer, edges.span(summary.census, index).start)
        for index, layer in enumerate(summary.layers(edges))
    ]
    return Findings.joined(found).renumbered(edges.accounts.take, edges.values.take)
