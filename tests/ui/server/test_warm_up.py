"""After the warm-up, no analysis waits for the compiler. Checked in a process of its own."""

import json
import subprocess
import sys
from importlib import import_module
from pathlib import Path

from numba.core.dispatcher import Dispatcher

import stree_core
from stree_core.ui.server.warm_up import compile_kernels

ROOT = Path(__file__).resolve().parents[3]
ONLY_ON_SPARK = ("stree_core.spark", "stree_core.spark.partition")


def every_kernel():
    for path in sorted((ROOT / "stree_core").rglob("*.py")):
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        if "\n@kernel" in path.read_text(encoding="utf-8") and not module.startswith(ONLY_ON_SPARK):
            for thing in vars(import_module(module)).values():
                if isinstance(thing, Dispatcher) and thing.py_func.__module__ == module:
                    yield thing


def with_callees(kernels):
    """A kernel's machine code holds that of the kernels that it calls."""
    reached, waiting = set(), list(kernels)
    while waiting:
        reached.add(kernel := waiting.pop())
        used = map(kernel.py_func.__globals__.get, kernel.py_func.__code__.co_names)
        waiting += [k for k in used if isinstance(k, Dispatcher) and k not in reached]
    return reached


def name_of(kernel):
    return f"{kernel.py_func.__module__}.{kernel.py_func.__name__}"


def signatures(kernels):
    return {f"{name_of(kernel)}{types}" for kernel in kernels for types in kernel.signatures}


def left_to_compile():
    kernels = list(every_kernel())
    compile_kernels()
    reached, ready = with_callees(k for k in kernels if k.signatures), signatures(kernels)
    for sample in sorted((ROOT / "sample_data").glob("*.csv")):
        for choices in ({}, {"method": "forest"}, {"no_time": True, "no_traits": True}):
            assert len(stree_core.detect(sample, **choices).accounts)
    return {
        "unreached": [name_of(kernel) for kernel in kernels if kernel not in reached],
        "other signatures": sorted(signatures(kernels) - ready),
        "kernels": len(kernels),
    }


def test_the_warm_up_compiles_every_kernel_with_every_signature_that_the_samples_need():
    command = [sys.executable, "-m", "tests.ui.server.test_warm_up"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    left = json.loads(done.stdout)
    assert left.pop("kernels") > 40
    assert left == {"unreached": [], "other signatures": []}


if __name__ == "__main__":
    print(json.dumps(left_to_compile(), indent=1))
