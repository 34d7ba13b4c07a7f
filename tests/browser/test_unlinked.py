"""A log in which no column links accounts: its rings rest on time and traits alone."""

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from stree_core.ui.navigation import TITLES


def write_log(file):
    """1,500 sign-ups over 90 days. The first 25 look alike and come within one hour."""
    rng, in_ring = np.random.default_rng(0), np.arange(1500) < 25
    minutes = np.where(
        in_ring, 9000 + rng.integers(60, size=1500), rng.integers(130_000, size=1500)
    )
    columns = {
        "user_id": [f"u{number}" for number in range(1500)],
        "created_at": np.datetime64("2025-01-01T00:00") + minutes,
    }
    for trait in ("browser", "language", "timezone"):
        columns[trait] = [f"{trait} {n}" for n in np.where(in_ring, 0, rng.integers(12, size=1500))]
    pd.DataFrame(columns).assign(is_fraud=in_ring.astype(int)).to_csv(file, index=False)
    return file


def test_every_page_opens_and_the_trials_run(app, tmp_path):
    app.upload(write_log(tmp_path / "signups.csv")).analyse()
    expect(app.header()).to_contain_text("25 flagged in 1 ring")
    for title in TITLES.values():
        app.go(title)  # which fails on any exception

    def tab(name):
        app.page.get_by_role("tab", name=name).click()
        return app.idle()

    app.go("Tune")
    expect(tab("Features").page.get_by_text("No column links accounts")).to_be_visible()
    tab("Stress test").click("Plant rings")
    expect(app.page.get_by_text("Each ring shares no value, starts within 1 hour")).to_be_visible()
    tab("Chance").click("Shuffle a copy")
    expect(app.page.get_by_text("Your data has 25 such accounts")).to_be_visible()
