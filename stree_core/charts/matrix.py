"""A group as a grid of accounts by values, with look-alikes next to each other."""

from html import escape
from typing import Any

import numpy as np

from stree_core.charts.folding import Folded, fold_group
from stree_core.charts.palette import Palette
from stree_core.explain.evidence import Group

_MOST_ACCOUNTS, _MOST_VALUES = 22, 32
_LONGEST_LABEL = 18


def fold_for_matrix(group: Group) -> Folded:
    return fold_group(group, _MOST_ACCOUNTS, _MOST_VALUES)


def matrix_figure(folded: Folded, palette: Palette) -> Any:
    """A cell is as deep in its feature's colour as the share of its pairs that occur."""
    import plotly.graph_objects as go

    rows = [folded.account_label(index) for index in range(len(folded.accounts))]
    columns = [folded.value_label(index) for index in range(len(folded.values))]
    owners = np.array([folded.feature(index) for index in range(len(columns))])
    traces = []
    for owner in np.unique(owners).tolist():
        own, name = np.flatnonzero(owners == owner), folded.group.network.features[owner].name
        colour = palette.feature(owner)
        texts = [
            [_cell(folded, r, c, rows[r], columns[c]) for c in own.tolist()]
            for r in range(len(rows))
        ]
        shares = folded.strengths[:, own]
        traces += [
            go.Heatmap(
                z=np.where(shares > 0, 0.15 + 0.85 * shares, 0),
                x0=int(own[0]),
                dx=1,
                text=texts,
                colorscale=[palette.surface, colour],
                **{"zmin": 0, "zmax": 1, "xgap": 2, "ygap": 2, "showscale": False},
                hovertemplate="%{text}<extra></extra>",
            ),
            go.Scatter(
                x=[None],
                y=[None],
                name=escape(name, False),
                mode="markers",
                marker={"color": colour, "symbol": "square", "size": 11},
            ),
        ]
    return go.Figure(traces, _layout(rows, columns))


def _cell(folded: Folded, row: int, column: int, accounts: str, values: str) -> str:
    links, pairs = folded.links[row, column], folded.pairs[row, column]
    fact = (
        f"{links:,} of {pairs:,} pairs occur"
        if pairs > 1
        else "Touched"
        if links
        else "Not touched"
    )
    return f"{escape(accounts[:80], False)}<br>{escape(values[:80], False)}<br>{fact}"


def _layout(rows: list[str], columns: list[str]) -> dict[str, Any]:
    return {
        "height": min(130 + 24 * len(rows), 440),
        "margin": {"l": 0, "r": 60, "t": 0, "b": 0},
        "showlegend": True,
        "legend": {
            "orientation": "h",
            "y": 0,
            "yanchor": "top",
            "itemclick": False,
            "itemdoubleclick": False,
        },
        "xaxis": _axis(columns)
        | {
            "side": "top",
            "tickangle": -35 if len(columns) < 20 else -55,
            "range": [-0.5, max(len(columns), 8) - 0.5],
        },
        "yaxis": _axis(rows) | {"range": [len(rows) - 0.5, -0.5]},
    }


def _axis(labels: list[str]) -> dict[str, Any]:
    """Numbered places with text ticks, since two labels may read the same."""
    return {
        "tickvals": list(range(len(labels))),
        "ticktext": [escape(_short(label), False) for label in labels],
        "tickfont": {"size": 11},
        **{"automargin": True, "fixedrange": True, "showgrid": False, "zeroline": False},
    }


def _short(label: str) -> str:
    half = _LONGEST_LABEL // 2
    return label if len(label) <= _LONGEST_LABEL else f"{label[:half]}…{label[1 - half :]}"
