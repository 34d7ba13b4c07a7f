"""A ring's story on its page and in its report, and the overview as a page and in print."""

import csv
import html
import re

from playwright.sync_api import expect

from stree_core.analysis.settings import Tuning
from stree_core.explain.story import ring_story
from stree_core.explain.story.weight import evidence_parts
from tests.browser import hostile
from tests.browser.analysed import core_analysis, save_analysed
from tests.browser.dashboard import ROOT
from tests.browser.rings import open_tab, retune
from tests.explain.stories import honest_rows, planted_rows

LONG_NAME = "0123456789abcdef" * 4
REVERSING_NAME = "bill\u202egpj.exe"
# Whether the characters of an element's text are laid out from left to right, line by line.
_READS_FORWARD = """element => {
  const walker = document.createTreeWalker(element, NodeFilter.SHOW_TEXT), range = new Range();
  let last;
  for (let node; (node = walker.nextNode()); ) {
    for (let place = 0; place < node.length; place++) {
      range.setStart(node, place), range.setEnd(node, place + 1);
      const box = range.getBoundingClientRect();
      if (!box.width) continue;
      if (last && Math.abs(box.top - last.top) < 4 && box.left < last.left) return false;
      last = box;
    }
  }
  return true;
}"""


def open_file(app, file, page, **given):
    dataset, settings = save_analysed(app.server.workspace, file, **given)
    app.visit(f"{page}?dataset={dataset}")
    analysis = core_analysis(app.server.workspace, dataset, settings)
    cut = analysis.cut(settings.tuning)
    return cut, [ring_story(analysis, cut, ring) for ring in cut.rings.ranked().tolist()]


def printed(app, content, path):
    """The text of a report, once it is known to print and to ask for nothing."""
    path.write_bytes(content)
    with app.context.browser.new_context(offline=True) as context:
        page, requests = context.new_page(), []
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())
        for paper in ("A4", "Letter"):
            assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper))) in (1, 2)
        assert requests == [path.as_uri()]
        return page.locator("body").inner_text()


def test_the_overview_follows_the_review_and_prints(app, tmp_path):
    cut, stories = open_file(app, ROOT / "sample_data" / "transfers.csv", "overview")
    figures, rings = (app.page.locator(f".st-key-overview-{name}") for name in ("figures", "rings"))
    expect(figures).to_contain_text(f"Accounts in rings{cut.flagged.sum():,}")
    expect(figures).to_contain_text("Money in rings")
    expect(rings.locator(".stree-story")).to_have_text([story.text for story in stories[:5]])

    retune(app, tuning=Tuning(teaching=False))  # or the dismissal would move the other rings
    app.visit("overview").click("Open")
    expect(app.page.locator(".stree-story .told")).to_have_text(stories[0].text)
    expect(app.page.locator(".stree-story .doubts")).to_contain_text(stories[0].doubts[0])
    app.click("Dismiss").go("Overview")
    expect(figures).to_contain_text(f"1 of {len(stories)}")
    expect(rings.locator(".stree-story").first).to_have_text(stories[1].text)
    text = printed(app, app.download("Report"), tmp_path / "overview.html")
    assert stories[1].text in text and stories[0].text not in text


def test_a_hostile_overview_reads_as_typed(app, hostile_log, tmp_path):
    open_file(app, hostile_log, "overview")
    expect(app.page.locator(".st-key-overview-rings")).to_contain_text(hostile.DEVICE)
    text = printed(app, app.download("Report"), tmp_path / "overview.html")
    assert hostile.DEVICE in text and hostile_log.name in text


def test_names_are_whole_and_reverse_nothing(app, tmp_path):
    rows = honest_rows(0) + planted_rows(0, 20, 3, device=LONG_NAME, browser=REVERSING_NAME)
    with (tmp_path / "log.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([rows[0], *(row.values() for row in rows)])
    open_file(app, tmp_path / "log.csv", "rings", account="user", features=("device:resource",))
    told = app.page.locator(".stree-story .told")
    expect(told).to_contain_text("“bill[U+202E]gpj.exe” (against none")
    assert told.evaluate(_READS_FORWARD)
    told.get_by_text(LONG_NAME).click()
    assert app.page.evaluate("getSelection().toString()") == LONG_NAME
    open_tab(app, "Traits")
    expect(app.page.get_by_role("tabpanel", name="Traits")).to_contain_text("all 20 accounts")
    app.click("Share")
    report = app.download("Report, for someone without stree").decode()
    assert "bill[U+202E]gpj.exe" in report and "\u202e" not in report


def test_a_ring_that_shares_no_value_has_one_story_everywhere(app):
    cut, stories = open_file(app, ROOT / "sample_data" / "signups.csv", "rings")
    place, story = next(pair for pair in enumerate(stories) if not len(pair[1].shared.values))
    ring = int(cut.rings.ranked()[place])
    app.visit(f"rings?ring={cut.rings.id(ring)}")
    parts = [part.text for part in evidence_parts(cut, ring)]
    expect(app.page.locator(".stree-story .told span")).to_have_text(story.sentences)
    expect(app.page.locator(".stree-story .part")).to_have_text(parts)
    assert story.title == "A burst of look-alikes" and "share" not in " ".join(parts)
    app.click("Share")
    report = app.download("Report, for someone without stree").decode()
    assert story.text in html.unescape(re.sub("<[^>]+>", "", report))
