"""Do ten browsers at once get no errors, and share one analysis?

    python -m benchmarks.browsers [--rows 1000000] [--browsers 10]

One browser and then all of them visit a fresh server with a synthetic log. They arrive together,
before anything is analysed, and each moves the boundary and tours the pages. The exit status is 1
if a page shows an error, if the log is analysed more than once, or if the server's memory
with all of them is more than 1.5 times that with one.
"""

import argparse
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import psutil
from playwright.sync_api import Browser, sync_playwright

from stree_core.ingest import connect
from stree_core.ingest.database import sql_text
from stree_core.ui.navigation import TITLES
from stree_core.ui.server.warm_up import compile_kernels
from tests.browser.dashboard import Dashboard, Server, launch_chromium, new_context

ALLOWED_RATIO = 1.5
RINGS, RING_SIZE = 20, 30


@dataclass
class Visit:
    seconds: dict[str, float] = field(default_factory=dict)  # until the last browser is served
    errors: list[str] = field(default_factory=list)
    analyses: int = 0
    peak_mb: float = 0


def write_log(path: Path, rows: int) -> None:
    """Five orders to an account. Each ring shares three devices and eight products."""
    with connect() as connection:
        connection.execute(f"""
            COPY (SELECT
                'u' || account AS user_id,
                if(planted, 'r' || ring || '-' || hash(i) % 3, 'd' || account) AS device_id,
                if(planted, ring * 8 + hash(i, 1) % 8, hash(i, 2) % {rows // 20}) AS product_id,
                TIMESTAMP '2024-01-01' + to_seconds(hash(i, 3) % 2592000) AS created_at
            FROM (SELECT i, i // 5 AS account, account // {RING_SIZE} AS ring,
                    ring < {RINGS} AS planted FROM range({rows}) AS numbers(i))
            ) TO {sql_text(str(path))}
        """)


def visit(browser: Browser, folder: Path, log: Path, count: int) -> Visit:
    result = Visit()
    with Server(folder, file=log) as server, ExitStack() as stack:
        process = psutil.Process(server.process.pid)
        apps = [Dashboard(new_context(browser), server) for _ in range(count)]
        for app in apps:
            stack.callback(app.context.close)
        for name, (start, finish) in _steps(server).items():
            result.seconds[name] = _together(apps, start, finish)
            result.errors += [f"{name}: {error}" for app in apps for error in _errors(app)]
            result.peak_mb = max(result.peak_mb, process.memory_info().rss / 2**20)
        result.errors += [f"a request to {url}" for app in apps for url in app.strays]
        result.errors += [server.log()] if "Traceback" in server.log() else []
        result.analyses = server.log().count("Analysed dataset")
    return result


Move = Callable[[Dashboard], object]


def _steps(server: Server) -> dict[str, tuple[Move, Move]]:
    def arrive(app: Dashboard) -> None:
        app.page.goto(f"{server.url}tune", wait_until="commit")

    def await_counts(app: Dashboard) -> None:
        app.header().get_by_text("flagged in").wait_for(timeout=600_000)
        app.idle()

    def move(app: Dashboard) -> None:
        app.page.get_by_role("slider").first.press("ArrowRight")

    steps: dict[str, tuple[Move, Move]] = {
        "arrive and analyse": (arrive, await_counts),
        "move the boundary": (move, Dashboard.idle),
    }
    for title in TITLES.values():
        steps[f"open {title}"] = (
            lambda app, title=title: app.link(title).click(),  # type: ignore[misc]
            Dashboard.idle,
        )
    return steps


def _together(apps: Sequence[Dashboard], start: Move, finish: Move) -> float:
    """Every browser asks before any is waited for."""
    began = time.perf_counter()
    for move in (start, finish):
        for app in apps:
            move(app)
    return time.perf_counter() - began


def _errors(app: Dashboard) -> list[str]:
    return app.page.get_by_test_id("stAlertContentError").all_inner_texts()


def report(one: Visit, many: Visit, count: int) -> None:
    print(f"{'':28}{'1 browser':>12}{f'{count} browsers':>14}")
    for name, seconds in one.seconds.items():
        print(f"{name:28}{seconds:10.1f} s{many.seconds[name]:12.1f} s")
    print(f"{'analyses built':28}{one.analyses:12}{many.analyses:14}")
    print(f"{'most memory after a step':28}{one.peak_mb:9.0f} MB{many.peak_mb:11.0f} MB")
    print(f"memory ratio {many.peak_mb / one.peak_mb:.2f}")
    print(*(one.errors + many.errors or ["no errors"]), sep="\n")


def main() -> int:
    parser = argparse.ArgumentParser(description="Open one dataset in many browsers at once.")
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--browsers", type=int, default=10)
    arguments = parser.parse_args()
    compile_kernels()  # so that neither server pays for it
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        folder = Path(name)
        browser = launch_chromium(playwright) or sys.exit("Run: playwright install chromium")
        write_log(folder / "log.csv", arguments.rows)
        one, many = (
            visit(browser, Path(tempfile.mkdtemp(dir=folder)), folder / "log.csv", count)
            for count in (1, arguments.browsers)
        )
    report(one, many, arguments.browsers)
    is_shared = many.analyses == 1 and many.peak_mb <= ALLOWED_RATIO * one.peak_mb
    return int(bool(one.errors or many.errors) or not is_shared)


if __name__ == "__main__":
    sys.exit(main())
