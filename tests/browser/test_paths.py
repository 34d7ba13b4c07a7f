import csv
import io
from xml.etree import ElementTree

import numpy as np
from playwright.sync_api import expect

from stree_core.analysis.settings import Boundary, Tuning
from stree_core.analysis.tuning.stricter import stricter_tuning
from stree_core.analysis.wording import counted
from stree_core.explain.paths import BicliqueCatalogue, PathCatalogue, PathFilter, rings_holding
from tests.browser import hostile
from tests.browser.analysed import core_analysis, save_analysed
from tests.browser.dashboard import ROOT
from tests.browser.rings import click_first_row
from tests.cli.running import stree

REVIEWS = ROOT / "sample_data" / "reviews.csv"
TRANSFERS = ROOT / "sample_data" / "transfers.csv"


def visit(app, file, method="rings", **given):
    dataset, settings = save_analysed(app.server.workspace, file, method, **given)
    app.visit(f"paths?dataset={dataset}")
    return core_analysis(app.server.workspace, dataset, settings)


def fill(app, role, name, text):
    field = app.page.get_by_role(role, name=name)
    field.fill(text)
    field.press("Enter")
    app.idle()


def export(app, menu, name):
    app.click(menu)
    content = app.download(name)
    app.page.keyboard.press("Escape")
    expect(app.button(name)).to_be_hidden()
    return content


def listed(app, count, thing):
    return app.page.get_by_text(f"{counted(count, thing)} listed", exact=True)


def slide(app, name, key):
    app.page.get_by_role("slider", name=name).press(key)
    app.idle()


def test_the_sliders_select_paths_and_a_branch_leads_to_its_graph_its_ring_and_back(app):
    analysis = visit(app, REVIEWS)
    paths, cut, header = (
        PathCatalogue(analysis, 0),
        analysis.cut(Tuning()),
        app.header().inner_text(),
    )
    slide(app, "Least depth", "ArrowRight")
    boundary = Boundary(3, analysis.tree(0).automatic.thickness)
    count, accounts = paths.selection(boundary)
    selected = app.page.locator(".st-key-paths-selected")
    expect(selected).to_contain_text(f"select {counted(count, 'path')}")
    expect(selected).to_contain_text(counted(int(accounts.sum()), "account"))
    numbers = paths.matching(PathFilter(2, 2, boundary=boundary))
    expect(listed(app, len(numbers), "path")).to_be_visible()
    assert app.header().inner_text() == header

    numbers = paths.first(numbers, 20)
    rings = rings_holding(cut, paths, numbers)
    path, ring = next(
        (p, r) for p, r in zip(numbers, rings, strict=True) if r not in (rings[0], -1)
    )
    ring_id, group = cut.rings.id(ring), paths.group(path)
    branch, first = (app.page.locator(f'.path[data-path="{n}"]') for n in (path, numbers[0]))
    expect(branch).to_contain_text(f"{ring_id} · open")
    expect(branch).to_contain_text(paths.table(np.array([path]))["values"][0][0].as_py())
    assert branch.get_attribute("style") != first.get_attribute("style")  # their colours
    branch.click()
    expect(branch).to_have_attribute("aria-current", "true")
    graph = ElementTree.fromstring(export(app.idle(), "Export", "GraphML, for Gephi"))
    assert len(graph.findall(".//{*}edge")) == len(group.accounts) * len(group.values)

    app.click("Open its ring")
    expect(app.page.locator(".st-key-ring-heading")).to_contain_text(ring_id)
    app.click("Confirm").visit(f"rings?ring={ring_id}").click("Its paths")
    in_ring, _ = paths.of_ring(paths.matching(PathFilter()), cut.members(ring))
    expect(listed(app, len(in_ring), "path")).to_be_visible()
    expect(branch).to_contain_text(f"{ring_id} · confirmed")
    app.page.get_by_role("radio", name="Table").click()
    app.idle()
    table = app.page.get_by_test_id("stDataFrame")
    expect(table).to_contain_text("confirmed")
    click_first_row(app, table, 50)
    expect(app.page.locator(".st-key-ring-heading")).to_contain_text(ring_id)


def test_every_page_says_when_the_papers_method_flags_nearly_everyone(app):
    analysis = visit(app, REVIEWS, "forest")
    notice = app.page.get_by_text("The paper's method flags 100% of all accounts")
    for title in ("Paths", "Export", "Data", "Paths"):
        app.go(title)
        expect(notice).to_be_visible()
    tuning = stricter_tuning(analysis, analysis.cut(Tuning()))
    app.click("Use the stricter boundary")
    expect(notice).to_be_hidden()
    expect(app.header()).to_contain_text(f"{analysis.cut(tuning).flagged.sum()} flagged")
    slide(app, "Least depth", "ArrowLeft")
    lower = analysis.cut(analysis.cut(tuning).moved(0, depth=4)).flagged.sum()
    assert lower != analysis.cut(tuning).flagged.sum()
    expect(app.header()).to_contain_text(f"{lower:,} flagged")


def test_bicliques_download_as_the_command_writes_them_and_filter_by_side(app):
    analysis = visit(app, TRANSFERS)
    app.page.get_by_role("tab", name="Bicliques").click()
    options = ["--account", "account_id", "--feature", "counterparty:account"]
    written = stree("bicliques", TRANSFERS, *options).out
    assert export(app.idle(), "Export the list", "JSON Lines") == written != b""

    app.page.get_by_test_id("stButtonGroup").get_by_text("Accounts", exact=True).click()
    bicliques = BicliqueCatalogue(analysis, 0)
    numbers = bicliques.matching(PathFilter(2, 2, ("accounts",)))
    expect(listed(app, len(numbers), "biclique")).to_be_visible()
    opened = app.page.locator(".st-key-opened-biclique")
    expect(opened).to_contain_text(bicliques.group(numbers[0]).shared_things())


def test_search_and_export_take_markup_and_formulas_as_text(app, hostile_log):
    visit(app, hostile_log)
    app.choose("Feature", hostile.PRODUCT)
    fill(app, "textbox", "Search", "<SCRIPT>")
    expect(listed(app, 1, "path")).to_be_visible()
    expect(app.page.locator(".st-key-opened-path")).to_contain_text(hostile.PRODUCT)
    expect(app.page.locator(".stree-tree .root")).to_contain_text(hostile.PRODUCT)
    app.page.get_by_role("radio", name="Table").click()
    app.idle()
    expect(app.page.get_by_test_id("stDataFrame")).to_contain_text(hostile.RING_ACCOUNTS[0])
    rows = csv.DictReader(io.StringIO(export(app, "Export the list", "CSV").decode("utf-8-sig")))
    accounts = {row["name"] for row in rows if row["side"] == "account"}
    assert accounts == {"'" * (name[0] in "=@") + name for name in hostile.RING_ACCOUNTS}
    fill(app, "textbox", "Search", "no such thing")
    expect(app.page.get_by_text("No path matches")).to_be_visible()


def test_a_rings_paths_are_listed_whatever_was_searched_for_before(app):
    visit(app, REVIEWS)
    fill(app, "textbox", "Search", "no such thing")
    app.page.get_by_role("tab", name="Bicliques").click()
    for _ in range(2):
        app.idle().go("Rings").click("Its paths")
        expect(app.page.locator(".stree-tree .path").first).to_be_visible()
        fill(app, "textbox", "Search", "nor this")
        expect(app.page.get_by_text("No path matches")).to_be_visible()
