"""The real server in a process of its own, and the moves that an analyst makes in a browser."""

import json
import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import urljoin, urlsplit

from playwright.sync_api import expect

ROOT = Path(__file__).resolve().parents[2]
PATIENCE = 180_000  # ms: the first analysis may have to compile the kernels
LOOPBACK = {"127.0.0.1", "localhost", "::1"}
# The first is Chromium without its own windows and toolbars, and is much quicker to open.
CHROMIUMS = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"]
CHROMIUM_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
    # A page lives for seconds. Sharing a process keeps its compiled scripts; optimising never pays.
    "--process-per-site",
    "--js-flags=--no-opt --no-maglev --min-semi-space-size=64 --max-semi-space-size=64",
    # Nothing else can be reached. Intercepting requests would do too, but switches the cache off.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1",
]

_SERVE = """
import json, os, sys, threading
from pathlib import Path
# It ends with the tests, however they end.
threading.Thread(target=lambda: (os.read(0, 1), os._exit(0)), daemon=True).start()
from stree_core.ui.launch import serve
options = json.loads(sys.argv[1])
paths = {name: Path(options[name]) for name in ("file", "workspace", "files_under", "oidc")
         if name in options}
serve(**options | paths, open_browser=False)
"""

# True once the script has finished and the page has been still for a moment. A click reaches the
# server a little later than it happens, so "not running" alone would be true too early.
_IDLE = """() => {
  const app = document.querySelector('[data-testid=stApp]');
  const resting = app?.dataset.testScriptState === 'notRunning'
    && app.dataset.testConnectionState === 'CONNECTED'
    && !document.querySelector('[data-stale=true], [data-testid=stSkeleton]')
    && !window.streeWaiting;
  if (!resting) window.streeRestingSince = undefined;
  else window.streeRestingSince ??= performance.now();
  return resting && performance.now() - window.streeRestingSince > 250;
}"""
_LEFT_DATA_OR_FAILED = """() => !document.title.startsWith('Data')
  || document.querySelector('[data-testid=stAlertContentError]')"""
# A card of the queue may shorten what its ring shares.
_CUT_LABELS = """() => [...document.querySelectorAll(
  ':is(button, label, [role=tab], [data-testid=stMetric]) :is(p, div, span)')]
  .filter(part => part.checkVisibility() && part.clientWidth > 4 && part.textContent.trim()
    && part.scrollWidth > part.clientWidth + 1 && getComputedStyle(part).overflowX !== 'visible'
    && !part.matches('.st-key-queue p + p'))
  .map(part => part.textContent)
  .concat([...document.querySelectorAll('input[role=combobox]')]
    .filter(box => box.checkVisibility() && box.scrollWidth > box.clientWidth + 1)
    .map(box => box.value))"""
# Notes that the page has asked the server for something and has had no answer yet.
_WATCH_SOCKET = """
const send = WebSocket.prototype.send;
WebSocket.prototype.send = function (message) {
  window.streeWaiting = true;
  this.addEventListener('message', () => { window.streeWaiting = false; }, {once: true});
  setTimeout(() => { window.streeWaiting = false; }, 5000);
  return send.call(this, message);
};
"""


class Server:
    """`serve(**options)` on a free loopback port, with its workspace and its log in `folder`."""

    def __init__(self, folder, **options):
        self.folder = Path(folder)
        self.workspace = self.folder / "workspace"
        self._options = {"port": 0, "workspace": self.workspace} | options
        self._log = self.folder / "server.log"

    def start(self):
        with self._log.open("w") as log:
            command = [sys.executable, "-c", _SERVE, json.dumps(self._options, default=str)]
            self.process = subprocess.Popen(
                command, cwd=self.folder, stdin=subprocess.PIPE, stdout=log, stderr=log
            )
        deadline = time.monotonic() + PATIENCE / 1000
        while not (found := re.search(r"stree is at (\S+)", self.log())):
            if self.process.poll() is not None or time.monotonic() > deadline:
                self.stop()
                raise RuntimeError(f"The server did not start:\n{self.log()}")
            time.sleep(0.05)
        self.start_url = found[1]
        self.url = urljoin(self.start_url, "/")
        self._options["port"] = urlsplit(self.url).port
        return self

    def stop(self):
        self.process.kill()
        self.process.communicate()

    def log(self):
        return self._log.read_text(errors="replace")

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()


