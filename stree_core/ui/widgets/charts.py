"""Charts in the colours of the browser's theme."""

from typing import Any

import streamlit as st

from stree_core.charts.palette import DARK, LIGHT, Palette

_CLEAR = "rgba(0,0,0,0)"


def current_palette() -> Palette:
    return DARK if st.context.theme.type == "dark" else LIGHT


def show_chart(figure: Any, *, key: str, **options: Any) -> Any:
    """Draw a Plotly figure. `options` and the result are those of `st.plotly_chart`."""
    figure.update_layout(paper_bgcolor=_CLEAR, plot_bgcolor=_CLEAR)
    config = {"displaylogo": False, "displayModeBar": False}
    return st.plotly_chart(figure, key=key, config=config | options.pop("config", {}), **options)
