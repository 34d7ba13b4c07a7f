"""The overview as one HTML file that prints on one page. It has no script and makes no request."""

from datetime import UTC, datetime
from importlib.metadata import version

from stree_core.casework.overview import Overview
from stree_core.charts.palette import LIGHT
from stree_core.export.markup import render, story_style, timeline_bars


def overview_report(overview: Overview, name: str) -> bytes:
    """Make the report on the dataset called `name`. A print has the top rings that fit."""
    page = render(
        "overview.html",
        name=name,
        overview=overview,
        timeline=overview.activity and timeline_bars(overview.activity, "Accounts in rings"),
        made=f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC by stree {version('stree-dashboard')}",
        palette=LIGHT,
        story_css=story_style(),
    )
    return page.encode()
