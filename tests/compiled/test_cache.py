"""Kernels of a small project, imported afresh as a new process would import them."""

import errno
import importlib
import sys
from pathlib import Path

import pytest

from stree_core.compiled import stamps

SOURCES = {
    "__init__": "from toy.rates import RATE\nfrom toy.unrelated import OTHER\n",
    "base": "BASE = 2\n",
    "rates": "from toy.base import (\n    BASE as START,  # why\n)\nRATE = START + 1\n",
    "unrelated": "OTHER = 1\n",
    "shapes": "from collections import namedtuple\nPair = namedtuple('Pair', 'left right')\n",
    "kernels": (
        "from stree_core.compiled import kernel\nfrom toy import RATE, shapes\n"
        "@kernel\ndef scale(pair):\n    return pair[0] * RATE\n"
    ),
}


class Project:
    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()
        for name, source in SOURCES.items():
            self.write(name, source)

    def write(self, name, source):
        (self.folder / f"{name}.py").write_text(source)

    def forget(self):
        for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
            del sys.modules[name]
        for remembered in (stamps.source_stamp, stamps._imports, stamps._source):
            remembered.cache_clear()

    def run(self):
        """The kernel's result, and whether it had to be compiled."""
        self.forget()
        module = importlib.import_module("toy.kernels")
        return module.scale(module.shapes.Pair(10, 0)), bool(module.scale.stats.cache_misses)

    def cached(self):
        (file,) = self.folder.rglob("*.nbc")
        return file


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    project = Project(tmp_path / "toy")
    assert project.run() == (30, True)
    yield project
    project.forget()


def test_a_constant_three_imports_away_compiles_the_kernel_again(project):
    project.write("base", "BASE = 4\n")
    assert [project.run(), project.run()] == [(50, True), (50, False)]


def test_the_rest_of_a_package_does_not(project):
    project.write("unrelated", "OTHER = 2\n")
    assert project.run() == (30, False)


def test_a_renamed_class_does_not_stop_the_run(project):
    project.write("shapes", SOURCES["shapes"].replace("Pair", "Couple") + "Pair = Couple\n")
    assert project.run() == (30, True)


def test_a_damaged_file_is_replaced(project):
    whole = project.cached().read_bytes()
    for damaged in (b"", whole[: len(whole) // 2], whole[:900] + bytes(64) + whole[964:]):
        project.cached().write_bytes(damaged)
        assert [project.run(), project.run()] == [(30, True), (30, False)]


def test_a_file_that_can_be_neither_read_nor_replaced_is_done_without(project):
    file = project.cached()
    file.unlink()
    file.mkdir()
    assert project.run() == (30, True)
    assert list(file.parent.iterdir()) == [file]


def test_a_full_disk_does_not_stop_the_run(project, monkeypatch):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    project.cached().unlink()
    monkeypatch.setattr(Path, "write_bytes", fail)
    assert project.run() == (30, True)
