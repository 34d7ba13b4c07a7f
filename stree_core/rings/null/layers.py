"""A feature together with what is usual on it."""

from typing import NamedTuple

import numpy as np

from stree_core.rings.counts import Totals
from stree_core.rings.links import Kind, Layer
from stree_core.rings.null.background import SAMPLE, Background, fit_background
from stree_core.rings.null.gaps import usual_gaps
from stree_core.rings.null.sizes import SizeTail
from stree_core.rings.rows import TIME, Rows, Visits, visits_of
from stree_core.rings.sharing import HOUSEHOLD
from stree_core.tree.arrays import Codes, Longs, Mask
from stree_core.tree.graph import Csr

COMMONPLACE = 100_000  # values: see `commonplace_crowd`


class FittedLayer(NamedTuple):
    """A feature and its part of the null model, which is what each search of a feature takes."""

    layer: Layer
    first_value: int  # its values are numbered from here among those of all features
    shared: Longs  # the values that are searched: see `shared_values`
    visits: Visits
    background: Background
    totals: Totals
    sizes: SizeTail
    gaps: Longs  # see `usual_gaps`
    burstiness: float | None = None  # see `bursts.burstiness`; None to measure it on `visits`

    def is_commonplace(self) -> Mask:
        """Per `shared` value: whether its crowd is no larger than the `commonplace_crowd`."""
        return self.layer.crowd()[self.shared] <= commonplace_crowd(self.layer.kind, self.totals)


def commonplace_crowd(kind: Kind, totals: Totals) -> int:
    """The largest size of household that `COMMONPLACE` values of a resource reach, or 0.

    Such a crowd has under -ln `COMMONPLACE` nats from its size, and growing or merging them all
    would take most of a large log's time. So it is neither a seed nor a group by itself. It still
    counts in a block, a chain, a burst or a pair of twins, and if its members are alike.
    """
    sizes = range(2, HOUSEHOLD + 1) if kind in ("resource", "address") else ()
    return max((size for size in sizes if totals.with_at_least(size) >= COMMONPLACE), default=0)


def shared_values(layer: Layer, source: Layer | None) -> Longs:
    """The values that two or more accounts have, ascending.

    If the feature follows from `source`, a small crowd that only repeats one of the source's is
    left out, as a household's subnet is. Crowds are compared by a hash, so the cost is one pass
    over the edges and a sort of the source's small crowds.

    Here the first subnet holds just the two accounts of the first address:

    >>> from stree_core.tree.graph import build_graph
    >>> accounts = np.arange(4, dtype=np.int32)
    >>> address = Layer(build_graph(accounts, np.int32([0, 0, 1, 2]), 4, 3), "address")
    >>> subnet = Layer(build_graph(accounts, np.int32([0, 0, 1, 1]), 4, 2), "address")
    >>> shared_values(subnet, None).tolist(), shared_values(subnet, address).tolist()
    ([0, 1], [1])
    """
    crowds = layer.graph.accounts_of
    sizes = crowds.sizes()
    shared = np.flatnonzero(sizes > 1)
    if source is None:
        return shared
    keys = np.random.default_rng(0).integers(2**63, size=layer.graph.n_accounts)
    known = np.sort(_small(source.graph.accounts_of).sums(keys))
    hashes = crowds.take(shared).sums(keys)
    is_new: Mask = np.append(known, 0)[np.searchsorted(known, hashes)] != hashes
    return shared[is_new]


def _small(crowds: Csr) -> Csr:
    sizes = crowds.sizes()
    return crowds.take(np.flatnonzero((sizes > 1) & (sizes <= HOUSEHOLD)))


def fit_layer(layer: Layer, first_value: int, rows: Rows, source: Layer | None) -> FittedLayer:
    """Fit the feature's background of time and traits, and the sizes of its honest crowds.

    The cost is linear in the rows, since the background and the gaps are fitted on samples of a
    fixed size. `source` is the feature that this one follows from, if there is one.
    """
    visits = visits_of(layer, rows, SAMPLE)
    is_windowed, totals = layer.occasion is not None, layer.totals()
    background = visits_background(rows, visits.sample, visits.first, is_windowed=is_windowed)
    gaps = usual_gaps(rows, visits.every if background.timed else Csr.of([]))
    shared, sizes = shared_values(layer, source), SizeTail.fit(totals)
    return FittedLayer(layer, first_value, shared, visits, background, totals, sizes, gaps)


def visits_background(rows: Rows, sample: Codes, crowds: Csr, *, is_windowed: bool) -> Background:
    """Fit the background of the visits in `sample`. On a windowed feature, time has no weight."""
    background = fit_background(rows, sample, crowds)
    if is_windowed:  # a window's accounts are close in time by definition
        background.weights[TIME] = 0
    return background
