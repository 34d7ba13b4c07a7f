"""The HTML that reports and the dashboard have in common. A user's text stays text in it."""

import re
from functools import cache
from html import escape
from importlib.resources import files
from typing import Any, Literal

import numpy as np
import pyarrow as pa

from stree_core.analysis.cut import Cut
from stree_core.analysis.wording import MILLISECONDS, in_reading_order, without_overrides
from stree_core.charts.palette import LIGHT
from stree_core.charts.timeline import Series, timeline_panels
from stree_core.explain.activity import Activity
from stree_core.explain.story import Story
from stree_core.explain.story.weight import evidence_parts, weight_text

MOST_ROWS = 10_000  # of each table in a report
_ASSETS = files("stree_core.export") / "assets"
_QUOTED = re.compile("(?<=“)([^“”]+)(?=”)")


def render(template: str, **content: Any) -> str:
    """Fill in a template of the assets folder. Every text is escaped unless marked `safe`."""
    return str(_environment().get_template(template).render(content))


def story_style() -> str:
    """The style sheet for `story_html` and `overview_part`."""
    return (_ASSETS / "story.css").read_text("utf-8")


def story_html(story: Story, cut: Cut, ring: int) -> str:
    """A ring's sentences, the weight of each kind of evidence, and the innocent reading."""
    parts, weight = evidence_parts(cut, ring), weight_text(cut, ring)
    return render("story.html", story=story, parts=parts, weight=weight)


def overview_part(name: str, shown: object) -> str:
    """One of the macros that the Overview page has in common with its report."""
    return str(getattr(_environment().get_template("parts.html").module, name)(shown))


def timeline_bars(activity: Activity, who: str = "Members") -> dict[str, Any]:
    """A timeline for a report, which draws it in plain HTML so that it prints."""
    edges = np.linspace(0, len(activity.starts) * activity.step, 3).astype("timedelta64[ms]")
    unit: Literal["D", "m"] = "D" if activity.step >= MILLISECONDS["day"] else "m"
    ticks = np.datetime_as_string(activity.starts[0] + edges, unit)
    return {
        "summary": activity.summary,
        "unit": activity.unit,
        "step": activity.step_words,
        "panels": [_panel(panel) for panel in timeline_panels(activity, LIGHT, who)],
        "ticks": [f"{tick.replace('T', ' ')} UTC" for tick in ticks],
    }


def _panel(series: list[Series]) -> dict[str, Any]:
    rows = np.column_stack([one.rows for one in series])
    peak = int(rows.sum(axis=1).max())
    return {"series": series, "peak": peak, "bars": (100 * rows / max(peak, 1)).round(1).tolist()}


def listing(table: pa.Table, total: int = 0) -> dict[str, Any]:
    """A table for the macro of that name. `total` counts its rows before any were left out."""
    rows = zip(*(column.to_pylist() for column in table.slice(0, MOST_ROWS).columns), strict=True)
    return {
        "columns": [(column.name, _style(column.type)) for column in table.schema],
        "rows": [[_cell(cell) for cell in row] for row in rows],
        "left_out": max(table.num_rows, total) - min(table.num_rows, MOST_ROWS),
    }


def _style(kind: pa.DataType) -> str:
    if pa.types.is_integer(kind) or pa.types.is_floating(kind):
        return "number"
    return "moment" if pa.types.is_timestamp(kind) else ""


def _cell(cell: object) -> str:
    if isinstance(cell, float):  # every digit, as the evidence must add up
        return f"{cell:,.2f}" if round(cell, 2) == cell else np.format_float_positional(cell)
    return f"{cell:,}" if isinstance(cell, int) else "" if cell is None else str(cell)


def sentence_html(text: str) -> str:
    """The text as HTML, with each quoted name in an element that one click selects.

    >>> sentence_html("They share “<b>”.")
    'They share “<bdi>&lt;b&gt;</bdi>”.'
    """
    return "".join(
        f"<bdi>{escape(without_overrides(part))}</bdi>"
        if place % 2
        else escape(in_reading_order(part))
        for place, part in enumerate(_QUOTED.split(text))
    )


@cache
def _environment() -> Any:
    from jinja2 import Environment, FunctionLoader, StrictUndefined
    from markupsafe import Markup

    environment = Environment(
        loader=FunctionLoader(lambda name: (_ASSETS / name).read_text("utf-8")),
        autoescape=True,
        trim_blocks=True,
        undefined=StrictUndefined,
        finalize=lambda shown: without_overrides(shown) if type(shown) is str else shown,
    )
    environment.globals |= {"palette": LIGHT, "story_css": story_style()}
    environment.filters["sentence"] = lambda text: Markup(sentence_html(text))
    return environment
