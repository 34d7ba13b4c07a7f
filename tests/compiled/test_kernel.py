"""Kernels survive a numba that lacks a private name, and each other's caches."""

import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    "removal",
    [
        "import numba.core.serialize as owner; del owner.dumps",
        "import numba.core.runtime as owner; del owner.rtsys",
    ],
)
def test_a_kernel_runs_uncached_where_numba_lacks_a_private_name(removal):
    code = (
        f"import numba; numba.njit(lambda: 0)(); {removal}\n"
        "from stree_core.compiled import kernel\n"
        "double = kernel(lambda number: 2 * number)\n"
        "print(double(21), type(double._cache).__name__)"
    )
    assert subprocess.check_output([sys.executable, "-c", code]).split() == [b"42", b"NullCache"]


def test_two_processes_give_a_kernel_different_symbols():
    """Kernels that two processes have cached are loaded into one, where equal symbols collide."""
    code = (
        "from stree_core.compiled import kernel\n"
        "double = kernel(lambda number: 2 * number)\n"
        "double(1)\n"
        "print(*(each.fndesc.mangled_name for each in double.overloads.values()))"
    )
    one, other = (subprocess.check_output([sys.executable, "-c", code]) for _ in range(2))
    assert one.startswith(b"_ZN")
    assert one != other
