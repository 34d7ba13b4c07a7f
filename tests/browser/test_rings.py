import hashlib
from urllib.parse import parse_qs, urlsplit

from playwright.sync_api import expect

from stree_core.analysis.settings import Boundary, Tuning
from stree_core.explain.evidence import Group
from tests.browser import hostile
from tests.browser.rings import (
    casework_of,
    click_first_row,
    click_node,
    core_cut,
    enter,
    node_labels,
    open_tab,
    retune,
    review,
    review_sample,
    rows_of,
)

TABS = ("Evidence", "Matrix", "Timeline", "Members", "Rows", "Overlaps", "Graph")


def heading(app):
    return app.page.locator(".st-key-ring-heading")


def story(app):
    return app.page.locator(".stree-story")


def entries(app):
    return app.page.locator(".st-key-queue button")


def test_the_queue_is_worked_filtered_and_downloaded(app):
    retune(review_sample(app), tuning=Tuning(teaching=False))  # so that the queue keeps its order
    cut = core_cut(app.visit("rings"))
    ranked = cut.rings.ranked().tolist()
    first, second, third = (cut.rings.id(ring) for ring in ranked[:3])
    expect(heading(app)).to_contain_text(f"{cut.rings.depth[ranked[0]]} accounts")
    entries(app).nth(1).click()
    expect(heading(app.idle())).to_contain_text(second)
    app.click("Dismiss")
    expect(heading(app)).to_contain_text(third)
    entries(app).first.click()
    expect(heading(app.idle())).to_contain_text(first)
    app.click("Confirm")
    expect(heading(app)).to_contain_text(third)

    app.click("Filter")
    app.page.locator(".st-key-queue-statuses-" + app.dataset_id).get_by_text("confirmed").click()
    app.page.keyboard.press("Escape")
    app.idle().go("Accounts").go("Rings")
    expect(entries(app)).to_have_count(1)
    expect(heading(app)).to_contain_text(first)
    app.page.locator(".st-key-queue-downloads button:visible").first.click()
    rows = rows_of(app.download("CSV"))
    assert {row["account"] for row in rows} == set(Group.of_ring(cut, ranked[0]).account_names())
    assert {row["verdict"] for row in rows} == {"confirmed"}

    app.page.keyboard.press("Escape")
    app.click("Clear filters")
    enter(app, "Search rings", third[:9].lower())
    expect(entries(app)).to_have_count(1)
    expect(heading(app)).to_contain_text(third)


def test_the_graph_brings_in_neighbours_and_ignores_a_value(app, tmp_path):
    rows = [f"u{user},p{(user * step) % 307}" for user in range(400) for step in (1, 7, 31)]
    rows += [f"paid{user},boosted{product}" for user in range(20) for product in range(6)]
    rows += [f"u{user},boosted0" for user in (11, 22, 33)]
    (tmp_path / "orders.csv").write_text("\n".join(["user_id,product_id", *rows]))
    review(app, tmp_path / "orders.csv")
    enter(app, "Search rings", "boosted0")
    before, nodes = node_labels(app.page), app.page.locator(".stree-graph .targets")
    expect(click_node(app.page, "boosted0")).to_contain_text("20 of 20 members and 3 outsiders")
    app.click("Bring in neighbours")
    expect(app.page.get_by_text("Brought in 3 accounts")).to_be_visible()
    assert set(node_labels(app.page)) - set(before) == {"u11", "u22", "u33"}
    app.click("Hide neighbours")
    expect(nodes.locator("button")).to_have_text(before)

    click_node(app.page, "boosted1").get_by_role("textbox").fill("our own")
    app.click("Ignore")
    expect(nodes).not_to_contain_text("boosted1")
    expect(story(app)).to_contain_text("20 accounts share 5 products")
    (item,) = casework_of(app).ignore_list.items()
    assert (item.feature, item.value, item.reason) == ("product_id", "boosted1", "our own")


def test_links_and_empty_queues_with_either_method(app):
    cut = core_cut(review_sample(app, "reviews"))
    ring = cut.rings.id(int(cut.rings.ranked()[0]))
    retune(app, tuning=Tuning(Boundary(depth=900)))
    app.visit("rings")
    expect(app.page.get_by_text("No ring reaches the boundary")).to_be_visible()
    app.visit(f"rings?ring={ring}")
    expect(heading(app)).to_contain_text(ring)
    expect(app.page.get_by_text("and the boundary asks for 900")).to_be_visible()
    retune(app, method="forest", tuning=Tuning())
    app.visit(f"rings?ring={ring}")
    expect(app.page.get_by_text(f"No ring is called {ring}")).to_be_visible()
    expect(story(app)).to_contain_text("The forest method")
    assert node_labels(app.page)


def test_a_hostile_ring_reads_as_typed_everywhere(app, hostile_log, tmp_path):
    app.page.set_viewport_size({"width": 1366, "height": 1000})  # a table draws only what is seen
    review(app, hostile_log)
    assert set(node_labels(app.page)) >= {*hostile.RING_ACCOUNTS, *hostile.RING_DEVICES}
    expect(app.page.locator(".stree-graph .legend")).to_contain_text(hostile.DEVICE)
    expect(story(app)).to_contain_text(hostile.DEVICE)
    shown = {"Evidence": hostile.RING_DEVICES[0], "Matrix": hostile.DEVICE, "Rows": hostile.NOTE}
    for name in TABS:
        open_tab(app, name)
        expect(app.page.get_by_role("tabpanel", name=name)).to_contain_text(shown.get(name, ""))

    open_tab(app, "Members")
    click_first_row(app, app.page.get_by_test_id("stDataFrame"), 16)
    app.click("Clear 1 account")
    app.page.get_by_label("Note", exact=True).fill("<b>sure</b>")
    app.click("Confirm").click("Share")
    (tmp_path / "ring.html").write_bytes(app.download("Report, for someone without stree"))
    assert b"&lt;script&gt;" in app.download("GraphML, for Gephi")
    members = rows_of(app.download("CSV"))
    assert [row["verdict"] for row in members].count("cleared") == 1
    assert "'=1+1" in [row["account"] for row in members]
    check_report(app.context.browser, tmp_path / "ring.html", hostile_log)

    app.page.keyboard.press("Escape")
    open_tab(app, "Evidence")
    click_first_row(app, app.page.get_by_test_id("stDataFrame"), 135)
    assert len(casework_of(app).ignore_list.items()) == 1
    open_tab(app, "Graph")
    account = hostile.RING_ACCOUNTS[1]
    expect(click_node(app.page, account).locator(".heading")).to_have_text(account)
    app.button("Open account").click()
    expect(app.page.locator(".st-key-subject h3")).to_have_text(account)
    assert parse_qs(urlsplit(app.page.url).query)["account"] == [account]


def check_report(browser, path, source):
    with browser.new_context(offline=True) as context:
        page, requests = context.new_page(), []
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())
        expect(click_node(page, hostile.RING_DEVICES[0])).to_contain_text("12 of 12 members")
        checksum = hashlib.sha256(source.read_bytes()).hexdigest()
        wanted = [source.name, checksum, "confirmed", "<b>sure</b>", "not proof of fraud"]
        text = page.locator("body").inner_text()
        assert [part for part in [*wanted, *hostile.RING_ACCOUNTS] if part not in text] == []
        assert page.title().startswith("Ring R-")
        assert requests == [path.as_uri()]
