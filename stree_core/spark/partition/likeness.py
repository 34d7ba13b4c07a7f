"""The likeness of a value part's crowds, from the edges of a few accounts of each."""

import numpy as np

from stree_core.rings import resemblance
from stree_core.spark.partition.subgraphs import Subgraph, places
from stree_core.spark.partition.summary import Summary
from stree_core.tree.arrays import Floats
from stree_core.tree.graph import Csr, Graph


def compared_accounts(edges: Subgraph) -> Csr:
    """For each value of a value part, the accounts whose likeness stands for its crowd's."""
    crowds = edges.values_of.transposed(len(edges.values)).thinned(resemblance.SAMPLE)
    crowds = crowds.where((edges.crowd > 1)[crowds.owners()])
    return Csr(crowds.starts, edges.accounts[crowds.items])


def likeness_of(part: Subgraph, compared: Subgraph, summary: Summary) -> Floats:
    """The two likenesses of `likeness_of_values`, with the shape (2, the part's values).

    `compared` has all the edges of the `compared_accounts`.
    """
    crowds, shared = compared_accounts(part), np.flatnonzero(part.crowd > 1)
    held, sizes = places(compared.values, part.values[shared]), np.zeros(len(compared.values), int)
    sizes[held] = crowds.sizes()[shared]
    crowds = Csr(np.r_[0, np.cumsum(sizes)], places(compared.accounts, crowds.items))
    layers = []
    for index, layer in enumerate(summary.layers(compared)):
        span = compared.span(summary.census, index)
        sampled = crowds.take(np.arange(span.start, span.stop))
        layers.append(layer._replace(graph=Graph(layer.graph.values_of, sampled)))
    alike = np.zeros((2, len(part.values)))
    found = resemblance.likeness_of_values(layers, Graph(compared.values_of, crowds))
    alike[:, shared] = np.array(found)[:, held]
    return alike
