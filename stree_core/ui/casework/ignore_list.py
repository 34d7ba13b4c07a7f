"""The ignore list: add to it, take from it, import it and export it."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from stree_core.analysis.wording import counted
from stree_core.casework import Casework, IgnoreItem, IgnoreList
from stree_core.casework.ignore_csv import COLUMNS, read_ignore_csv, write_ignore_csv
from stree_core.casework.ignore_list import ITEM_KINDS, ItemKind
from stree_core.ui.casework.rows import each_row, mentions, search_box, two_lines
from stree_core.ui.session import current_analyst, notify
from stree_core.ui.state import current_session
from stree_core.ui.text import literal, shortened
from stree_core.ui.widgets.downloads import download
from stree_core.ui.widgets.recording import (
    keeping_failure,
    local_time,
    record,
    recorded,
    show_failure,
)

_KEY, _UPLOADS = "ignore-list", "ignore-uploads"
_KINDS: dict[ItemKind, tuple[str, str]] = {  # the name, and an example
    "value": ("Value", "As it is in the log"),
    "account": ("Account", "As it is in the log"),
    "range": ("Address range", "203.0.113.0/24"),
}


def show_ignore_list(casework: Casework) -> None:
    listed = casework.ignore_list
    _show_adding(listed, casework.columns)
    items = listed.items()
    with st.container(horizontal=True, vertical_alignment="center"):
        wanted = search_box("Value, reason or analyst", key="ignore-search") if items else ""
        st.caption(
            "What is listed links nobody. Values and ranges hold for every dataset, "
            "and accounts for this series."
        )
        _show_files(listed, items)
    show_failure(_KEY)
    chosen = [i for i in reversed(items) if mentions((*i.key, i.reason, i.who), wanted)]
    for item in each_row(chosen, key=_KEY) if items else ():
        _show_row(listed, item)


def _show_adding(listed: IgnoreList, columns: Sequence[str]) -> None:
    settings = current_session().settings
    features = [feature.name for feature in settings.roles.features] if settings else []
    with st.container(horizontal=True, vertical_alignment="bottom"):
        kind = st.selectbox("Kind", ITEM_KINDS, format_func=lambda k: _KINDS[k][0], width=160)
        feature = st.selectbox(
            "In",
            dict.fromkeys(["", *features, *columns]),
            format_func=lambda name: name or "Any column",
            disabled=kind != "value",
            width=200,
        )
        with (
            st.form(_KEY + "-add", border=False),
            st.container(horizontal=True, vertical_alignment="bottom"),
        ):
            st.text_input(_KINDS[kind][0], placeholder=_KINDS[kind][1], key="ignore-value")
            st.text_input("Reason", placeholder="Our office", key="ignore-reason")
            arguments = listed, kind, feature if kind == "value" else ""
            st.form_submit_button("Ignore", type="primary", on_click=_add, args=arguments)


def _show_files(listed: IgnoreList, items: Sequence[IgnoreItem]) -> None:
    key = f"ignore-upload-{st.session_state.get(_UPLOADS, 0)}"  # a new key empties the uploader
    with st.popover("Import", icon=":material/upload:", key=f"{key}-popover"):
        st.file_uploader(
            f"A CSV file with the columns {', '.join(COLUMNS)}. Only value is needed.",
            key=key,
            on_change=_import,
            args=(listed, key),
            width=420,
        )
    content = partial(write_ignore_csv, items)
    download(
        "Export list", content, "ignore-list", "csv", icon=":material/download:", disabled=not items
    )


def _show_row(listed: IgnoreList, item: IgnoreItem) -> None:
    kind = _KINDS[item.kind][0] + (f" of {item.feature}" if item.feature else "")
    heading = f"**{literal(shortened(item.value, 1000)) or '(spaces)'}**"
    two_lines(heading, kind, item.who, local_time(item.when), why=item.reason)
    remove = partial(record, _KEY, partial(listed.remove, [item]))
    st.button("Remove", key=f"remove-{hash(item.key)}", on_click=remove)


def _add(listed: IgnoreList, kind: ItemKind, feature: str) -> None:
    state = st.session_state
    item = IgnoreItem(kind, state["ignore-value"].strip(), feature, state["ignore-reason"].strip())
    with keeping_failure(_KEY):
        if entries := listed.add([item], who=current_analyst()):
            recorded(*entries)
        else:
            notify("That is on the list already.")
        state["ignore-value"] = state["ignore-reason"] = ""


def _import(listed: IgnoreList, key: str) -> None:
    if (file := st.session_state[key]) is None:
        return
    st.session_state[_UPLOADS] = st.session_state.get(_UPLOADS, 0) + 1
    with keeping_failure(_KEY):
        items = read_ignore_csv(file.getvalue())
        added = sum(len(e.content["items"]) for e in listed.add(items, who=current_analyst()))
        notify(f"Added {counted(added, 'item')}; {len(items) - added:,} listed already.")
