import csv
import io
import subprocess
import sys
from xml.etree import ElementTree

from playwright.sync_api import expect

from stree_core.analysis.build import analyse
from stree_core.analysis.wording import counted
from stree_core.explain.paths import BicliqueCatalogue, PathCatalogue, Wanted
from tests.browser import hostile
from tests.browser.analysed import save_analysed
from tests.browser.dashboard import ROOT

REVIEWS = ROOT / "sample_data" / "reviews.csv"
TRANSFERS = ROOT / "sample_data" / "transfers.csv"
# The middle of the tallest block of the icicle, and its path.
TALLEST = """plot => {
  const blocks = [...plot.querySelectorAll('.barlayer .point')].map(block => {
    const box = block.getBoundingClientRect(), {i} = block.__data__;
    const [path] = block.parentNode.__data__[0].trace.customdata[i];
    return {x: box.x + box.width / 2, y: box.y + box.height / 2, height: box.height, path};
  });
  return blocks.sort((a, b) => b.height - a.height)[0];
}"""


def visit(app, file, method="rings", **given):
    dataset, log, settings = save_analysed(app.server.workspace, file, method, **given)
    app.visit(f"paths?dataset={dataset}")
    return analyse(log, settings)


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


def test_a_block_of_the_icicle_opens_as_a_graph_and_as_graphml(app):
    paths = PathCatalogue(visit(app, REVIEWS, "forest"), 0)
    fill(app, "spinbutton", "Least values", "1")
    count = counted(len(paths.matching(Wanted(2, 1))), "path")
    expect(app.page.get_by_text(count, exact=True)).to_be_visible()
    block = app.idle().page.locator(".js-plotly-plot").evaluate(TALLEST)
    group, opened = paths.group(block["path"]), app.page.locator(".st-key-opened-path")
    expect(opened).not_to_contain_text(group.summary())
    app.page.mouse.click(block["x"], block["y"], delay=50)
    expect(opened).to_contain_text(group.summary())
    expect(app.page.locator(".st-key-path-graph canvas").first).to_be_visible()
    graph = ElementTree.fromstring(export(app.idle(), "Export", "GraphML, for Gephi"))
    assert len(graph.findall(".//{*}edge")) == len(group.accounts) * len(group.values)


def test_bicliques_download_as_the_command_writes_them_and_filter_by_side(app):
    analysis = visit(app, TRANSFERS)
    app.page.get_by_role("tab", name="Bicliques").click()
    command = [sys.executable, "-c", "from stree_core.cli import main; main()", "bicliques"]
    options = ["--account", "account_id", "--feature", "counterparty:account"]
    written = subprocess.run([*command, TRANSFERS, *options], capture_output=True, check=True)
    assert export(app.idle(), "Export the table", "JSON Lines") == written.stdout != b""

    app.page.get_by_test_id("stButtonGroup").get_by_text("accounts", exact=True).click()
    bicliques = BicliqueCatalogue(analysis, 0)
    numbers = bicliques.matching(Wanted(2, 2, ("accounts",)))
    expect(app.page.get_by_text(counted(len(numbers), "biclique"), exact=True)).to_be_visible()
    opened = app.page.locator(".st-key-opened-biclique")
    expect(opened).to_contain_text(bicliques.group(numbers[0]).summary())


def test_search_and_export_take_markup_and_formulas_as_text(app, hostile_log):
    visit(app, hostile_log)
    app.choose("Feature", hostile.PRODUCT)
    fill(app, "textbox", "Search", "<SCRIPT>")
    expect(app.page.get_by_text("1 path", exact=True)).to_be_visible()
    expect(app.page.locator(".st-key-opened-path")).to_contain_text(hostile.PRODUCT)
    expect(app.page.get_by_test_id("stDataFrame")).to_contain_text(hostile.RING_ACCOUNTS[0])
    rows = csv.DictReader(io.StringIO(export(app, "Export the table", "CSV").decode("utf-8-sig")))
    accounts = {row["name"] for row in rows if row["side"] == "account"}
    assert accounts == {"'" * (name[0] in "=@") + name for name in hostile.RING_ACCOUNTS}
    fill(app, "textbox", "Search", "no such thing")
    expect(app.page.get_by_text("No path matches")).to_be_visible()
