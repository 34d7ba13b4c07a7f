"""A long table, sent to the browser one page at a time."""

from collections.abc import Callable
from typing import Any

import pyarrow as pa
import streamlit as st


def paged_table(
    total: int,
    rows: Callable[[int, int], pa.Table],
    *,
    key: str,
    page_size: int = 50,
    selectable: bool = False,
    **options: Any,
) -> int | None:
    """Show `rows(start, stop)` of `total` rows; `options` go to `st.dataframe`.

    Returns the selected row's place among all rows. Change `key` when the rows change, so that
    the page and the selection start afresh.
    """
    body = st.container()
    start = page_start(total, page_size, key=key)
    table = rows(start, min(start + page_size, total))
    if selectable:
        options |= {"on_select": "rerun", "selection_mode": "single-row"}
    event = body.dataframe(table, key=f"{key}-{start}", hide_index=True, placeholder="", **options)
    chosen = event["selection"]["rows"] if selectable else []
    return start + chosen[0] if chosen and chosen[0] < table.num_rows else None


def page_start(total: int, page_size: int, *, key: str) -> int:
    """The first row of the chosen page. The pager appears only if there are several pages."""
    if total <= page_size:
        return 0
    with st.container(horizontal=True, vertical_alignment="center"):
        pages = -(-total // page_size)
        key = f"{key}-page-of-{pages}"
        now = st.session_state.get(key, 1)  # a pager that mounts late starts from its default
        page = st.pagination(
            pages, default=now, max_visible_pages=5, key=key, persist_state="session"
        )
        start = (page - 1) * page_size
        st.caption(f"{start + 1:,} to {min(start + page_size, total):,} of {total:,}")
    return start
