"""A ring that is not among today's, shown from its accounts and values."""

from collections.abc import Mapping
from typing import Any

import pyarrow as pa
import streamlit as st

from stree_core.ui.text import literal
from stree_core.ui.widgets.action_table import slices, table_size
from stree_core.ui.widgets.tables import paged_table


@st.dialog("The ring as it was", width="large")
def show_ring_record(content: Mapping[str, Any]) -> None:
    """Show a ring as it was recorded, from the `content` of an `Entry` about it."""
    frozen = content.get("frozen", {})
    story = frozen.get("story") or content["summary"]
    st.markdown(f"**{literal(content['ring'])}** &nbsp;{literal(story)}")
    if frozen:
        judged = (
            f"Thickness {frozen['thickness']:,.1f}, as judged"
            if "thickness" in frozen
            else "Judged"
        )
        with st.expander(f"{judged} by stree {literal(frozen['version'])}: measures and settings"):
            st.json({part: frozen[part] for part in ("measures", "settings")})
    values = [
        {"feature": feature, "shared value": value}
        for feature, texts in content["values"].items()
        for value in texts
    ]
    tables = pa.table({"account": content["accounts"]}), pa.Table.from_pylist(values)
    for place, column, table in zip("ab", st.columns([2, 3]), tables, strict=True):
        with column:
            key = f"record-{place}-{content['ring']}"
            paged_table(table.num_rows, slices(table), key=key, **table_size(table.num_rows))
