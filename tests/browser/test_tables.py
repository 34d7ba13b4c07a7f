import random

from playwright.sync_api import expect

from stree_core.casework import Workspace
from stree_core.ingest.tables.structure import structure_of
from tests.browser.test_data import open_tab, saved_settings
from tests.ingest.test_tables import shop, tokens, written

HOSTILE = "![x](trap) **a**"


def test_tables_are_joined_and_a_key_can_be_changed(app, tmp_path):
    rng, users = random.Random(0), shop(spell="u{}".format)["users"]
    transfers = {
        "sender": rng.choices(users["id"], k=400),
        HOSTILE: rng.choices(users["id"], k=400),
    }
    tables = {"users": users, "transfers": transfers, "products": {"sku": tokens(rng, 30)}}
    app.drop(*written(tmp_path, tables))
    expect(app.page.get_by_role("alert")).to_contain_text("products.csv shares no column")
    app.click("Go on without “products”")
    expect(app.page.locator(".st-key-warnings")).to_contain_text("Left out, as asked: products.csv")
    expect(app.page.locator(".st-key-status")).to_contain_text("2 tables joined")
    expect(open_tab(app, "Tables")).to_contain_text("100% of its accounts match")

    open_tab(app.visit(), "Tables")  # a reload loses the uploads
    app.choose("Key of transfers", HOSTILE)
    expect(open_tab(app, "Tables")).to_contain_text(f"joined on {HOSTILE}")
    keys = saved_settings(app.analyse()).reading.keys
    assert keys == (("products", "-"), ("transfers", HOSTILE))
    assert len(Workspace(app.server.workspace).datasets()) == 1
    saved = structure_of(Workspace(app.server.workspace).load(app.dataset_id).table)
    assert ([table.key for table in saved.tables], saved.left_out) == (
        ["id", HOSTILE],
        ("products",),
    )


def test_a_title_a_total_and_a_blank_row_are_no_failure(app, tmp_path):
    rows = [f"u{number},d{number // 2},5" for number in range(40)]
    lines = ["Report for May", "user,device,amount", *rows[:9], ",,", *rows[9:], "Total,,200"]
    (tmp_path / "report.csv").write_text("\n".join(lines))
    app.upload(tmp_path / "report.csv")
    expect(open_tab(app, "Problems")).to_contain_text("Every row was read: 40 in all")
    expect(app.page.locator(".st-key-warnings")).to_have_count(0)
