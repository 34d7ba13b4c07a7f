"""What paths and bicliques have in common: filters, a table, and the one that is open."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pyarrow as pa
import streamlit as st

from stree_core.analysis.settings import Tuning
from stree_core.analysis.settings_file import settings_to_json
from stree_core.engine.arrays import Longs
from stree_core.evaluation.planting import one_each
from stree_core.explain.paths import PREVIEW, Catalogue, Wanted
from stree_core.ui.action_table import action_table
from stree_core.ui.graph import show_graph
from stree_core.ui.paths.downloads import download_all, download_one
from stree_core.ui.session import View, selections
from stree_core.ui.text import literal, shortened


@dataclass
class Opened:
    """A number means something only in its own list."""

    listing: Hashable = None
    number: int | None = None
    clicks: int = 0


@dataclass(frozen=True)
class Tab:
    thing: str
    catalogue: type[Catalogue]
    kinds_label: str
    kinds: Mapping[str, str]  # the tab's own filter: each choice and its meaning
    columns: Mapping[str, Any]
    chart: Callable[[View, Any, Longs, Opened], None] | None = None  # above the table


class _OpenedByTab(dict[str, Opened]):
    pass


def browse(view: View, tab: Tab) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        catalogue = tab.catalogue(view.analysis, _choose_feature(view))
        wanted = _ask_what_is_wanted(view, tab, catalogue)
    with st.container(), st.spinner(f"Finding the {tab.thing}s"):
        numbers = catalogue.matching(wanted)
    if not len(numbers):
        st.info(f"No {tab.thing} matches. Loosen the filters, or try another feature.")
        return
    opened = _opened_in(view, tab.thing, catalogue, wanted, numbers)
    listing, graph = st.columns(2, gap="medium")
    with listing:
        if tab.chart:
            tab.chart(view, catalogue, numbers, opened)
        download_all(catalogue, numbers, tab.thing)
        _show_table(catalogue, numbers, opened, tab.columns, key=f"{tab.thing}s-table")
    with graph:
        _show_opened(catalogue, opened, thing=tab.thing)


def _choose_feature(view: View) -> int:
    names = [feature.name for feature in view.analysis.network.features]
    key = view.key("paths-feature")
    name = st.selectbox("Feature", names, key=key, persist_state="session", width=220)
    return names.index(name)


def _ask_what_is_wanted(view: View, tab: Tab, catalogue: Catalogue) -> Wanted:
    """A single value says little where accounts have several, so there it starts at two."""
    least_values = 1 if one_each(catalogue.feature) else 2

    def kept(name: str) -> dict[str, Any]:
        return {"key": view.key(f"{tab.thing}s-{name}"), "persist_state": "session"}

    text = st.text_input("Search", placeholder="An account or a value", **kept("text"))
    accounts = st.number_input("Least accounts", 1, None, 2, width=130, **kept("accounts"))
    values = st.number_input(
        "Least values", 1, None, least_values, width=130, **kept(f"values-{least_values}")
    )
    chosen = st.pills(
        tab.kinds_label,
        list(tab.kinds),
        selection_mode="multi",
        help="\n\n".join(f"**{name}**: {meaning}" for name, meaning in tab.kinds.items()),
        **kept("kinds"),
    )
    return Wanted(accounts, values, tuple(chosen), text.strip())


def _opened_in(
    view: View, tab: str, catalogue: Catalogue, wanted: Wanted, numbers: Longs
) -> Opened:
    """The first of the list, until the analyst opens another."""
    listing = settings_to_json(replace(view.settings, tuning=Tuning())), catalogue.index, wanted
    opened = selections(_OpenedByTab).setdefault(tab, Opened())
    if opened.listing != listing:
        opened.listing, opened.number = listing, int(catalogue.first(numbers, 1)[0])
    return opened


def _show_table(
    catalogue: Catalogue, numbers: Longs, opened: Opened, columns: Mapping[str, Any], *, key: str
) -> None:
    def rows(start: int, stop: int) -> pa.Table:
        page = catalogue.first(numbers, stop)[start:]
        table = catalogue.table(page, PREVIEW + 1)
        for name in ("accounts", "values"):
            previews = pa.array([_preview(names) for names in table[name].to_pylist()], pa.string())
            table = table.drop_columns(name).append_column(name, previews)
        return table.append_column("number", pa.array(page))

    def open_row(row: dict[str, Any]) -> None:
        opened.number = row["number"]

    named = {
        name: st.column_config.TextColumn(f"Which {name}", width=135)
        for name in ("accounts", "values")
    }
    config = {**columns, **named, "number": None}
    action_table(len(numbers), rows, {"Open": open_row}, key=key, columns=config)


def _show_opened(catalogue: Catalogue, opened: Opened, *, thing: str) -> None:
    assert opened.number is not None
    group = catalogue.group(opened.number)
    with st.container(
        horizontal=True, vertical_alignment="center", wrap=False, key=f"opened-{thing}"
    ):
        st.markdown(f"**{literal(group.summary())}**", width="stretch")
        download_one(catalogue, opened.number, thing)
    show_graph(catalogue.analysis, group, key=f"{thing}-graph")


def _preview(names: list[str]) -> str:
    return ", ".join([shortened(name) for name in names[:PREVIEW]] + ["…"] * len(names[PREVIEW:]))
