"""The paper read literally: an object for each node, sets, recursion and exact arithmetic.

A sum of logarithms is kept as the product of their arguments, so every comparison is exact.
"""

import itertools
import math
import random
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from stree_core.tree.graph import build_graph


@dataclass(eq=False)
class Node:
    sn: object = None
    path: tuple = ()
    exp_sus: Fraction = Fraction(1)
    tn: set = field(default_factory=set)
    children: dict = field(default_factory=dict)

    @property
    def sus(self):
        return math.log(self.exp_sus.numerator) - math.log(self.exp_sus.denominator)

    def descendants(self):
        for child in self.children.values():
            yield child
            yield from child.descendants()

    def kind(self):
        if len(self.children) != 1:
            return "branch" if self.children else "leaf"
        (child,) = self.children.values()
        return "narrow" if self.tn > child.tn else None


def s_tree(edges, objects):
    edges = set(edges)
    baskets = {m: {n for n, value in edges if value == m} for _, m in edges}
    exp_f = {
        m: max(Fraction(len(edges), len(basket) + 1), 1) if objects else Fraction(len(basket) + 1)
        for m, basket in baskets.items()
    }
    exp_g = {n: math.prod(exp_f[m] for account, m in edges if account == n) for n, _ in edges}
    root = Node()
    for m, basket in baskets.items():
        x = root
        for n in sorted(basket, key=lambda n: (-exp_g[n], n)):
            x = x.children.setdefault(n, Node(n, (*x.path, x)))
            x.exp_sus *= exp_f[m]
            x.tn.add(m)
    return root


def default_depth(root, edges):
    n_baskets = len({m for _, m in edges})
    return max(1, math.ceil(Fraction(len(set(edges)) - len(list(root.descendants())), n_baskets)))


def suspicious_roots(root, depth, thickness=None):
    nodes = list(root.descendants())
    at_depth = [x for x in nodes if len(x.path) == depth]
    if thickness is not None:
        return [x for x in at_depth if x.sus >= thickness]
    total = math.prod(x.exp_sus for x in nodes)
    return [x for x in at_depth if x.exp_sus ** len(nodes) >= total]


def s_scores(root, depth, thickness=None):
    selected = set()
    for x in suspicious_roots(root, depth, thickness):
        selected |= {*x.path[1:], x, *x.descendants()}
    scores = {}
    for x in selected:
        scores[x.sn] = scores.get(x.sn, 0) + x.sus
    return scores


def mhi_bicliques(edges):
    """Definitions 4 and 5 by brute force, with the side that is isolated."""
    edges = set(edges)
    found = {}
    for accounts in _subsets({n for n, _ in edges}):
        common = {m for _, m in edges if all((n, m) in edges for n in accounts)}
        for values in _subsets(common):
            accounts_isolated = all(m in values for n, m in edges if n in accounts)
            values_isolated = all(n in accounts for n, m in edges if m in values)
            if accounts_isolated and values_isolated:
                found[accounts, values] = "both"
            elif accounts_isolated or values_isolated:
                found[accounts, values] = "accounts" if accounts_isolated else "values"
    return {
        (a, v): side
        for (a, v), side in found.items()
        if not any((a, v) != (b, w) and a <= b and v <= w for b, w in found)
    }


def _subsets(items):
    for size in range(1, len(items) + 1):
        yield from map(frozenset, itertools.combinations(items, size))


def random_edges(seed, most=12):
    """A small graph with repeated rows and, often, a planted block, so that paths are shared."""
    rng = random.Random(seed)
    accounts, values = range(rng.randint(1, most)), range(rng.randint(1, most))
    edges = [(rng.choice(accounts), rng.choice(values)) for _ in range(rng.randint(1, 3 * most))]
    if seed % 2:
        block = rng.sample(accounts, rng.randint(1, len(accounts)))
        edges = edges[: most // 2]
        edges += itertools.product(block, rng.sample(values, rng.randint(1, len(values))))
    return edges


def graph_of(edges):
    accounts, values = np.array(edges, np.int32).T.copy()
    return build_graph(accounts, values, accounts.max() + 1, values.max() + 1)
