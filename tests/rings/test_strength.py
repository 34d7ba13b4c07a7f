"""Strength changes smoothly with the data, and says how often chance would do as well."""

import re
from pathlib import Path

import numpy as np
import pytest

from benchmarks.chance import stated_in_random
from tests.rings.scenes import Scene


def quiet_town():
    return Scene(3000, 5).households()


def thickest(scene, *features):
    return scene.detect(*features, thickness=0).result.rings[0].thickness


@pytest.mark.parametrize("column", ["ip", "device"])
@pytest.mark.parametrize("size", [12, 50, 100, 150])
def test_one_more_account_changes_a_ring_a_little(column, size):
    smaller, larger = (thickest(quiet_town().ring(n, **{column: 1})) for n in (size, size + 1))
    assert larger == pytest.approx(smaller, rel=0.1)


def test_a_third_ring_on_a_device_leaves_the_other_two():
    scene = quiet_town().ring(40, device=1).ring(40, device=1)
    assert scene.detect().matches() == [1, 1]
    assert scene.ring(40, device=1).detect().matches() == [1, 1, 1]


def test_a_columns_name_changes_nothing():
    scene = quiet_town().hubs([300, 200]).timed().ring(40, ip=1).together(hours=30)
    named, renamed = scene.detect("ip"), scene.detect("place", rename={"ip": "place"})
    assert named.matches() == [1]
    assert named.result.accounts["score"].equals(renamed.result.accounts["score"])


def test_two_unrelated_cells_change_a_ring_a_little():
    scene = quiet_town().ring(30, device=1)
    before = thickest(scene)
    scene.columns["phone"][scene.take(2)] = -1
    assert thickest(scene) == pytest.approx(before, rel=0.02)


def test_chance_gives_no_more_groups_than_a_strength_says():
    logs = [stated_in_random(seed) for seed in range(30)]
    stated = np.concatenate(logs)
    assert len(stated) > len(logs)
    for expected in (1.0, 0.1, 0.01):
        in_all = expected * len(logs)
        assert (stated <= expected).sum() <= in_all + 2 * in_all**0.5


def test_the_manuals_worked_example_prints_what_the_page_says(capsys):
    page = (Path(__file__).parents[2] / "docs" / "how-it-works.md").read_text(encoding="utf-8")
    code, printed = re.search(r"```python\n(.*?)```\n\n    (.*?\n)", page, re.DOTALL).groups()
    exec(code, {})
    assert capsys.readouterr().out == printed
