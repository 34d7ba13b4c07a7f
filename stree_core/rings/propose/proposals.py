"""Every candidate group of a log: the findings, and the searches that need all accounts at once."""

from functools import partial

from stree_core.rings.evidence.blocks import block_evidence
from stree_core.rings.evidence.likeness import with_likeness
from stree_core.rings.groups import Candidates, search_price
from stree_core.rings.members import with_owners
from stree_core.rings.null.background import scanned_traits
from stree_core.rings.null.model import NullModel
from stree_core.rings.propose.chains import find_chains
from stree_core.rings.propose.clusters import find_clusters
from stree_core.rings.propose.crowds import find_crowds
from stree_core.rings.propose.findings import Findings
from stree_core.rings.propose.look_alikes import look_alikes, surges
from stree_core.rings.propose.twins import connect
from stree_core.threads import beside, side_by_side
from stree_core.tree.arrays import Floats


def propose(null: NullModel, findings: Findings, likeness: Floats) -> dict[str, Candidates]:
    """The groups of each search, by its name. `likeness` has each value's, within its feature.

    The cost is that of sorting the accounts' first rows, the findings' members and the edges of the
    crowds on resources. No other row is read.

    Here 12 of 500 accounts share a device, which only the search of single values finds:

    >>> import numpy as np
    >>> from stree_core.tree.graph import build_graph
    >>> from stree_core.rings.links import Layer
    >>> from stree_core.rings.null.model import fit_null
    >>> accounts = np.arange(500, dtype=np.int32)
    >>> devices = build_graph(accounts, (accounts - 11).clip(0), 500, 489)
    >>> null = fit_null([Layer(devices, "resource")], 500, None)
    >>> found = propose(null, Findings(), np.zeros(489))
    >>> [search for search, candidates in found.items() if len(candidates.nats)]
    ['crowds']
    """
    links, rows, price = null.links, null.rows, null.time_price
    scan = partial(look_alikes, rows, null.newcomers, price=price)
    with beside(find_chains, null) as chains:
        alike = side_by_side(scan, scanned_traits(rows, null.newcomers))
        timed = {
            **findings.groups,
            **{way: connect(ties, links.n_accounts, price) for way, ties in findings.ties.items()},
            "look-alikes": Candidates.joined(alike),
            "surges": surges(rows, null.newcomers, price),
        }
    resources = null.of_kind("resource", "address", "counterparty")
    crowds = partial(find_crowds, alike=findings.alike_crowds, price=search_price(len(resources)))
    blocks = block_evidence(links, null.layers, findings.blocks, findings.fringe)
    blocks = blocks[:, ~null.is_kind("address")].sum(axis=1)  # a carrier's customers share its pool
    clusters = [
        find_clusters(fitted, likeness[fitted.first_value :][: fitted.layer.graph.n_values])
        for fitted in null.of_kind("counterparty")
    ]
    return {
        "blocks": Candidates.of(findings.blocks, blocks).above(0),
        **{name: with_owners(links, null.layers, groups) for name, groups in timed.items()},
        "crowds": Candidates.joined(side_by_side(crowds, resources)),
        "chains": with_likeness(rows, null.newcomers, chains.result()).above(0),
        "clusters": Candidates.joined(clusters),
    }
