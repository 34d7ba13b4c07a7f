"""The overview's figures, against a slow count of the rows."""

from dataclasses import replace

import pyarrow as pa
import pytest

from stree_core.analysis.build import analyse
from stree_core.analysis.settings import METHODS, Boundary, Settings, Tuning
from stree_core.casework import Workspace
from stree_core.casework.overview import overview_of
from stree_core.casework.review import Review
from stree_core.explain.evidence import Group
from stree_core.export.report import overview_report
from stree_core.features import Feature, Roles
from stree_core.ingest import Log, open_source
from tests.analysis.samples import sample
from tests.explain.stories import honest_rows, planted_rows

ROLES = Roles("user", (Feature("device", "resource"),), "time", amount="amount", traits=())


def three_rings():
    rows = honest_rows(0)
    for ring, size in enumerate((30, 20, 12)):
        planted = planted_rows(ring, size, 2, device=lambda _, turn, ring=ring: f"x{ring}{turn}")
        rows += [row | {"user": f"{row['user']}-{ring}"} for row in planted]
    return rows


def spent(rows, accounts):
    return f"{sum(float(row['amount']) for row in rows if row['user'] in accounts):,.0f}"


def test_dismissed_accounts_leave_the_figures(tmp_path):
    rows = three_rings()
    lines = [rows[0], *(row.values() for row in rows)]
    (tmp_path / "log.csv").write_text("\n".join(map(",".join, lines)))
    workspace = Workspace(tmp_path / "workspace")
    with open_source([tmp_path / "log.csv"]) as source:
        dataset = workspace.import_source(source, who="ann")
    analysis = analyse(workspace.load(dataset.id), Settings(ROLES))
    cut, casework = analysis.cut(Tuning()), workspace.casework(dataset.id)
    rings = cut.rings.ranked().tolist()
    for ring, status in zip(rings, ("dismissed", "confirmed"), strict=False):
        casework.verdicts(cut, analysis.settings).seen(ring).decide(status, who="ann")
    dismissed, confirmed, undecided = (set(Group.of_ring(cut, r).account_names()) for r in rings)

    overview, suspected = overview_of(casework.review(analysis, cut)), confirmed | undecided
    assert {figure.name: figure.value for figure in overview.figures} == {
        "Rings": "2",
        "Accounts in rings": str(len(suspected)),
        "Money in rings": spent(rows, suspected),
        "Rings decided": "2 of 3",
    }
    assert [(line.rings, line.accounts, line.money) for line in overview.review] == [
        (1, len(accounts), spent(rows, accounts)) for accounts in (confirmed, undecided, dismissed)
    ]
    assert overview.activity.other.sum() == sum(row["user"] in suspected for row in rows)
    assert [(ring.status, ring.rows.sum()) for ring in overview.top_rings] == [
        ("confirmed", 2 * len(confirmed)),
        ("open", 2 * len(undecided)),
    ]


def test_currencies_are_not_added():
    rows = [row | {"currency": "USD" if "-0" in row["user"] else "EUR"} for row in three_rings()]
    settings = Settings(replace(ROLES, currency="currency"))
    analysis = analyse(Log(pa.Table.from_pylist(rows)), settings)
    money = overview_of(Review(analysis, analysis.cut(Tuning()))).figures[2]
    euros, dollars = (
        spent(rows, {row["user"] for row in rows if row["user"].endswith(endings)})
        for endings in (("-1", "-2"), "-0")
    )
    assert money.value == f"{euros} EUR" and money.remark.endswith(f"also {dollars} USD")


@pytest.mark.parametrize("method", METHODS)
def test_a_log_with_no_ring_has_a_report(method):
    analysis = sample("reviews", method)
    overview = overview_of(Review(analysis, analysis.cut(Tuning(Boundary(depth=10**6)))))
    report = overview_report(overview, "<log>").decode()
    assert "No ring is suspected" in report and "set by the analyst" in report
    assert "<log>" not in report


def test_the_report_names_the_traits_and_warns_of_a_large_share():
    rows, roles = three_rings(), replace(ROLES, traits=("browser", "rating"))

    def report_on(rows, method):
        analysis = analyse(Log(pa.Table.from_pylist(rows)), Settings(roles, method))
        review = Review(analysis, analysis.cut(Tuning(Boundary(3, 1.0))))
        return overview_report(overview_of(review), "log").decode()

    usual = report_on(rows, "rings")
    assert "browser and rating" in usual and "A large share" not in usual
    assert "A large share of the accounts is flagged" in report_on(rows[-400:], "forest")
