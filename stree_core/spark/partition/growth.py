"""Growing seeds in tasks that hold only the edges which growing has asked for.

It goes in rounds. Each task grows its seeds on the edges that it has, and notes which others it
would have read. It also learns which of its seeds the other tasks' blocks cover. Once a round
changes neither, the blocks are those of a local run, unless the work limit was reached.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stree_core.rings.propose.blocks import default_work_limit, grow_seeds, uncovered
from stree_core.rings.propose.findings import Findings, of_blocks
from stree_core.rings.propose.growth import make_scratch
from stree_core.rings.propose.seeds import Seeds
from stree_core.spark.partition.subgraphs import Subgraph, distinct, found_at, places
from stree_core.spark.partition.summary import Summary
from stree_core.tree.arrays import Codes, Longs, Mask, offsets
from stree_core.tree.graph import Csr


class Harvest(NamedTuple):
    """Blocks, with the seeds that they grew from."""

    findings: Findings
    seeds: Seeds  # most surprising first
    origins: Longs  # per block: its seed

    @classmethod
    def merged(cls, parts: Sequence["Harvest"], summary: Summary) -> "Harvest":
        """The tasks' blocks, without those whose seeds a block of another task covers."""
        found, seeds = (
            Findings.joined([part.findings for part in parts]),
            [part.seeds for part in parts],
        )
        firsts = offsets(np.array([len(each.surprise) for each in seeds]))
        origins = np.concatenate([p.origins + k for p, k in zip(parts, firsts, strict=False)])
        order = np.argsort(-np.concatenate([each.surprise for each in seeds]), kind="stable")
        joined, origins = Seeds.joined(seeds), np.argsort(order)[origins]
        sides = summary.n_accounts, int(summary.census.n_values.sum())
        kept = uncovered(found.blocks, joined, origins, sides)
        found = replace(found, blocks=found.blocks.take(kept), fringe=found.fringe[kept])
        return cls(found, joined, origins[kept])

    def covers(self, seeds: Seeds) -> Mask:
        """Per seed: whether most of its accounts and values are in blocks of stronger seeds."""
        is_covered = np.ones(len(seeds.surprise), np.bool_)
        for taken, asked in zip(self.findings.blocks, (seeds.accounts, seeds.values), strict=True):
            codes, first = np.unique(taken.items, return_index=True)
            surprise = np.r_[self.seeds.surprise[self.origins[taken.owners()[first]]], -np.inf]
            is_taken = surprise[found_at(codes, asked.items)] > seeds.surprise[asked.owners()]
            is_covered &= 2 * asked.where(is_taken).sizes() > asked.sizes()
        return is_covered


class Growth(NamedTuple):
    """One task's seeds, and how far it has got with them."""

    seeds: Seeds
    is_open: Mask  # per seed: whether it is to be grown, since no known block covers it
    accounts: Codes  # whose edges it needs
    values: Codes
    harvest: Harvest
    is_fresh: bool = False  # whether the harvest is what growing again would give

    @classmethod
    def of(cls, seeds: Seeds) -> "Growth":
        none = np.empty(0, np.int64)
        is_open, nothing = (
            np.ones(len(seeds.surprise), np.bool_),
            Harvest(Findings(), seeds.take(none), none),
        )
        return cls(seeds, is_open, distinct(seeds.accounts.items), np.empty(0, np.int32), nothing)

    def again(self, edges: Subgraph, summary: Summary, dependent: Mask) -> "Growth":
        """Grow the open seeds on the edges that were asked for, and ask for the missing ones."""
        links, seeds = (
            summary.links(edges, dependent),
            self.seeds.take(np.flatnonzero(self.is_open)),
        )
        here = seeds._replace(
            accounts=Csr(seeds.accounts.starts, places(edges.accounts, seeds.accounts.items)),
            values=Csr(seeds.values.starts, places(edges.values, seeds.values.items)),
        )
        scratch, limit = make_scratch(links), default_work_limit(links) // summary.n_parts
        blocks, origins, untried = grow_seeds(links, here, scratch, limit)
        found = of_blocks(links, blocks, untried).renumbered(edges.accounts.take, edges.values.take)
        fruitful, origins = np.unique(origins, return_inverse=True)
        accounts = distinct(np.r_[self.accounts, edges.accounts[scratch.read_accounts]])
        values = distinct(np.r_[self.values, edges.values[scratch.read_values]])
        is_fresh = len(accounts) + len(values) == len(self.accounts) + len(self.values)
        harvest = Harvest(found, seeds.take(fruitful), origins)
        return Growth(self.seeds, self.is_open, accounts, values, harvest, is_fresh)

    def knowing(self, harvest: Harvest) -> "Growth":
        """With the seeds closed that all the tasks' blocks cover."""
        is_open = ~harvest.covers(self.seeds)
        is_fresh = self.is_fresh and bool((is_open == self.is_open).all())
        return self._replace(is_open=is_open, is_fresh=is_fresh)
