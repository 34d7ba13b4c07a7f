"""Which source a kernel depends on.

Machine code holds a copy of every constant and kernel that it uses, so it is out of date as soon
as its module changes, or any module of the project that its module imports, however indirectly.
"""

import hashlib
import re
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path

# Only imports at the top level give a module its globals. Parsing every file would be slow.
_IMPORT = re.compile(r"^(?:from ([\w.]+) import (\([^)]*\)|.*)|import ([\w.]+))", re.MULTILINE)
_NAME = re.compile(r"(\w+)(?: as (\w+))?")


@cache
def source_stamp(module: str) -> bytes:
    """A hash of an imported module's source, and of the source that it depends on."""
    sources = (_source(name).encode() for name in sorted(dependencies(module)))
    return hashlib.sha256(b"\0".join(sources)).digest()


def dependencies(module: str) -> set[str]:
    """The module and those of its project that it imports, directly or not.

    A name that a package re-exports leads to its own module, and not to the rest of the package.

    >>> import stree_core.tree.stree
    >>> found = dependencies("stree_core.tree.stree")
    >>> "stree_core.tree.arrays" in found, "stree_core.tree.forest" in found
    (True, False)
    """
    found, waiting = set(), [module]
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += [_home(*origin) for origin in _imports(name).values()]
    return found


def _home(module: str, name: str) -> str:
    """The module that defines what `from module import name` gives."""
    if not hasattr(sys.modules[module], "__path__"):
        return module
    origin = _imports(module).get(name)
    if origin and origin != (module, name):
        return _home(*origin)
    return f"{module}.{name}" if f"{module}.{name}" in sys.modules else module


@cache
def _imports(module: str) -> dict[str, tuple[str, str]]:
    """For each name that a module imports from its project: the module and the name there."""
    project = module.partition(".")[0]
    return {
        alias: (origin, name)
        for alias, origin, name in _import_statements(_source(module))
        if origin.partition(".")[0] == project and origin in sys.modules
    }


def _import_statements(source: str) -> Iterator[tuple[str, str, str]]:
    for origin, names, whole_module in _IMPORT.findall(source):
        if whole_module:
            yield whole_module, whole_module, ""
        for name, alias in _NAME.findall(re.sub("#.*", "", names)):
            yield alias or name, origin, name


@cache
def _source(module: str) -> str:
    file = getattr(sys.modules.get(module), "__file__", None)
    if not file:
        raise FileNotFoundError(f"{module} has no source file")
    return Path(file).read_text("utf-8")
