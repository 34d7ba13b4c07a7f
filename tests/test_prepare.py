import sys

import pytest

from tests import prepare


@pytest.mark.skipif(sys.platform == "win32", reason="It needs a shell script")
def test_a_failed_download_of_chromium_takes_two_lines(monkeypatch, tmp_path, capfd):
    python = tmp_path / "python"
    python.write_text("#!/bin/sh\necho Downloading; echo '  at stack (trace.js:1)' >&2; exit 1\n")
    python.chmod(0o700)
    monkeypatch.setattr(sys, "executable", str(python))
    monkeypatch.setattr(prepare, "has_chromium", lambda: False)
    prepare.provide_chromium()
    said = capfd.readouterr()
    assert said.out == "" and len(said.err.splitlines()) == 2 and "STREE_CHROMIUM" in said.err
