"""The likeness of a crowd, against the mean of its pairs' cosines."""

import itertools

import numpy as np
import pytest

from stree_core.rings.resemblance import BUSIEST, SAMPLE, likeness
from tests.rings.logs import generators, graph_from, random_matrix


def slow_likeness(matrix):
    vectors = matrix * np.log(1 + len(matrix) / matrix.sum(axis=0).clip(1)) ** 2
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True).clip(1e-12)
    vectors[matrix.sum(axis=1) > BUSIEST] = 0
    cosines, means = vectors @ vectors.T, []
    for crowd in map(np.flatnonzero, matrix.T):
        if len(crowd) > SAMPLE:
            crowd = crowd[np.arange(SAMPLE) * len(crowd) // SAMPLE]
        means.append(np.mean([cosines[pair] for pair in itertools.combinations(crowd, 2)] or [0]))
    return means


@pytest.mark.parametrize("n_accounts", [None, 4 * SAMPLE], ids=["whole", "sampled"])
def test_likeness_is_the_mean_cosine_over_pairs(n_accounts):
    for rng in generators(30):
        matrix = random_matrix(rng, n_accounts)
        assert likeness(graph_from(matrix)) == pytest.approx(slow_likeness(matrix), abs=1e-5)


def test_a_very_busy_account_resembles_nobody():
    matrix = np.random.default_rng(0).random((12, 2 * BUSIEST)) < 0.2
    matrix[:2] = np.arange(2 * BUSIEST) < [[BUSIEST], [BUSIEST + 1]]
    assert likeness(graph_from(matrix)) == pytest.approx(slow_likeness(matrix), abs=1e-5)
