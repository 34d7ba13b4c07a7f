"""The part of an S-tree that leads to chosen paths, as the rows of an indented tree."""

from collections import defaultdict
from dataclasses import dataclass

from stree_core.tree.arrays import Longs
from stree_core.tree.stree import Tree


@dataclass(frozen=True)
class Branch:
    path: int
    above: int  # the nearest path above it that is drawn, or 0 for the root
    level: int  # how many drawn paths are above it


def outline(tree: Tree, wanted: Longs) -> list[Branch]:
    """The wanted paths and those at which they part, each before the paths below it.

    `wanted` is in order of importance, and so are the branches under each path. There are fewer
    than two rows for each wanted path, however deep the tree is.
    """
    below: dict[int, list[int]] = defaultdict(list)
    reached = {0}
    for path in wanted.tolist():
        while path not in reached:
            reached.add(path)
            below[int(tree.parent[path])].append(path)
            path = int(tree.parent[path])
    chosen, rows = set(wanted.tolist()), []
    waiting = [(path, 0, 0) for path in reversed(below[0])]
    while waiting:
        path, above, level = waiting.pop()
        if path in chosen or len(below[path]) > 1:
            rows.append(Branch(path, above, level))
            above, level = path, level + 1
        waiting += [(child, above, level) for child in reversed(below[path])]
    return rows
