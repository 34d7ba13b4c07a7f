"""The product's two methods and the baselines, behind one signature."""

import io
import re
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import stree_core
from benchmarks.cases import Case
from benchmarks.planting import Codes
from stree_core.analysis.evaluation.metrics import auc, best_f1

CAPS = (3, 5, 10, 20, 30, 50, 100, 200, 500)
CAP_WITHOUT_FRAUD = 50
LARGEST_HOUSEHOLD = 5
FRAUDAR_WORK = 1_000_000  # blocks times nodes: it peels every node again for each block
FRAUDAR_BLOCKS = (3, 20)
FRAUDAR_BLOCKS_WITHOUT_RINGS = 10


@dataclass(frozen=True)
class Findings:
    """What a method found. Arrays follow the order of the case's labels."""

    scores: NDArray[np.float64]
    flagged: NDArray[np.bool_] | None = None  # None: the method has no boundary of its own
    rings: tuple[frozenset[str], ...] | None = None  # None: it names no groups
    result: stree_core.Result | None = None  # of the product


@dataclass(frozen=True)
class Method:
    run: Callable[[Case], Findings]
    note: str
    first_seed_only: bool = False
    has_boundary: bool = True


def product(method: Literal["rings", "forest"], case: Case) -> Findings:
    features = [] if case.guessed and method == "rings" else case.features
    result = stree_core.detect(case.tables, account=case.account, features=features, method=method)
    accounts = result.accounts.set_index("account").reindex(case.labels.index)
    accounts = accounts.fillna({"score": 0.0, "flagged": False})  # those that have no row
    return Findings(
        accounts["score"].to_numpy(np.float64),
        accounts["flagged"].to_numpy(np.bool_),
        tuple(frozenset(ring.accounts) for ring in result.rings),
        result,
    )


def count(case: Case) -> Findings:
    rows = case.rows[case.account].value_counts().reindex(case.labels.index, fill_value=0)
    return Findings(np.asarray(rows, np.float64))


def components(case: Case) -> Findings:
    """Connected components under the cap that hindsight favours."""
    edges = edges_of(case)
    if not case.labels.any():
        return capped_components(case, edges, CAP_WITHOUT_FRAUD)
    return max(
        (capped_components(case, edges, cap) for cap in CAPS),
        key=lambda found: auc(found.scores, case.labels) + best_f1(found.scores, case.labels),
    )


def capped_components(case: Case, edges: Codes, cap: int) -> Findings:
    kept = edges[np.bincount(edges[:, 1])[edges[:, 1]] <= cap]
    component = component_roots(kept, len(case.labels))
    sizes = np.bincount(component)[component]
    flagged = sizes > LARGEST_HOUSEHOLD
    groups = case.labels.index[flagged].to_series().groupby(component[flagged])
    return Findings(sizes.astype(np.float64), flagged, tuple(frozenset(g) for _, g in groups))


def component_roots(edges: Codes, accounts: int) -> Codes:
    """For each account, the lowest account that shared values connect it to."""
    account, value = edges.T
    root = np.arange(accounts)
    while True:
        lowest = np.full(value.max(initial=0) + 1, accounts)
        np.minimum.at(lowest, value, root[account])
        if np.array_equal(lowest[value], root[account]):
            return root
        np.minimum.at(root, root[account], lowest[value])
        while not np.array_equal(root, root[root]):
            root = root[root]


def fraudar(case: Case) -> Findings:
    edges = edges_of(case)
    greedy = import_module("fraudar.export.greedy")
    wanted = np.clip(len(case.rings) or FRAUDAR_BLOCKS_WITHOUT_RINGS, *FRAUDAR_BLOCKS)
    affordable = max(1, FRAUDAR_WORK // edges.max(axis=0).sum())
    with redirect_stdout(io.StringIO()):  # it prints its progress
        matrix = greedy.listToSparseMatrix(*edges.T)
        blocks = greedy.detectMultiple(matrix, greedy.logWeightedAveDegree, min(wanted, affordable))
    scores, rings = np.zeros(len(case.labels)), []
    for (accounts, _), density in blocks:
        members = list(accounts)
        scores[members] = np.maximum(scores[members], density)
        rings.append(frozenset(case.labels.index[members]))
    return Findings(scores, rings=tuple(rings))


def edges_of(case: Case) -> Codes:
    """Distinct (account, value) pairs of all features, coded without the product's help."""
    parts, offset = [], 0
    for feature in case.features:
        name, _, mode = feature.rpartition(":")
        pairs = pd.DataFrame({"account": case.rows[case.account], "value": _values(case, name)})
        if mode == "account":
            named = case.labels.index[case.labels.index.isin(pairs["value"].unique())]
            pairs = pd.concat([pairs, pd.DataFrame({"account": named, "value": named})])
        pairs = pairs[pairs["value"].notna() & (pairs["value"] != "")].drop_duplicates()
        codes, distinct = pd.factorize(pairs["value"])
        accounts = case.labels.index.get_indexer(pd.Index(pairs["account"]))
        parts.append(np.column_stack([accounts, offset + codes]))
        offset += len(distinct)
    return np.concatenate(parts)


def _values(case: Case, name: str) -> "pd.Series[str]":
    if subnet := re.fullmatch(r"subnet\((.+)\)", name):
        return case.rows[subnet[1]].str.replace(r"\.\d+$", "", regex=True)
    if window := re.fullmatch(r"(.+)\+window\((.+),1d\)", name):
        return case.rows[window[1]] + case.rows[window[2]].dt.strftime(" %F")
    return case.rows[name]


def is_installed(name: str) -> bool:
    return name != "fraudar" or find_spec("fraudar") is not None


METHODS = {
    "rings": Method(partial(product, "rings"), "stree's default method, with its defaults."),
    "forest": Method(partial(product, "forest"), "the paper's method, with its defaults."),
    "count": Method(count, "an account's number of rows.", has_boundary=False),
    "components": Method(
        components,
        "the size of an account's connected component, after dropping values shared by more "
        f"accounts than a cap. Each run takes the cap among {', '.join(map(str, CAPS))} that gives "
        "the best AUC plus best F1 on its own labels, which flatters it; with no fraud the cap "
        f"is {CAP_WITHOUT_FRAUD}. It flags components of more than {LARGEST_HOUSEHOLD} accounts.",
    ),
    "fraudar": Method(
        fraudar,
        "`rgmining-fraudar` with log weights, on all features as one graph. An account scores the "
        "density of its densest block. It is asked for as many blocks as there are known rings "
        f"(from {FRAUDAR_BLOCKS[0]} to {FRAUDAR_BLOCKS[1]}; {FRAUDAR_BLOCKS_WITHOUT_RINGS} if none "
        f"are known). It is slow, so it runs on the first seed only, and gets fewer blocks "
        f"where blocks times accounts and values would pass {FRAUDAR_WORK:,}, which holds it back "
        "on hop, ecommerce_part and signups.",
        first_seed_only=True,
        has_boundary=False,
    ),
}
