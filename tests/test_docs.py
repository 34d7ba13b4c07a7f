"""The manual keeps up with the product."""

import inspect
import re
from pathlib import Path

import click
import pytest

import stree_core
from docs.cli_reference import current_page
from stree_core.cli.commands import stree

ROOT = Path(__file__).resolve().parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))]
FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]*")


def manual(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def flags_of(command):
    options = [each for each in command.params if isinstance(each, click.Option)]
    names = {name for option in options for name in option.opts + option.secondary_opts}
    return {name for name in names if name.startswith("--")}


def all_flags():
    return {"--help"}.union(*map(flags_of, [stree, *stree.commands.values()]))


def test_the_command_reference_is_current():
    assert manual("cli.md") == current_page(), "Run: python -m docs.cli_reference"


@pytest.mark.parametrize("name", stree.commands)
def test_every_flag_has_help(name):
    options = [each for each in stree.commands[name].params if isinstance(each, click.Option)]
    assert [option.name for option in options if not option.help] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_manuals_commands_have_only_real_flags(page):
    text = page.read_text(encoding="utf-8").replace("\\\n", " ")
    for name, rest in re.findall(r"(?:^|`|    )stree ([a-z]+) ([^`\n|]*)", text):
        if name in stree.commands:
            assert set(FLAG.findall(rest)) <= {"--help", *flags_of(stree.commands[name])}, rest


def test_messages_name_only_real_flags():
    sources = (path.read_text(encoding="utf-8") for path in ROOT.glob("stree_core/**/*.py"))
    named = {
        flag for text in sources for flag in re.findall(r"(?<= )--[a-z][a-z-]++(?!: \")", text)
    }
    assert named <= all_flags()


@pytest.mark.parametrize("name", stree_core.__all__)
def test_each_public_name_is_described_with_its_parts(name):
    public = getattr(stree_core, name)
    parts = inspect.signature(public).parameters if inspect.isfunction(public) else vars(public)
    words = set(re.findall(r"\w+", " ".join(re.findall(r"`(.+?)`", manual("api.md")))))
    assert {name, *(part for part in parts if not part.startswith("_"))} <= words


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    links = re.findall(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", page.read_text(encoding="utf-8"))
    targets = [(page.parent / (file or page.name), anchor) for file, anchor in links]
    assert [target.name for target, _ in targets if not target.exists()] == []
    assert [f"{t.name}#{a}" for t, a in targets if a and a not in anchors(t)] == []


def test_each_method_of_a_series_is_described(tmp_path):
    methods = [name for name in dir(stree_core.open_series(tmp_path, "a")) if name[0] != "_"]
    assert [name for name in methods if not re.search(rf"[`.]{name}[(`]", manual("api.md"))] == []