class Dashboard:
    """One analyst's browser. `page` is Playwright's; every move waits until the app is idle."""

    def __init__(self, context, server):
        self.context, self.server = context, server
        self.strays = []  # requests that would leave loopback, or that the hostile log caused
        self.excused = ()  # endings of addresses that another program's page asks for
        self.context.on("request", self._note_stray)
        self.page = self.context.new_page()
        self.page.on("websocket", self._note_stray)
        self.page.on("console", self._note_blocked)

    def close(self):
        """Leave the context as new, but for its cache."""
        for page in self.context.pages[1:]:  # the first holds the process
            page.close()
        self.context.remove_listener("request", self._note_stray)
        self.context.clear_cookies()

    def visit(self, path=""):
        """A cold visit, which starts a new session: `visit("rings?ring=...")`."""
        self.page.goto(urljoin(self.server.url, path))
        return self.arrived()

    def arrived(self):
        first = self.page.locator(".st-key-stree-frame, .st-key-stree-empty").first
        first.wait_for(state="attached", timeout=PATIENCE)
        return self.idle()

    def idle(self):
        self.page.evaluate("window.streeRestingSince = undefined")
        self.page.wait_for_function(_IDLE, timeout=PATIENCE, polling=50)
        crash = self.page.get_by_text("Something went wrong in stree itself")
        shown = self.page.get_by_test_id("stException").or_(crash).all_inner_texts()
        assert not shown, f"The page shows an exception: {shown}\n{self.server.log()[-4000:]}"
        return self

    def go(self, title):
        """Switch page through the navigation bar."""
        self.link(title).click()
        expect(self.page).to_have_title(re.compile(re.escape(title)))
        return self.idle()

    def link(self, title):
        return self.page.get_by_test_id("stTopNavLink").filter(has_text=title, visible=True).first

    def click(self, name):
        self.button(name).click()
        return self.idle()

    def button(self, name):
        """The visible button whose label is `name`, with or without an icon."""
        label = self.page.get_by_text(name, exact=True)
        return self.page.get_by_role("button").filter(has=label, visible=True).first

    def choose(self, label, option):
        """Pick an option of a select box."""
        box = self.page.get_by_role("combobox", name=label).filter(visible=True).first
        box.click()
        box.fill(option)
        self.page.get_by_role("option", name=option, exact=True).click()
        return self.idle()

    def download(self, name):
        """The bytes that a download button gives."""
        with self.page.expect_download() as download:
            self.button(name).click()
        return Path(download.value.path()).read_bytes()

    def drop(self, *files):
        """Drop files on the Data page, whatever comes of it."""
        self.visit("?start=new")
        with self.page.expect_response(lambda response: "upload_file" in response.url):
            self.page.locator(".st-key-drop input[type=file]").set_input_files(files)
        outcome = ".st-key-roles, .st-key-intake, [data-testid=stAlertContentError]"
        self.page.locator(outcome).first.wait_for(timeout=PATIENCE)
        return self.idle()

    def upload(self, *files):
        """Import files, and stay on the Data page with their guessed roles."""
        self.drop(*files)
        expect(self.button("Analyse")).to_be_visible()
        return self

    def analyse(self):
        """Press Analyse, which leads to the Rings page."""
        self.button("Analyse").click()
        return self._results()

    def open_sample(self, title="Sign-ups"):
        """Open a sample, which leads to the Rings page."""
        self.visit("?start=new")
        self.button(title).click()
        return self._results()

    @property
    def dataset_id(self):
        return re.search(r"dataset=([\w-]+)", self.page.url)[1]

    def header(self):
        return self.page.locator(".st-key-stree-header")

    def headline(self):
        """The header's dataset and counts, without the next step, which differs by page."""
        return self.header().locator(".stree-header")

    def cut_labels(self):
        """The labels of controls that are too long for their place."""
        return self.page.evaluate(_CUT_LABELS)

    def _results(self):
        self.page.wait_for_function(_LEFT_DATA_OR_FAILED, timeout=PATIENCE, polling=50)
        self.idle()
        expect(self.header()).to_contain_text("flagged")
        return self.idle()

    def _note_stray(self, request):
        if _is_stray(request.url) and not request.url.endswith(self.excused):
            self.strays.append(request.url)

    def _note_blocked(self, message):
        if "Content Security Policy" in message.text:
            self.strays.append(message.text)


def new_context(browser, **options):
    """A browser profile of its own: `new_context(browser, color_scheme="dark")`."""
    usual = {"viewport": {"width": 1366, "height": 768}, "reduced_motion": "reduce"}
    context = browser.new_context(**usual | options)
    context.set_default_timeout(PATIENCE / 3)
    context.set_default_navigation_timeout(PATIENCE)
    context.add_init_script(_WATCH_SOCKET)
    return context


def launch_chromium(playwright):
    """STREE_CHROMIUM, one on the PATH, or Playwright's own. None if there is none."""
    for name in filter(
        None, [os.environ.get("STREE_CHROMIUM"), *CHROMIUMS, playwright.chromium.executable_path]
    ):
        if path := shutil.which(name):
            return playwright.chromium.launch(executable_path=path, args=CHROMIUM_FLAGS)
    return None


def _is_stray(url):
    parts = urlsplit(url)
    if parts.scheme in ("data", "blob", "about"):
        return False
    return parts.hostname not in LOOPBACK or parts.path.startswith("/trap")
