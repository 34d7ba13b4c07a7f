"""The `stree` command. Only Click loads before a command runs, so that help is instant.

This module is the process: its signals and its exit status. `commands` and `options` declare the
flags, and each command's work is in a module of its own. Results go out through `streams`, and all
else through `messages`.
"""

import ctypes
import gc
import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

import click

from stree_core.cli.commands import stree
from stree_core.cli.messages import say
from stree_core.errors import InputError

BAD_INPUT, OUT_OF_MEMORY = 2, 1
_SIGNALLED = 128  # plus the signal's number, as shells report it
_CLOSED_PIPE = _SIGNALLED + 13
_MOST_HEAPS = -8  # M_ARENA_MAX in malloc.h
_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")  # no system has all four


def main() -> NoReturn:
    """Run the command line in `sys.argv`, and end the process."""
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(encoding="utf-8", errors="backslashreplace")
    if sys.argv[1:2] != ["app"]:
        start_lean()
    signals = _watch_signals()
    try:
        status = run(sys.argv[1:])
    except BrokenPipeError:
        status = _CLOSED_PIPE
    except BaseException:
        if not signals:  # DuckDB and numba turn an interruption into errors of their own
            raise
        status = _SIGNALLED + signals[0]
    if status:
        _discard_output()
    gc.freeze()  # or Python searches all of numba for garbage on its way out
    sys.exit(status)


def run(arguments: Sequence[str]) -> int:
    """Run a command and give its exit status."""
    try:
        with stree.make_context("stree", list(arguments) or ["--help"]) as context:
            stree.invoke(context)
    except click.exceptions.Exit as stop:
        return stop.exit_code
    except click.UsageError as error:
        say(f"Error: {error.format_message()}")
        say(f"See '{error.ctx.command_path if error.ctx else 'stree'} --help'.")
        return BAD_INPUT
    except InputError as error:
        say(f"Error: {error}")
        return BAD_INPUT
    except MemoryError:
        say("Error: Memory ran out. Name fewer columns with --feature, or use a shorter period.")
        return OUT_OF_MEMORY
    return 0


def start_lean() -> None:
    """Start sooner and stay smaller: load less, collect garbage less often, and keep one heap.

    This holds for the whole process, so only `main` may call it.
    """
    sys.meta_path.insert(0, _WithoutOptionalLibraries())
    gc.set_threshold(100_000)  # importing numba makes many objects, and no garbage
    # With a heap for each thread, what one stage frees is of no use to the next. That adds a
    # quarter to the peak on a large log. Only glibc has this setting.
    if sys.platform == "linux" and (configure := getattr(ctypes.CDLL(None), "mallopt", None)):
        configure(_MOST_HEAPS, 1)


class _WithoutOptionalLibraries:
    """Arrow loads pandas and numba loads SciPy wherever they can, and no command needs either."""

    def find_spec(self, name: str, *_: object, **__: object) -> None:
        # PySpark asks whether they are installed, and fails on this answer.
        if name in ("pandas", "scipy") and "pyspark" not in sys.modules:
            raise ModuleNotFoundError(f"stree's command line runs without {name}", name=name)


def _watch_signals() -> list[int]:
    """Handle the signals that end a program, and return a list that collects those received.

    The first signal unwinds the program, which removes temporary files. A second kills it.
    """
    received: list[int] = []

    def unwind(number: int, _: object) -> None:
        received.append(number)
        # A terminal that closes hangs up twice: once itself, and once through its shell.
        is_hang_up = signal.Signals(number).name == "SIGHUP"
        signal.signal(number, signal.SIG_IGN if is_hang_up else signal.SIG_DFL)
        raise KeyboardInterrupt

    for name in _STOP_SIGNALS:
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) != signal.SIG_IGN:  # as `nohup` leaves SIGHUP
            signal.signal(number, unwind)
    return received


def _discard_output() -> None:
    """Send the rest of standard output nowhere.

    On its way out Python would try again to write what is left, and complain.
    """
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
