"""Tables: their size on screen, their pages, and the buttons and ticks in their rows."""

import zlib
from collections.abc import Callable, Mapping
from typing import Any

import pyarrow as pa
import streamlit as st

Action = Callable[[dict[str, Any]], None]
Rows = Callable[[int, int], pa.Table]  # from a first row up to a last

PAGE_SIZE = 50
_ICONS = {"Open": "arrow_forward", "Look up": "search", "Ignore": "link_off"}
_ROW_HEIGHT = 30
_LETTER_WIDTH, _WIDEST_UNASKED, _WIDEST = 6.6, 400, 1000  # pixels
_LAPTOP_HEIGHT = 768  # pixels


def show_table(
    table: pa.Table,
    *,
    key: str,
    columns: Mapping[str, Any] | None = None,
    rows_seen: int = 11,
    **options: Any,
) -> Any:
    """Show `rows_seen` rows of a table on a laptop, and more where they fit.

    `columns` configures columns by name. `options` and the result are those of `st.dataframe`.
    """
    name, height = f"table-{zlib.crc32(key.encode())}", (rows_seen + 1) * _ROW_HEIGHT
    if is_long := len(table) > rows_seen:
        most = (min(len(table), PAGE_SIZE) + 1) * _ROW_HEIGHT + 8
        fitted = f"clamp({height}px, 100vh - {_LAPTOP_HEIGHT - height}px, {most}px)"
        parts = '[data-testid="stElementContainer"], [data-testid="stDataFrameResizable"]'
        st.html(
            f"<style>.st-key-{name} :is({parts}) {{ height: {fitted} !important; "
            "max-height: none !important; flex: none !important; }</style>"
        )
    return st.container(key=name).dataframe(
        table,
        key=key,
        column_config={**_room_for_prose(table), **(columns or {})},
        hide_index=True,
        placeholder="",
        row_height=_ROW_HEIGHT,
        height=height if is_long else "content",
        **options,
    )


def paged_table(
    total: int,
    rows: Rows,
    actions: Mapping[str, Action] | None = None,
    *,
    key: str,
    columns: Mapping[str, Any] | None = None,
    selectable: bool = False,
    is_wide: bool = False,
    rows_seen: int = 11,
) -> list[dict[str, Any]]:
    """Show a table of `total` rows a page at a time, and return the rows that are ticked.

    Each of the `actions` is a button in every row, and is called back with the row of a click. A
    wide table keeps its buttons in sight, at its left edge. Change `key` when the rows change, so
    that the page and the ticks start afresh.
    """
    body, start = st.container(), page_start(total, PAGE_SIZE, key=key)
    table = rows(start, min(start + PAGE_SIZE, total))
    shown, config = table.to_pylist(), dict(columns or {})
    is_wide |= bool(_room_for_prose(table))
    for label, action in (actions or {}).items():
        buttons = pa.repeat(f":material/{_ICONS[label]}: {label}", len(shown))
        table = table.append_column(label, buttons)
        config[label] = _buttons(action, shown, f"{key}-{label}", is_wide)
    with body:
        event = show_table(
            table,
            key=f"{key}-{start}",
            columns=config,
            rows_seen=rows_seen,
            on_select="rerun" if selectable else "ignore",
        )
    ticked = event["selection"]["rows"] if selectable else []
    return [shown[row] for row in ticked if row < len(shown)]


def slices(table: pa.Table) -> Rows:
    """The rows of a table that is at hand, for `paged_table`."""
    return lambda start, stop: table.slice(start, stop - start)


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


def in_brief(reason: str) -> str:
    """A reason without its comparison, for a cell that has little room.

    >>> in_brief("9 accounts share 1 card; a typical card has 1 account.")
    '9 accounts share 1 card'
    """
    return reason.partition("; a typical ")[0]


def _room_for_prose(table: pa.Table) -> dict[str, Any]:
    """A width for each column of sentences. Streamlit would cut them off, and cannot wrap them."""
    config = {}
    for name, column in zip(table.column_names, table[:PAGE_SIZE].columns, strict=True):
        sentences = [c for c in column.to_pylist() if isinstance(c, str) and c.count(" ") > 5]
        if (width := _LETTER_WIDTH * max(map(len, sentences), default=0)) > _WIDEST_UNASKED:
            config[name] = st.column_config.TextColumn(width=int(min(width, _WIDEST)))
    return config


def _buttons(action: Action, rows: list[dict[str, Any]], key: str, pinned: bool) -> Any:
    def click() -> None:
        action(rows[st.session_state[key].row])

    return st.column_config.ButtonColumn(
        "", width=90, type="tertiary", on_click=click, key=key, pinned=pinned
    )
