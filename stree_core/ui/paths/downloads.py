"""Paths and bicliques as files. Each is built only when asked for."""

from collections.abc import Callable

import numpy as np
import streamlit as st

from stree_core.analysis.wording import counted
from stree_core.explain.paths import Catalogue
from stree_core.export.graphml import graphml
from stree_core.export.json_lines import json_lines
from stree_core.tree.arrays import Longs
from stree_core.ui.widgets.downloads import download, table_downloads

_ICON = ":material/download:"


def download_all(catalogue: Catalogue, numbers: Longs, thing: str) -> None:
    """Count all that the filters show, and offer them in the order of the table."""
    meaning = "Those that also pass the search and the filters at the top."
    st.markdown(f"**{counted(len(numbers), thing)}** listed", help=meaning, width="stretch")
    with st.popover("Export the list", icon=_ICON), st.container(width=300, gap="xsmall"):
        _formats(catalogue, lambda: catalogue.first(numbers, len(numbers)), f"{thing}s")


def download_one(catalogue: Catalogue, number: int, thing: str) -> None:
    def graph() -> bytes:
        return graphml(catalogue.group(number))

    with st.popover("Export", icon=_ICON), st.container(width=300, gap="xsmall"):
        name = [catalogue.feature.name, thing]
        download("GraphML, for Gephi", graph, name, "graphml", width="stretch")
        _formats(catalogue, lambda: np.array([number]), thing)


def _formats(catalogue: Catalogue, numbers: Callable[[], Longs], what: str) -> None:
    def lines() -> bytes:
        return b"".join(json_lines(catalogue.records(numbers())))

    name = [catalogue.feature.name, what]
    download("JSON Lines", lines, name, "jsonl", key=f"{what}-jsonl", width="stretch")
    st.caption("Or with a row for each account and value")
    table_downloads(lambda: catalogue.member_rows(numbers()), name, key=what)
