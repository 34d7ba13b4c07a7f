"""Before the tests: find or install Chromium, and compile the kernels once for every process."""

import subprocess
import sys

from playwright.sync_api import Error, sync_playwright

from stree_core.ui.server.warm_up import compile_kernels
from tests.browser.dashboard import launch_chromium

ADVICE = """Chromium is missing, and Playwright could not install it. The browser tests need it.
Install it (as in: sudo apt-get install chromium), or set STREE_CHROMIUM to Chrome's path."""
DOWNLOAD_SECONDS = 300


def has_chromium():
    with sync_playwright() as playwright:
        try:
            return launch_chromium(playwright) is not None
        except Error:
            return False


def install_chromium():
    command = [sys.executable, "-m", "playwright", "install", "--no-shell", "chromium"]
    try:  # its output is a stack trace for each mirror that it tried
        subprocess.run(command, check=True, capture_output=True, timeout=DOWNLOAD_SECONDS)
    except subprocess.SubprocessError:
        return False
    return has_chromium()


def provide_chromium():
    if not (has_chromium() or install_chromium()):
        print(ADVICE, file=sys.stderr)


if __name__ == "__main__":
    provide_chromium()
    print("Compiling the kernels", flush=True)
    compile_kernels()
