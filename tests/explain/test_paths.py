import numpy as np
import pytest

from stree_core.analysis.listing import list_bicliques
from stree_core.analysis.settings import Boundary, Tuning
from stree_core.charts.icicle import lay_out
from stree_core.explain.paths import BicliqueCatalogue, PathCatalogue, Wanted
from tests.analysis.samples import random_analysis, sample

EVERY = Wanted(1, 1)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(
    ("kind", "column", "kinds"),
    [(PathCatalogue, "kind", ("leaf", "narrow")), (BicliqueCatalogue, "isolated", ("accounts",))],
)
def test_filters_equal_reading_every_row(seed, kind, column, kinds):
    catalogue = kind(random_analysis(seed), 1)
    numbers = catalogue.matching(EVERY)
    rows = catalogue.table(numbers).to_pylist()
    for wanted in (Wanted(2, 2), Wanted(1, 1, kinds), Wanted(1, 1, (), "USER3"), Wanted(text="m2")):
        slow = [
            number
            for number, row in zip(numbers, rows, strict=True)
            if len(row["accounts"]) >= wanted.min_accounts
            and len(row["values"]) >= wanted.min_values
            and row[column] in (wanted.kinds or [row[column]])
            and any(wanted.text.lower() in name for name in row["accounts"] + row["values"])
        ]
        assert catalogue.matching(wanted).tolist() == slow


@pytest.mark.parametrize("kind", [PathCatalogue, BicliqueCatalogue])
def test_every_account_of_a_group_touches_all_its_values(kind):
    catalogue = kind(random_analysis(5), 1)
    for number in catalogue.matching(EVERY):
        group = catalogue.group(number)
        assert len(group.edges[0]) == len(group.accounts) * len(group.values) > 0


def test_bicliques_are_those_that_the_command_lists():
    analysis = sample("transfers")
    catalogue = BicliqueCatalogue(analysis, 0)
    listed = list(list_bicliques(analysis.coded, 0, analysis.bicliques(0), 2, 2))
    records = list(catalogue.records(catalogue.matching(Wanted(2, 2))))
    assert records == [each._asdict() for each in listed] != []


def test_a_preview_holds_the_first_names_and_the_full_counts():
    catalogue = PathCatalogue(sample("reviews"), 0)
    first = catalogue.first(catalogue.matching(Wanted(10, 1)), 1)
    (short,), (whole,) = (catalogue.table(first, most).to_pylist() for most in (3, None))
    assert short["accounts"] == whole["accounts"][:3]
    assert short["depth"] == len(whole["accounts"]) >= 10


@pytest.mark.parametrize("kind", [PathCatalogue, BicliqueCatalogue])
def test_member_rows_hold_each_group_whole(kind):
    catalogue = kind(random_analysis(5), 1)
    numbers = catalogue.first(catalogue.matching(EVERY), 1000)
    rows = catalogue.member_rows(numbers).to_pylist()
    assert [(row["group"], row["side"], row["name"]) for row in rows] == [
        (group, side, name)
        for group, whole in enumerate(catalogue.table(numbers).to_pylist(), 1)
        for side in ("account", "value")
        for name in whole[f"{side}s"]
    ]


def test_only_a_forest_moves_the_boundary_of_a_tree():
    tuning, rings = Tuning(Boundary(77, 5)), sample("reviews")
    assert PathCatalogue(sample("reviews", "forest"), 0).boundary(tuning) == Boundary(77, 5)
    assert PathCatalogue(rings, 0).boundary(tuning) == rings.tree(0).automatic


@pytest.mark.parametrize("limit", [1, 10, 300])
def test_an_icicle_is_bounded_and_every_block_hangs_under_its_parent(limit):
    catalogue = PathCatalogue(sample("reviews"), 0)
    tree, wanted = catalogue.tree, catalogue.first(catalogue.matching(EVERY), 1000)
    icicle = lay_out(tree, wanted, limit)
    assert len(icicle.paths) == limit == len(tree.parent) - 1 - icicle.n_folded
    place = {path: index for index, path in enumerate(icicle.paths)}
    right = icicle.left + icicle.width
    for index in np.flatnonzero(icicle.top > 0):
        above = place[tree.parent[icicle.paths[index]]]
        assert icicle.left[above] <= icicle.left[index] < right[index] <= right[above]
        assert icicle.top[index] == icicle.depth[above]
    assert icicle.width[icicle.top == 0].sum() == right.max()
