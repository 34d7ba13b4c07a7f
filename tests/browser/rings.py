"""Moves on the Rings and Accounts pages, and the core's own answer to compare them with."""

import csv
import io
from dataclasses import replace

from stree_core.casework import Workspace
from tests.browser.analysed import core_analysis, save_analysed
from tests.browser.dashboard import ROOT


def review(app, file, page="rings"):
    """Go straight to a page of an analysed file. It is quicker than the way through Data."""
    dataset, _ = save_analysed(app.server.workspace, file)
    return app.visit(f"{page}?dataset={dataset}")


def review_sample(app, name="signups", page="rings"):
    return review(app, ROOT / "sample_data" / f"{name}.csv", page)


def casework_of(app):
    return Workspace(app.server.workspace).casework(app.dataset_id)


def retune(app, **changes):
    """Save other settings, as the Data and Tune pages would. The next cold visit has them."""
    casework = casework_of(app)
    settings = replace(casework.last_settings(), **changes)
    Workspace(app.server.workspace).remember(casework.dataset.who, app.dataset_id, settings)


def core_cut(app):
    settings = casework_of(app).last_settings()
    return core_analysis(app.server.workspace, app.dataset_id, settings).cut(settings.tuning)


def rows_of(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def open_tab(app, name):
    app.page.get_by_role("tab", name=name, exact=True).click()
    app.idle()


def enter(app, label, text):
    box = app.page.get_by_label(label, exact=True)
    box.fill(text)
    box.press("Enter")
    app.idle()


def node_labels(page):
    page.locator(".stree-graph .stage canvas").wait_for()
    return page.locator(".stree-graph .targets button").all_text_contents()


def click_node(page, label):
    """A real click, a little off the node's centre. Returns the card that it opens."""
    node = node_labels(page).index(label)
    place = page.locator(".stree-graph .frame").evaluate("(frame, id) => frame.placeOf(id)", node)
    page.locator(".stree-graph .stage").click(position=place | {"x": place["x"] + 14})
    return page.locator(".stree-graph .card")


def click_first_row(app, table, x):
    """`x` is in pixels from the table's left edge, or if negative from its right."""
    table.locator("td").first.wait_for(state="attached")
    box = table.bounding_box()
    app.page.mouse.move(box["x"] + x % box["width"], box["y"] + 48, steps=3)
    app.page.mouse.down()
    app.page.mouse.up()
    app.idle()
