"""Before the tests: find or install Chromium, and compile the kernels once for every process."""

import subprocess
import sys

from playwright.sync_api import Error, sync_playwright

from stree_core.ui.server.warm_up import compile_kernels
from tests.browser.dashboard import launch_chromium

ADVICE = """Chromium is missing or does not start, and the browser tests need it. Do one of these:
  install it with your package manager, as in: sudo apt-get install chromium
  .venv/bin/playwright install --with-deps chromium
  set STREE_CHROMIUM to the path of Chrome or Chromium"""


def has_chromium():
    with sync_playwright() as playwright:
        try:
            return launch_chromium(playwright) is not None
        except Error:
            return False


def install_chromium():
    command = [sys.executable, "-m", "playwright", "install", "--no-shell", "chromium"]
    return subprocess.run(command, check=False).returncode == 0 and has_chromium()


if __name__ == "__main__":
    if not (has_chromium() or install_chromium()):
        print(ADVICE, file=sys.stderr)
    print("Compiling the kernels", flush=True)
    compile_kernels()
