"""Small random logs in the engine's own terms, and plain views of its arrays."""

import math

import numpy as np

from stree_core.rings.groups import Groups
from stree_core.rings.links import Layer, link_layers
from stree_core.rings.rows import MISSING
from stree_core.tree.graph import Csr, build_graph, join_graphs


def codes(items):
    return np.array(list(items), np.int32)


def csr(lists):
    return Csr.of([codes(items) for items in lists])


def listed(lists):
    return [lists.at(index).tolist() for index in range(lists.length)]


def generators(count):
    return (np.random.default_rng(seed) for seed in range(count))


def some_of(rng, total, fewest=0, most=None):
    """Distinct codes under `total`, ascending."""
    count = rng.integers(fewest, min(most or total, total) + 1)
    return sorted(rng.choice(total, count, replace=False).tolist())


def graph_from(matrix):
    return build_graph(*map(codes, np.nonzero(matrix)), *matrix.shape)


def matrix_of(lists, width):
    matrix = np.zeros((lists.length, width), np.bool_)
    matrix[lists.owners(), lists.items] = True
    return matrix


def random_matrix(rng, n_accounts=None):
    shape = n_accounts or rng.integers(2, 25), rng.integers(2, 12)
    return rng.random(shape) < rng.uniform(0.1, 0.7)


class Log:
    """Features as dense matrices of accounts by values, beside the engine's `Links` of them."""

    def __init__(self, matrices, kind="object"):
        self.matrices, self.matrix = matrices, np.hstack(matrices)
        self.n_accounts, self.n_values = self.matrix.shape
        self.feature = [index for index, matrix in enumerate(matrices) for _ in matrix.T]
        self.layers = [Layer(graph_from(matrix), kind) for matrix in matrices]
        joint = join_graphs([layer.graph for layer in self.layers])
        self.links = link_layers(self.layers, joint, np.zeros((len(matrices),) * 2, np.bool_))

    @classmethod
    def random(cls, rng):
        n_accounts = rng.integers(2, 25)
        return cls([random_matrix(rng, n_accounts) for _ in range(rng.integers(1, 4))])

    def values_of(self, account):
        return set(np.flatnonzero(self.matrix[account]).tolist())

    def expected(self, account, value):
        """How many edges chance puts between the two, given the edges of each."""
        matrix = self.matrices[self.feature[value]]
        return matrix[account].sum() * self.matrix[:, value].sum() / matrix.sum()

    def random_groups(self, rng):
        count = rng.integers(1, 5)
        accounts = [some_of(rng, self.n_accounts, 2) for _ in range(count)]
        return Groups(csr(accounts), csr(some_of(rng, self.n_values) for _ in range(count)))


def pairs_of(groups):
    """Each group as its accounts and its values."""
    return list(zip(listed(groups.accounts), listed(groups.values), strict=True))


def log_choose(chosen, total):
    return math.log(math.comb(int(total), int(chosen)))


def slow_coincidence(members, inside, chance):
    """-ln of C(k, c) p^(c - 1) (1 - p)^(k - c), and 0 where c is no more than the share p of k."""
    if inside <= chance * members:
        return 0.0
    outside = (members - inside) * math.log(1 - chance)
    return -(log_choose(inside, members) + (inside - 1) * math.log(chance) + outside)


def random_keys(rng, count, lowest=0, highest=12, missing=0.2):
    keys = rng.integers(lowest, highest, size=count)
    return codes(np.where(rng.random(count) < missing, MISSING, keys))
