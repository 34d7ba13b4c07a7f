"""The public surface of whichever stree is imported, as data.

tests/released.json is this module's output for the last release. Renew it only when releasing:

    python -m tests.released > tests/released.json
"""

import csv
import inspect
import io
import json
import tempfile
from contextlib import chdir
from pathlib import Path

import stree_core
from stree_core.cli.commands import stree as commands
from stree_core.ui.navigation import TITLES
from tests.cli.running import stree

DETECT = "detect log.csv --account user --feature device:resource --time at --all --exact"
OUTPUTS = [
    "",
    "--feature-scores",
    "--details",
    "--amount total --currency unit",
    "--known-bad-column chargeback",
    "--method forest",
    "--workspace cases",
]


def flags():
    """For each flag and argument of each command: how it is given, and what it accepts."""
    return {
        f"{name} {spelling}": {
            "is_flag": getattr(parameter, "is_flag", False),
            "repeats": parameter.multiple or parameter.nargs == -1,
            "required": parameter.required,
            "default": repr(parameter.default) if isinstance(parameter.default, int | str) else "",
            "choices": list(getattr(parameter.type, "choices", ())),
        }
        for name, command in commands.commands.items()
        for parameter in command.params
        for spelling in (*parameter.opts, *parameter.secondary_opts)
    }


def names():
    """Each public name with its attributes, and for each function its arguments' defaults."""
    found = {}
    for name in stree_core.__all__:
        public = getattr(stree_core, name)
        found[name] = _arguments(public)
        if inspect.isclass(public):
            parts = dict.fromkeys(getattr(public, "__annotations__", ())) | dict(vars(public))
            found |= {f"{name}.{p}": _arguments(parts[p]) for p in parts if p[0] != "_"}
    return found


def _arguments(function):
    parameters = inspect.signature(function).parameters if inspect.isfunction(function) else {}
    return {
        name: ["by name" if each.kind == each.KEYWORD_ONLY else place, repr(each.default)]
        for place, (name, each) in enumerate(parameters.items())
    }


def columns():
    """The header of each table that `detect` writes."""
    from stree_core.casework import Workspace

    rows = [f"r{n},farm,2024-03-05 10:{n:02}:00,5,EUR,{int(n == 0)}" for n in range(30)]
    rows += [f"u{n},d{n},2024-03-{n % 28 + 1:02} {n % 24:02}:00:00,9,EUR,0" for n in range(970)]
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        Path("log.csv").write_text("\n".join(["user,device,at,total,unit,chargeback", *rows]))
        Workspace(Path("cases"))
        tables = {more: stree(*f"{DETECT} {more}".split()).out.decode() for more in OUTPUTS}
        stree(*f"{DETECT} --known-bad-column chargeback --rings a.csv --rejects b.csv".split())
        tables |= {"--rings": Path("a.csv").read_text(), "--rejects": Path("b.csv").read_text()}
    return {more: next(csv.reader(io.StringIO(text))) for more, text in tables.items()}


def pages():
    return list(TITLES)


if __name__ == "__main__":
    parts = {"flags": flags(), "names": names(), "columns": columns()}
    lines = [
        f'"{part}": {{\n'
        + ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        + "\n},"
        for part, entries in parts.items()
    ]
    print("{", *lines, f'"pages": {json.dumps(pages())}', "}", sep="\n")
