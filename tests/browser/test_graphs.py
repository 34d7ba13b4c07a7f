from playwright.sync_api import expect

from stree_core.analysis.settings import Tuning
from tests.browser.analysed import core_analysis, save_analysed
from tests.browser.dashboard import ROOT
from tests.browser.rings import casework_of, click_node, node_labels, open_tab

# The labels of the buttons and fields that a table's toolbar lies on.
COVERED = """toolbar => {
  const bar = toolbar.getBoundingClientRect();
  return [...document.querySelectorAll('button, input, [role=tab]')].filter(control => {
    const box = control.getBoundingClientRect();
    return !toolbar.contains(control) && box.left < bar.right && bar.left < box.right
      && box.top < bar.bottom && bar.top < box.bottom;
  }).map(control => control.textContent || control.ariaLabel);
}"""


def visit(app, file):
    dataset, settings = save_analysed(app.server.workspace, file)
    app.visit(f"rings?dataset={dataset}")
    return core_analysis(app.server.workspace, dataset, settings).cut(Tuning())


def test_transfers_have_each_wallet_once_and_fill_the_window(app):
    cut = visit(app, ROOT / "sample_data" / "transfers.csv")
    members = cut.network.accounts.take(cut.members(cut.rings.ranked()[0])).to_pylist()
    labels = node_labels(app.page)
    named = [label for label in labels if label in members]
    stacked = sum(int(label.split()[0]) for label in labels if " " in label)
    assert len(set(labels)) == len(labels) and len(named) + stacked == len(members)
    card = click_node(app.page, named[2])
    expect(card.locator(".heading")).to_have_text(named[2])
    expect(card).to_contain_text("Received")
    app.page.set_viewport_size({"width": 1920, "height": 1400})
    footer = app.page.locator(".stree-graph .footer").element_handle()
    near_the_bottom = "footer => Math.abs(footer.getBoundingClientRect().bottom - 1370) < 30"
    app.page.wait_for_function(near_the_bottom, arg=footer, timeout=20_000)

    open_tab(app, "Timeline")
    app.page.get_by_text("By account").click()
    lanes = node_labels(app.idle().page)
    assert lanes[0] in members and len(lanes) > 2


def test_a_stack_unfolds_the_matrix_labels_every_column_and_no_toolbar_covers_a_button(
    app, tmp_path
):
    paid, products = (
        [f"paid{n}" for n in range(40)],
        [f"a-long-product-name-{n}" for n in range(12)],
    )
    rows = [f"u{user},p{(user * step) % 307}" for user in range(400) for step in (1, 7, 31)]
    rows += [f"{user},{product}" for user in paid for product in products]
    (tmp_path / "orders.csv").write_text("\n".join(["user_id,product_id", *rows]))
    visit(app, tmp_path / "orders.csv")
    folded, nodes = node_labels(app.page), app.page.locator(".stree-graph .targets button")
    assert set(products) <= set(folded)
    why = click_node(app.page, products[0]).get_by_role("textbox")
    why.press_sequentially("fdjk")  # the page's keys for verdicts
    expect(why).to_have_value("fdjk")
    assert not casework_of(app.idle()).entries_about("user_id")
    app.page.locator(".stree-graph .card .close").click()
    click_node(app.page, next(label for label in folded if label.endswith(" accounts")))
    expect(nodes).to_have_count(52)
    assert set(node_labels(app.page)) == {*paid, *products}
    app.button("Fold again").click()
    expect(nodes).to_have_text(folded)

    open_tab(app, "Matrix")
    ticks = app.page.locator(".xtick text").filter(visible=True)
    expect(ticks).to_have_count(len(products))
    last, chart = ticks.last.bounding_box(), app.page.locator(".js-plotly-plot").bounding_box()
    assert last["x"] + last["width"] <= chart["x"] + chart["width"]

    open_tab(app, "Evidence")
    app.page.get_by_test_id("stDataFrame").last.hover()
    toolbar = app.page.get_by_test_id("stElementToolbar").last
    expect(toolbar).to_have_css("opacity", "1")
    assert toolbar.evaluate(COVERED) == []


def test_an_unfolded_graph_fits_a_laptop_with_distinct_names_and_stays_unfolded(app, tmp_path):
    names = [f"customer-of-the-european-shop-{n:03}-registered-on-the-web-site" for n in range(45)]
    rows = [f"{name},farm,card" for name in names] + ["visitor,d1,c1", f"{names[0]},d1,card"]
    rows += [f"u{n},d{n + 2},c{n + 2}" for n in range(2000)]
    (tmp_path / "log.csv").write_text("\n".join(["user_id,device_id,card_id", *rows]))
    visit(app, tmp_path / "log.csv")
    click_node(app.page, next(each for each in node_labels(app.page) if each.endswith(" accounts")))
    assert set(names) <= set(node_labels(app.idle().page))
    for part in (".stree-graph .frame", ".stree-graph .footer"):
        expect(app.page.locator(part)).to_be_in_viewport(ratio=0.999)
    frame = app.page.locator(".stree-graph .frame")
    drawn, room = frame.evaluate("frame => frame.drawnNodes()"), frame.bounding_box()
    assert len({node["text"] for node in drawn}) == len(drawn)
    assert all(0 <= node["y"] <= room["height"] - node["height"] for node in drawn)

    labels = node_labels(app.page)
    for label in (*names[20:23], names[0]):
        place = labels.index(label)
        app.page.locator(".stree-graph .targets button").nth(place).press("Enter")
        card, node = app.page.locator(".stree-graph .card").bounding_box(), drawn[place]
        left = card["x"] - room["x"]
        assert left + card["width"] < node["x"] or node["x"] + node["width"] < left
    app.click("Bring in neighbours")
    expect(app.page.locator(".stree-graph .step")).to_contain_text("Brought in 1 shared value")
    assert set(node_labels(app.page)) == {*labels, "d1"}
