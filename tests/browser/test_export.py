import hashlib
import io
import shlex
import shutil
from contextlib import chdir
from pathlib import Path

import networkx as nx
import openpyxl
import pytest
from playwright.sync_api import expect

from stree_core.analysis.wording import EXACT_CELLS
from tests.browser import hostile
from tests.browser.analysed import save_analysed
from tests.browser.rings import casework_of, core_cut, node_labels, review_sample, rows_of
from tests.cli.running import SAMPLES, stree

SIGNUPS = SAMPLES / "signups.csv"
LIST = "Download the list"


def open_export(app, file, method="rings", **given):
    dataset, _ = save_analysed(app.server.workspace, file, method, **given)
    return app.visit(f"export?dataset={dataset}")


def press(app, text):
    app.page.get_by_test_id("stMain").get_by_text(text, exact=True).click()
    return app.idle()


def pick(app, label, option):
    app.choose(label, option).page.keyboard.press("Escape")
    return app.idle()


def replayed(app, file, folder):
    """What the command on the page writes, given the log and the downloaded settings."""
    words = shlex.split(app.page.get_by_test_id("stCode").locator("code").inner_text())
    (folder := folder / "replay").mkdir(exist_ok=True)
    shutil.copy(file, folder)
    with app.page.expect_download() as download:
        app.button("Settings file").click()
    download.value.save_as(folder / download.value.suggested_filename)
    with chdir(folder):
        outcome = stree(*words[1:])
        assert outcome.status == 0, outcome.err
        return Path(words[-1]).read_bytes()


def test_the_main_job_gives_what_the_command_line_gives(app, tmp_path):
    app.upload(SIGNUPS).analyse().go("Export")
    automatic = app.download(LIST)
    stree("detect", SIGNUPS, "--details", "--out", out := tmp_path / "out.csv")
    assert automatic == out.read_bytes()

    app.go("Tune")
    before = app.header().inner_text()
    for _ in range(30):  # until a ring drops out
        app.page.get_by_role("slider", name="Least depth").press("ArrowRight")
        if app.idle().header().inner_text() != before:
            break
    assert node_labels(app.go("Rings").page)

    tuned = app.go("Export").download(LIST)
    depth = casework_of(app).last_settings().tuning.boundary.depth
    stree("detect", SIGNUPS, "--depth", depth, "--details", "--out", out)
    assert tuned == out.read_bytes() == replayed(app, SIGNUPS, tmp_path)
    assert 0 < len(rows_of(tuned)) < len(rows_of(automatic))


def test_the_file_holds_what_the_filters_show(app, tmp_path):
    review_sample(app).click("Confirm").go("Export")
    everything = rows_of(app.download(LIST))
    pick(app, "Verdict", "confirmed")
    confirmed = app.download(LIST)
    assert rows_of(confirmed) == [row for row in everything if row["verdict"] == "confirmed"] != []
    expect(app.page.get_by_text(f"{len(rows_of(confirmed))} accounts in the file")).to_be_visible()
    assert confirmed == replayed(app, SIGNUPS, tmp_path)

    with app.click("The table of rings").page.expect_download() as download:
        app.page.locator(".st-key-rings-csv button").filter(visible=True).click()
    rings = rows_of(Path(download.value.path()).read_bytes())  # as the verdict has taught them
    strength = rings[-1]["strength"]
    pick(app.visit(f"export?dataset={app.dataset_id}"), "Strength of the ring", strength)
    wanted = {ring["ring"] for ring in rings if ring["strength"] == strength}
    assert rows_of(app.download(LIST)) == [row for row in everything if row["ring"] in wanted]


def test_the_download_is_the_headers_list_unless_the_queues_filter_is_ticked(app):
    cut = core_cut(review_sample(app))
    ring = cut.rings.ranked()[1]
    app.page.locator("[class*=st-key-queue-search] input").fill(cut.rings.id(ring))
    app.page.keyboard.press("Enter")
    app.idle().go("Export")
    members = cut.network.accounts.take(cut.members(ring)).to_pylist()
    expect(app.header()).to_contain_text(f"{len(rows_of(app.download(LIST))):,} flagged")
    app.page.get_by_text("your filter on the Rings page").click()
    assert {row["account"] for row in rows_of(app.idle().download(LIST))} == set(members)
    expect(app.page.get_by_text("Your filters leave out")).to_be_visible()


@pytest.mark.parametrize("method", ["rings", "forest"])
def test_formulas_stay_text_in_every_file(app, hostile_log, method, tmp_path):
    open_export(app, hostile_log, method)
    assert "'=1+1" in {row["account"] for row in rows_of(app.download(LIST))}
    for switch in ("All", "Score by feature", EXACT_CELLS.name):
        press(app, switch)
    exact = app.download(LIST)
    assert exact == replayed(app, hostile_log, tmp_path)
    assert set(hostile.RING_ACCOUNTS) < {row["account"] for row in rows_of(exact)}

    workbook = press(app, "Excel").download(LIST)
    assert workbook == replayed(app, hostile_log, tmp_path)
    cells = openpyxl.load_workbook(io.BytesIO(workbook)).active["A"]
    assert set(hostile.RING_ACCOUNTS) < {cell.value for cell in cells if cell.data_type == "s"}

    assert hashlib.sha256(hostile_log.read_bytes()).hexdigest().encode() in app.download("Report")
    assert nx.read_graphml(io.BytesIO(app.download("Graph for Gephi"))).number_of_edges()


def test_a_log_with_no_rings_says_so(app, tmp_path):
    (log := tmp_path / "calm.csv").write_text("user,device\na,x\nb,y\nc,z\n")
    open_export(app, log, account="user", features=["device"])
    expect(app.page.get_by_text("No account is flagged")).to_be_visible()
    assert app.download(LIST) == b"account,score,flagged,ring,reason,other_rings,story,role\n"
