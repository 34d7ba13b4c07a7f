"""The summarising and the searches of a log in parts. This only moves their data between tasks."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from stree_core.rings.propose.findings import Findings
from stree_core.rings.propose.seeds import Seeds
from stree_core.spark.distributed import Distributed, exchange
from stree_core.spark.partition import searches, survey
from stree_core.spark.partition.growth import Growth, Harvest
from stree_core.spark.partition.likeness import compared_accounts, likeness_of
from stree_core.spark.partition.seeds import Baskets, plant, post_seeds, repeated_heads
from stree_core.spark.partition.subgraphs import Subgraph, distinct, places, split_by
from stree_core.spark.partition.survey import Statistics, Survey
from stree_core.spark.partition.table import RowTable
from stree_core.spark.parts import Parts, by_part, gathered
from stree_core.tree.arrays import Codes, Floats, Mask, offsets
from stree_core.tree.graph import batches

MOST_ROUNDS = 10  # of growing seeds; after these, only a few faint blocks still change


def fit_statistics(parts: Parts) -> Statistics:
    """Pool the parts' samples on the driver, and fit the whole log's null model to them."""
    summary = parts.summary
    by_feature = zip(*parts.value_rows.map(survey.survey).collect(), strict=True)
    surveys = [Survey.joined(shares) for shares in by_feature]
    asked = by_part(survey.paired_accounts(surveys), summary.n_parts)
    paired = parts.accounts.numbered(lambda part, edges: edges.of_accounts(asked[part]))
    first = parts.account_rows.map(
        lambda rows: survey.sampled_newcomers(rows.newcomers.first, summary.n_accounts)
    )
    samples = Subgraph.joined(paired.collect()), RowTable.joined(first.collect())
    statistics = survey.fit_statistics(summary, surveys, *samples, parts.like)
    shares = parts.value_rows.map(partial(searches.burstiness_shares, statistics=statistics))
    return replace(statistics, burstiness=np.sum(shares.collect(), axis=0).tolist())


def run_searches(parts: Parts, statistics: Statistics) -> Distributed[Findings]:
    """Run each search of `rings.propose.findings` in the tasks where its data is together."""
    summary, n_parts = parts.summary, parts.summary.n_parts
    visited = parts.value_rows.map(partial(searches.search_visits, statistics=statistics)).kept()
    meetings = visited.send(lambda found: searches.post_meetings(found[1], n_parts), n_parts)
    copies = parts.accounts.send(partial(searches.post_copies, summary=summary), n_parts)
    blocks = _blocks(parts, statistics.dependencies.dependent)
    found = [
        visited.map(lambda found: found[0]),
        meetings.map(lambda mail: searches.search_meetings([*mail.values()], summary.n_accounts)),
        copies.map(lambda mail: searches.search_baskets(gathered(mail), summary)),
        Distributed.of(parts.accounts.context, [blocks, *[Findings()] * (n_parts - 1)]),
    ]
    return Distributed.side_by_side(found).map(Findings.joined).kept()


def find_likeness(parts: Parts) -> tuple[Distributed[Floats], Distributed[Floats]]:
    """Each value's likeness: over all features per account part, and within one per value part."""
    summary, n_parts, values = parts.summary, parts.summary.n_parts, parts.value_edges

    def compared(part: Subgraph) -> tuple[Codes, Codes]:
        return distinct(compared_accounts(part).items), part.values[:0]

    def likeness(part: Subgraph, edges: Subgraph) -> tuple[Codes, Floats]:
        return part.values, likeness_of(part, edges, summary)

    def ask(edges: Subgraph) -> Iterator[tuple[int, Codes]]:
        return enumerate(by_part(edges.values, n_parts))

    def overall(part: tuple[Codes, Floats], asked: Codes) -> Floats:
        return np.asarray(part[1][0, places(part[0], asked)])

    def in_order(edges: Subgraph, answers: list[Floats]) -> Floats:
        alike = np.empty(len(edges.values))
        alike[np.concatenate(split_by(edges.values % n_parts, n_parts))] = np.concatenate(answers)
        return alike

    alike = values.beside(parts.edges_of(values, compared), likeness).kept()
    answers = exchange(parts.accounts, ask, alike, overall)
    return parts.accounts.beside(answers, in_order), alike.map(lambda part: part[1][1])


def _seeds(parts: Parts, dependent: Mask) -> Distributed[Seeds]:
    """Build each tree of seeds in pieces: see `partition.seeds`."""
    summary, n_parts = parts.summary, parts.summary.n_parts
    every = parts.accounts.beside(parts.value_edges, partial(Baskets.of, summary=summary)).kept()
    heads = every.send(partial(Baskets.post_heads, n_tasks=n_parts), n_parts)
    baskets = every.beside(heads.send(repeated_heads, n_parts), Baskets.keeping).kept()
    sizes = np.sum(baskets.map(Baskets.sizes).collect(), axis=0)
    every.release()

    def planted(trees: range) -> Distributed[dict[int, Seeds]]:
        mail = baskets.send(partial(Baskets.post, trees=trees, n_tasks=n_parts), n_parts)
        seeds = mail.map(partial(plant, trees=trees, summary=summary, dependent=dependent))
        return seeds.send(partial(post_seeds, n_tasks=n_parts), n_parts)

    # Small trees travel together, so that a task gets at most twice the edges of a part.
    bounds = batches(offsets(sizes), max(int(summary.census.n_edges.sum()), 1))
    mail = Distributed.side_by_side([planted(range(*ends)) for ends in pairwise(bounds)])
    seeds = mail.map(lambda got: Seeds.joined([s for each in got for s in each.values()]))
    seeds = seeds.kept().computed()
    baskets.release()
    return seeds


def _blocks(parts: Parts, dependent: Mask) -> Findings:
    """Grow the seeds in rounds: see `partition.growth`."""
    summary, growth = parts.summary, _seeds(parts, dependent).map(Growth.of)
    for _ in range(MOST_ROUNDS):
        edges = parts.edges_of(growth, lambda each: (each.accounts, each.values))
        growth = growth.beside(edges, partial(Growth.again, summary=summary, dependent=dependent))
        growth = growth.kept()
        harvest = Harvest.merged(growth.map(lambda each: each.harvest).collect(), summary)
        growth = growth.map(partial(Growth.knowing, harvest=harvest))
        if all(growth.map(lambda each: each.is_fresh).collect()):
            break
    return harvest.findings
