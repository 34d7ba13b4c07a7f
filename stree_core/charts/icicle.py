"""The part of an S-tree that leads to chosen paths, laid out as an icicle."""

from dataclasses import dataclass

import numpy as np

from stree_core.engine.arrays import Floats, Longs
from stree_core.engine.baskets import UNIT
from stree_core.engine.tree import Tree

MOST_BLOCKS = 300


@dataclass(frozen=True, eq=False)
class Icicle:
    """Arrays over the blocks, parents first. A block is the end of a path, below its parent's.

    Thickness spans orders of magnitude, so it does not set the widths: each block with nothing
    drawn below it is one unit wide, and every other is as wide as those below it.
    """

    paths: Longs
    left: Floats
    width: Floats
    top: Longs  # the depth of its parent
    depth: Longs
    thickness: Floats
    n_values: Longs
    n_below: Longs  # paths under it that are not drawn
    n_folded: int  # all the paths that are not drawn


def lay_out(tree: Tree, wanted: Longs, limit: int = MOST_BLOCKS) -> Icicle:
    """As many of `wanted` as fit, in their order, each with the paths above it."""
    paths = _with_ancestors(tree, wanted, limit)
    ends = np.searchsorted(paths, paths + tree.span[paths])  # preorder: descendants follow
    drawn_under = ends - np.arange(len(paths)) - 1
    lowest_before = np.r_[0, np.cumsum(drawn_under == 0)].astype(np.float64)
    return Icicle(
        paths=paths,
        left=lowest_before[:-1],
        width=lowest_before[ends] - lowest_before[:-1],
        top=tree.depth[tree.parent[paths]].astype(np.int64),
        depth=tree.depth[paths].astype(np.int64),
        thickness=tree.sus[paths] / UNIT,
        n_values=tree.width[paths].astype(np.int64),
        n_below=tree.span[paths].astype(np.int64) - 1 - drawn_under,
        n_folded=len(tree.parent) - 1 - len(paths),
    )


def _with_ancestors(tree: Tree, wanted: Longs, limit: int) -> Longs:
    drawn = {0}
    for path in wanted.tolist():
        chain = []
        while path not in drawn:
            chain.append(path)
            path = int(tree.parent[path])
        room = limit + 1 - len(drawn)
        drawn.update(chain[::-1][:room])
        if len(chain) >= room:
            break
    return np.array(sorted(drawn)[1:], np.int64)
