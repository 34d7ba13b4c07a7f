import pytest

from stree_core.analysis.listing import list_bicliques
from stree_core.analysis.settings import Boundary, Tuning
from stree_core.charts.picture import Surroundings, against_ring
from stree_core.charts.sharing_picture import sharing_picture
from stree_core.explain.paths import (
    NO_RING,
    BicliqueCatalogue,
    PathCatalogue,
    PathFilter,
    outline,
    rings_holding,
)
from tests.analysis.samples import analysis_of, random_analysis, sample

EVERY = PathFilter(1, 1)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(
    ("kind", "column", "kinds"),
    [(PathCatalogue, "kind", ("leaf", "narrow")), (BicliqueCatalogue, "isolated", ("accounts",))],
)
def test_filters_equal_reading_every_row(seed, kind, column, kinds):
    catalogue = kind(random_analysis(seed), 1)
    numbers = catalogue.matching(EVERY)
    rows = catalogue.table(numbers).to_pylist()
    for wanted in (
        PathFilter(2, 2),
        PathFilter(1, 1, kinds),
        PathFilter(1, 1, (), "USER3"),
        PathFilter(text="m2"),
    ):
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
    records = list(catalogue.records(catalogue.matching(PathFilter(2, 2))))
    assert records == [each._asdict() for each in listed] != []


def test_a_preview_holds_the_first_names_and_the_full_counts():
    catalogue = PathCatalogue(sample("reviews"), 0)
    first = catalogue.first(catalogue.matching(PathFilter(10, 1)), 1)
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


@pytest.mark.parametrize("seed", range(6))
def test_a_boundary_selects_what_the_forest_flags(seed):
    analysis, boundary = random_analysis(seed), Boundary(2, 1.5)
    catalogue = PathCatalogue(analysis, 1)
    count, accounts = catalogue.selection(boundary)
    rows = catalogue.table(catalogue.matching(EVERY)).to_pylist()
    assert count == sum(row["depth"] >= 2 and row["thickness"] >= 1.5 for row in rows)
    assert count == len(catalogue.matching(PathFilter(1, 1, boundary=boundary)))
    assert (accounts == analysis.cut(Tuning(boundary, {"device": 0})).flagged).all()


@pytest.mark.parametrize("method", ["rings", "forest"])
@pytest.mark.parametrize("kind", [PathCatalogue, BicliqueCatalogue])
def test_a_group_lies_in_the_flagged_ring_with_most_of_its_accounts(kind, method):
    catalogue = kind(sample("transfers", method), 0)
    cut, numbers = catalogue.analysis.cut(Tuning(Boundary(4))), catalogue.matching(PathFilter())
    members = {ring: set(cut.members(ring)) for ring in cut.rings.ranked()}
    groups = [set(catalogue.members(number)[0]) for number in numbers]
    rings = rings_holding(cut, catalogue, numbers)
    for accounts, ring in zip(groups, rings, strict=True):
        most = max(len(accounts & held) for held in members.values())
        assert (ring != NO_RING) == (2 * most > len(accounts))
        assert ring == NO_RING or len(accounts & members[ring]) == most
    ring = rings.max()
    slow = [2 * len(accounts & members[ring]) > len(accounts) for accounts in groups]
    assert catalogue.of_ring(numbers, cut.members(ring))[0].tolist() == numbers[slow].tolist()


@pytest.mark.parametrize("limit", [1, 10, 300])
def test_an_outline_is_bounded_and_each_row_extends_the_one_that_it_hangs_under(limit):
    catalogue = PathCatalogue(sample("reviews"), 0)
    tree, wanted = catalogue.tree, catalogue.first(catalogue.matching(PathFilter()), limit)
    rows, trunk = outline(tree, wanted), [0]
    assert set(wanted) <= {row.path for row in rows} and len(rows) < 2 * limit
    for row in rows:
        assert trunk[row.level] == row.above
        trunk[row.level + 1 :] = [row.path]
        start = tree.accounts(row.path)[: tree.depth[row.above]]
        assert start.tolist() == tree.accounts(row.above).tolist()


def test_a_few_of_the_accounts_on_a_value_still_have_its_path():
    analysis = analysis_of({"user": range(30), "ip": ["x"] * 20 + [*range(10)]}, "user", ["ip"])
    catalogue, graph = PathCatalogue(analysis, 0), analysis.network.features[0].graph
    few = graph.accounts_of.at(graph.n_values - 1)[-3:]
    (path,), lies_in = catalogue.of_ring(catalogue.matching(PathFilter()), few)
    assert not lies_in and len(catalogue.group(path).accounts) == 20


@pytest.mark.parametrize("size", [6, 60])
def test_a_path_draws_only_the_members_of_its_ring_as_members(size):
    analysis = analysis_of({"user": range(size + 1), "ip": ["x"] * size + ["y"]}, "user", ["ip"])
    catalogue = PathCatalogue(analysis, 0)
    group = catalogue.group(catalogue.matching(PathFilter())[0])
    members = group.accounts[::3]
    picture = against_ring(sharing_picture(Surroundings(group)), members)
    accounts = [node for node in picture.nodes if node.feature is None]
    assert sorted(node.codes[0] for node in accounts if not node.outside) == members.tolist()
    assert all((node.card.kind == "Member") != node.outside for node in accounts)
    stacks = {(node.stack, node.outside) for node in accounts if node.stack is not None}
    assert len(stacks) == len({stack for stack, _ in stacks})
