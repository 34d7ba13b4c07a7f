"""The S-tree that leads to the listed paths, with their accounts, values and rings named."""

from typing import Any

import numpy as np
import pyarrow as pa
import streamlit as st

from stree_core.analysis.settings import Boundary
from stree_core.analysis.wording import amount, counted
from stree_core.charts.graph import asset
from stree_core.charts.labels import abridged_apart, readable
from stree_core.charts.palette import ring_colour
from stree_core.explain.paths import NO_RING, Branch, PathCatalogue, outline
from stree_core.tree.arrays import Codes
from stree_core.tree.baskets import UNIT
from stree_core.ui.paths.browsing import PathListing
from stree_core.ui.widgets.charts import current_palette

_MOST_PATHS = 100
_MOST_NAMES = 4  # on a line
_LONGEST_NAME = 17
_KEY = "paths-tree"


def show_tree(listing: PathListing, catalogue: PathCatalogue, boundary: Boundary) -> None:
    """Draw the first of the listed paths as a tree. A click on a branch opens that path."""
    branches = outline(catalogue.tree, catalogue.first(listing.numbers, _MOST_PATHS))
    paths = np.array([branch.path for branch in branches])
    rings, reaches = listing.rings(paths), catalogue.reaching(boundary)[paths]
    seen = dict.fromkeys(rings[rings != NO_RING].tolist())
    colours = {ring: ring_colour(place) for place, ring in enumerate(seen)}
    rows, grey = [], current_palette().unflagged
    for branch, ring, ring_id, verdict, is_reached in zip(
        branches, rings.tolist(), *listing.ring_cells(rings), reaches.tolist(), strict=True
    ):
        held, depth = len(listing.members(branch.path, ring)), catalogue.tree.depth[branch.path]
        part = f"{held:,} in " * bool(held < depth)
        look = {
            "ring": f"{part}{ring_id} · {verdict}" if ring_id else "no ring",
            "colour": colours.get(ring, grey),
            "reaches": is_reached,
        }
        rows.append(_row(catalogue, branch) | look)

    def open_path() -> None:
        if (path := st.session_state[_KEY].get("opened")) in paths.tolist():
            listing.opened.number = path

    feature = catalogue.feature
    root = readable(f"{feature.name}: {counted(len(feature.values), 'value')}")
    mount = st.components.v2.component("stree_tree", js=asset("tree.js"), css=asset("tree.css"))
    content = {"root": root, "rows": rows, "opened": listing.opened.number}
    mount(key=_KEY, data=content, on_opened_change=open_path)
    some = f" This shows the first {_MOST_PATHS}; the table has all."
    st.caption(
        "Each branch adds accounts to those above it. Its colour is its ring's, and it is hollow "
        "if it is below the boundary." + some * (len(listing.numbers) > _MOST_PATHS)
    )


def _row(catalogue: PathCatalogue, branch: Branch) -> dict[str, Any]:
    tree, path = catalogue.tree, branch.path
    accounts, values = catalogue.members(path)
    size = (
        f"{counted(len(accounts), 'account')} · thickness {amount(round(tree.sus[path] / UNIT, 1))}"
    )
    return {
        "path": path,
        "above": branch.above,
        "level": branch.level,
        "accounts": _names(
            catalogue.analysis.network.accounts, accounts[tree.depth[branch.above] :]
        ),
        "verb": "share" if len(accounts) > 1 else "touches",
        "values": _names(catalogue.feature.values, values),
        "size": size,
    }


def _names(texts: pa.Array, codes: Codes) -> dict[str, Any]:
    names, more = texts.take(codes[:_MOST_NAMES]).to_pylist(), len(codes) - _MOST_NAMES
    return {
        "names": abridged_apart([readable(name) for name in names], _LONGEST_NAME),
        "more": f"and {more:,} more" if more > 0 else "",
    }
