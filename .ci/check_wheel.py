"""Install the wheel in a new environment, with no test tools, and use it from another folder."""

import csv
import io
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from stree_core.ui.navigation import TITLES  # noqa: E402
from tests.browser.dashboard import Dashboard, Server, launch_chromium, new_context  # noqa: E402


class InstalledServer(Server):
    def start(self):
        flags = ["--port", "0", "--no-browser", "--workspace", self.workspace]
        command = [self.folder / "venv" / "bin" / "stree", "app", *flags]
        self.process = subprocess.Popen(command, cwd=self.folder, stderr=subprocess.PIPE, text=True)
        said = []
        for line in self.process.stderr:
            said.append(line)
            if found := re.search(r"stree is at (\S+)", line):
                self.url = found[1]
                return self
        raise SystemExit(f"stree app did not start:\n{''.join(said)}")

    def log(self):
        self.process.kill()
        return self.process.stderr.read()


def install(folder):
    """The wheel is built from the source archive, so a file that either one lacks is noticed."""
    python = [sys.executable, "-m"]
    subprocess.run([*python, "build", "--quiet", "--outdir", folder, ROOT], check=True)
    subprocess.run([*python, "venv", "--without-pip", folder / "venv"], check=True)
    target = ["--python", folder / "venv" / "bin" / "python"]
    wanted = ["--quiet", "--constraint", ROOT / "constraints.txt", *folder.glob("*.whl")]
    if subprocess.run([*python, "uv", "pip", "install", *target, *wanted]).returncode:
        subprocess.run([*python, "pip", *target, "install", "--no-compile", *wanted], check=True)


def lend_kernels(folder):
    """The checkout's compiled kernels, which saves compiling the same source a second time."""
    (installed,) = folder.glob("venv/lib/*/site-packages")
    for kernel in ROOT.glob("stree_core/**/*.nbc"):
        copy = installed / kernel.relative_to(ROOT)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(kernel, copy)


def detect(folder):
    shutil.copy(ROOT / "sample_data" / "signups.csv", folder)
    command = [folder / "venv" / "bin" / "stree", "detect", "signups.csv"]
    found = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, check=True).stdout
    assert found.startswith(b"account,score,flagged,ring,reason\n") and b",true," in found
    return found


def common_columns(accounts):
    """The dashboard's list adds columns after the five that the command line writes."""
    return [row[:5] for row in csv.reader(io.StringIO(accounts.decode("utf-8-sig"), newline=""))]


def browse(folder, detected):
    with InstalledServer(folder) as server, sync_playwright() as playwright:
        app = Dashboard(new_context(launch_chromium(playwright)), server).open_sample("Sign-ups")
        expect(app.page.locator("canvas").first).to_be_attached(timeout=60_000)
        for page in sorted((ROOT / "pages").glob("*.py")):
            app.visit("" if page.stem == "data" else page.stem)
            assert app.page.title().startswith(TITLES[page.stem]), f"No page {page.stem}"
        downloaded = app.visit("export").download("Download the list")
        assert common_columns(downloaded) == common_columns(detected)
        assert not app.strays


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="stree-wheel-") as name:
        install(Path(name))
        lend_kernels(Path(name))
        browse(Path(name), detect(Path(name)))
    print("The wheel works.")
