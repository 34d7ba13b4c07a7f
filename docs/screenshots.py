"""Make the pictures of the README and the guide: `python -m docs.screenshots`."""

import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.browser.dashboard import ROOT, Dashboard, Server, launch_chromium, new_context

IMAGES = Path(__file__).with_name("images")
DRAWING_MS = 1500  # charts and the graph are drawn after the page is idle
_NO_TOASTS = "[data-testid=stToastContainer] { display: none; }"


def tour(app: Dashboard) -> None:
    app.upload(ROOT / "sample_data" / "signups.csv")
    save(app, "data")
    app.analyse()
    queue = app.page.get_by_role("button")
    queue.filter(has_text="35 accounts").click()
    save(app.idle(), "rings")
    save(app.go("Export"), "export")  # after a verdict, it would show the temporary folder
    app.go("Rings")
    queue.filter(has_text="17 accounts").first.click()  # an office
    app.idle().choose("Reason for dismissing", "Office")
    save(app.click("Dismiss"), "taught")
    for title in ("Tune", "Accounts"):
        save(app.go(title), title.lower())
    app.open_sample("Transfers")
    queue.filter(has_text="A chain").first.click()
    save(app.idle(), "story")
    save(app.click("Confirm").go("Overview"), "overview")


def save(app: Dashboard, name: str) -> None:
    app.page.mouse.move(0, 0)
    app.page.wait_for_timeout(DRAWING_MS)
    app.page.screenshot(path=IMAGES / f"{name}.png", style=_NO_TOASTS)


def main() -> None:
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = launch_chromium(playwright)
        if browser is None:
            raise SystemExit("No Chromium was found. `make test` installs one, or says how.")
        with Server(folder) as server:
            tour(Dashboard(new_context(browser), server))


if __name__ == "__main__":
    main()
