"""The manual keeps up with the product."""

import inspect
import re
from pathlib import Path

import click
import pytest

import stree_core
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


@pytest.mark.parametrize("name", stree.commands)
def test_each_command_has_a_section_with_its_flags(name):
    sections = dict(re.findall(r"^## (.*)\n((?:(?!## ).*\n)*)", manual("cli.md"), re.MULTILINE))
    text = sections[f"stree {name}"] + (sections["Reading a log"] if name != "app" else "")
    assert flags_of(stree.commands[name]) <= set(FLAG.findall(text))


def test_the_manual_has_every_flag_and_no_other():
    assert set(FLAG.findall(manual("cli.md"))) == all_flags()


def test_messages_name_only_real_flags():
    sources = (path.read_text(encoding="utf-8") for path in ROOT.glob("stree_core/**/*.py"))
    named = {flag for text in sources for flag in re.findall(r"(?<= )--[a-z][a-z-]+", text)}
    assert named <= all_flags()


@pytest.mark.parametrize("name", stree_core.__all__)
def test_each_public_name_is_described_with_its_parts(name):
    public = getattr(stree_core, name)
    parts = inspect.signature(public).parameters if inspect.isfunction(public) else vars(public)
    words = set(re.findall(r"\w+", " ".join(re.findall(r"`(.+?)`", manual("api.md")))))
    assert {name, *(part for part in parts if not part.startswith("_"))} <= words


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!\w+:)([^)#\s]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
