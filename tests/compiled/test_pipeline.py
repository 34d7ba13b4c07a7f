"""Kernels give what Python gives, and hold their arrays for exactly as long as they should."""

import gc
import subprocess
import sys
import weakref
from collections import namedtuple

import numba
import numpy as np
import pytest

from stree_core import compiled
from stree_core.compiled import kernel
from stree_core.compiled.pipeline import KernelDispatcher

Rows = namedtuple("Rows", "starts items")
Graph = namedtuple("Graph", "rows weights scale")


@pytest.fixture
def graph():
    rows = Rows(np.array([0, 2, 2, 5]), np.array([3, 1, 0, 2, 3], np.uint8))
    return Graph(rows, np.array([0.5, 1.5, 2.5, 3.5], np.float32), 2)


@kernel
def row_of(rows, number):
    starts, items = rows
    return items[starts[number] : starts[number + 1]]


@kernel
def mark_heavy(graph, totals, is_heavy):
    for number in range(len(graph[0].starts) - 1):
        for item in row_of(graph.rows, number):
            totals[-1 - number] += int(graph[-2][item] * graph.scale)
        is_heavy[number] = totals[-1 - number]
    return is_heavy[0] and not is_heavy[1]


@kernel
def pick(graph, other, swaps):
    chosen, spare = graph.rows.starts, other
    for _ in range(swaps):
        chosen, spare = spare, chosen
    if swaps == 3:
        other = np.zeros(1, np.int64)
    if swaps == 4:
        raise ValueError("four")
    return chosen, other, graph.rows


@pytest.mark.parametrize("step", [1, 2])
def test_items_are_read_and_written_as_in_python(graph, step):
    totals, is_heavy = np.ones(3 * step, np.int32)[::step], np.zeros(3, bool)
    totals[1] = 0
    assert mark_heavy(graph, totals, is_heavy)
    assert totals.tolist() == [14, 0, 11]
    assert is_heavy.view(np.uint8).tolist() == [1, 0, 1]
    assert row_of(graph.rows, 2).tolist() == [0, 2, 3]


@kernel
def turn_round(table, out):
    for row in range(table.shape[0]):
        for column in range(table.shape[1]):
            out[-1 - row, np.uint8(column)] = table[row, -1 - column]


@pytest.mark.parametrize("layout", [np.ascontiguousarray, np.asfortranarray, np.flipud])
def test_tables_of_any_layout_are_indexed_as_in_python(layout):
    table, out = layout(np.arange(12).reshape(3, 4)), layout(np.zeros((3, 4), np.float32))
    turn_round(table, out)
    assert out.tolist() == table[::-1, ::-1].tolist()


def test_arguments_are_neither_leaked_nor_freed(graph):
    other = np.arange(3)
    arrays = [*graph.rows, graph.weights, other]
    pick(graph, other, 0)
    gc.collect()
    before = list(map(sys.getrefcount, arrays))
    for swaps in range(4):
        found, expected = pick(graph, other, swaps), pick.py_func(graph, other, swaps)
        assert str(found) == str(expected)
    del found, expected
    assert list(map(sys.getrefcount, arrays)) == before
    with pytest.raises(ValueError, match="four"):
        pick(graph, other, 4)


def test_a_returned_view_keeps_its_array_alive():
    items = np.arange(5, dtype=np.uint8)
    watched, view = weakref.ref(items), row_of(Rows(np.array([1, 3]), items), 0)
    del items
    gc.collect()
    assert watched() is not None and view.tolist() == [1, 2]
    del view
    assert watched() is None


def test_an_untested_numba_compiles_in_its_usual_way(monkeypatch, graph):
    assert isinstance(row_of, KernelDispatcher), "Test this numba, then widen TESTED_NUMBA."
    monkeypatch.setattr(numba, "version_info", numba.version_info._replace(short=(9, 0)))
    usual = compiled._dispatcher_of(row_of.py_func)
    assert not isinstance(usual, KernelDispatcher)
    assert usual(graph.rows, 0).tolist() == [3, 1]


def test_compiling_leaves_the_garbage_collector_on_even_if_it_fails():
    with pytest.raises(numba.TypingError):
        compiled._dispatcher_of(lambda value: value.missing)(1)
    assert gc.isenabled()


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
