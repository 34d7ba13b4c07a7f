"""A ring, a case or the overview as one HTML file that makes no request, to pass on."""

import base64
import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

import numpy as np
import pyarrow as pa

from stree_core.analysis.build import Analysis
from stree_core.analysis.cut import Cut
from stree_core.analysis.wording import MODE_TERMS, counted, listed
from stree_core.casework import VERDICTS, Entry, RingVerdict, Verdicts
from stree_core.casework.cases import Case
from stree_core.casework.overview import Overview
from stree_core.casework.review import Review
from stree_core.charts.graph import asset, graph_content, graph_script
from stree_core.charts.palette import LIGHT
from stree_core.charts.time_picture import time_picture
from stree_core.explain.activity import (
    activity,
    members_table,
    on_shared_values,
    rows_of,
    take_rows,
)
from stree_core.explain.evidence import Group, with_spellings
from stree_core.explain.money import format_total, money_of
from stree_core.explain.reasons import why_outside
from stree_core.explain.story import Story, ring_story
from stree_core.explain.story.traits import CommonTrait, traits_table
from stree_core.explain.transfers import ledger_of, transfers_of
from stree_core.export.account_list import roles_of, teaching_statement
from stree_core.export.accounts import shown_columns
from stree_core.export.markup import (
    MOST_ROWS,
    listing,
    render,
    story_html,
    timeline_bars,
)
from stree_core.features import source_columns
from stree_core.ingest.notes import lost_rows
from stree_core.rings.roles import MEMBER
from stree_core.tree.arrays import Longs

_MOST_TRAITS = 3  # beside the members; more would not fit a page
_DRAW = (
    'drawGraph(document.getElementById("graph"), '
    'JSON.parse(document.getElementById("content").textContent));'
)


def ring_report(
    analysis: Analysis,
    cut: Cut,
    ring: int,
    checksums: Mapping[str, str],
    verdicts: Verdicts | None = None,
) -> bytes:
    """The report on one ring and its case: story, evidence, members, and the rows behind them.

    `checksums` gives the SHA-256 of each file that the log was read from, by its name.
    """
    group, case = Group.of_ring(cut, ring), verdicts.case_of(ring) if verdicts else None
    story, money = ring_story(analysis, cut, ring), money_of(analysis)
    timeline = activity(analysis.coded, story.shared)
    facts = list(_verdict_facts(verdicts.of_ring(ring))) if verdicts else []
    held = verdicts.group_of(case).accounts if verdicts and case else group.accounts
    whole = replace(group, accounts=np.union1d(group.accounts, held))
    return _render(
        name=f"Ring {cut.rings.id(ring)}",
        remarks=[
            case and f"case {case.id}",
            cut.strength(ring),
            money and f"total {format_total(money.of_accounts(group.accounts)) or 0}",
        ],
        title=story.heading,
        story=story_html(story, cut, ring),
        outside="" if cut.rings.inside[ring] else why_outside(cut, ring),
        verdict=[*facts, *(_case_facts(case, group.account_names(), story.text) if case else ())],
        graph=_graph(analysis, group, story),
        evidence=listing(with_spellings(analysis, story.shared, story.shared.evidence())),
        traits=listing(traits_table(story.traits)),
        timeline=timeline and timeline_bars(timeline),
        members=listing(_members(analysis, cut, group, verdicts, story.traits)),
        provenance=[*source_facts(analysis, checksums), *_settings_facts(analysis, cut)],
        **_rows_behind(analysis, whole, story.traits),
    )


def case_report(
    analysis: Analysis, verdicts: Verdicts, case: Case, checksums: Mapping[str, str]
) -> bytes:
    """The report on a case. If no ring stands for it today, it tells what was recorded."""
    cut = verdicts.cut
    if (ring := verdicts.ring_of_case(case)) is not None:
        return ring_report(analysis, cut, ring, checksums, verdicts)
    group = verdicts.group_of(case)
    status = f"{case.status} ({_signed(case.decision)})" if case.decision else case.status
    notes = [("Note", f"{entry.why} ({_signed(entry)})") for entry in case.entries if entry.why]
    return _render(
        name=f"Case {case.id}",
        remarks=[counted(len(case.accounts), "account")],
        title="A case with no ring in this log",
        story="",
        outside="",
        verdict=[("Status", status), *notes, *_case_facts(case, group.account_names(), "")],
        graph=None,
        evidence=listing(with_spellings(analysis, group, group.evidence())),
        traits=None,
        timeline=None,
        members=listing(_members(analysis, cut, group, verdicts, ())),
        provenance=[*source_facts(analysis, checksums), *_settings_facts(analysis, cut)],
        **_rows_behind(analysis, group, ()),
    )


def overview_report(overview: Overview, name: str) -> bytes:
    """The overview of the dataset called `name`. It says how many rings it does not tell of."""
    page = render(
        "overview.html",
        name=name,
        overview=overview,
        n_rings=next(figure.value for figure in overview.figures if figure.name == "Rings"),
        timeline=overview.activity and timeline_bars(overview.activity, "Accounts in rings"),
        made=_made(),
    )
    return page.encode()


def _render(**content: Any) -> bytes:
    script = f"{graph_script()}\n{_DRAW}"
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    parts = {"graph_css": asset("graph.css"), "script": script, "script_hash": digest}
    return render("report.html", **content, **parts).encode()


def _graph(analysis: Analysis, group: Group, story: Story) -> dict[str, Any]:
    if len(group.values) and story.timing and story.timing.in_step:
        return graph_content(analysis, group, LIGHT, time_picture(analysis.coded, story.shared))
    return graph_content(analysis, group, LIGHT)


def _verdict_facts(verdict: RingVerdict) -> Iterator[tuple[str, str]]:
    if verdict.decision:
        yield "Status", f"{verdict.status} ({_signed(verdict.decision)})"
    for mark, words in (("new", "Joined since, undecided"), ("cleared", "Cleared")):
        if count := len(verdict.members_with(mark)):
            yield words, counted(count, "account")
    for note in verdict.notes:
        yield "Note", f"{note.why} ({_signed(note)})"


def _case_facts(case: Case, members: Sequence[str], story: str) -> Iterator[tuple[str, str]]:
    """The owner, the accounts that today's members leave out, and the story at the verdict."""
    if case.owner:
        yield "Owner", case.owner
    if others := sorted(case.accounts.difference(members)):
        rest = f", and {len(others) - MOST_ROWS:,} more" * (len(others) > MOST_ROWS)
        yield "Also in the case", ", ".join(others[:MOST_ROWS]) + rest
    seen = case.decision or case.sighting
    then = seen.content.get("frozen", {}).get("story") or seen.content["summary"]
    if then and then != story:
        yield f"As seen on {seen.when.astimezone(UTC):%Y-%m-%d}", then


def _signed(entry: Entry) -> str:
    return f"{entry.who}, {entry.when.astimezone(UTC):%Y-%m-%d %H:%M} UTC"


def _members(
    analysis: Analysis,
    cut: Cut,
    group: Group,
    verdicts: Verdicts | None,
    traits: Sequence[CommonTrait],
) -> pa.Table:
    """Of the log's other columns only the ring's traits are given, since a report is passed on."""
    table, roles = members_table(analysis.coded, group), cut.role_codes(group.accounts)
    if verdicts and (said := verdicts.of_accounts(group.accounts)).any():
        table = table.add_column(1, "verdict", pa.array(VERDICTS).take(said))
    if (roles != MEMBER).any():
        review = Review(analysis, cut, verdicts=verdicts)
        table = table.add_column(1, "role", roles_of(review, group.accounts))
    if money := money_of(analysis):
        table = table.append_column("money", pa.array(money.by_account(group.accounts).texts()))
    alike = [trait.column for trait in traits][:_MOST_TRAITS]
    for name, cells in shown_columns(analysis, group.accounts, table.column_names, alike).items():
        table = table.append_column(name, cells)
    table = table.sort_by([("shared values", "descending")])
    idle = ["shared values"] * (not len(group.values))
    if set(table["rows"].to_pylist()) == {1}:
        idle += ["rows", "last seen"]
    return table.drop_columns([name for name in idle if name in table.column_names])


def _rows_behind(analysis: Analysis, group: Group, traits: Sequence[CommonTrait]) -> dict[str, Any]:
    """The members' transfers and their rows. Rows that only repeat the transfers are left out."""
    coded, transfers = analysis.coded, transfers_of(analysis, group)
    rows = rows_of(coded, group.accounts)
    if transfers and len(coded.features) == 1:
        rows = np.setdiff1d(rows, ledger_of(analysis, transfers.feature).row)
    total = len(rows)
    if total > MOST_ROWS:
        rows = rows[np.argsort(~on_shared_values(coded, group, rows), kind="stable")[:MOST_ROWS]]
    names = [*judged_columns(analysis), *(trait.column for trait in traits[:_MOST_TRAITS])]
    table = log_rows(analysis, rows, names)
    return {"transfers": transfers and listing(transfers.table()), "rows": listing(table, total)}


def judged_columns(analysis: Analysis) -> list[str]:
    """The columns that say who did what, when and for how much. A report gives no others."""
    roles, names = analysis.settings.roles, analysis.log.table.column_names
    linking = [name for f in roles.features for name in source_columns(f.name, names)]
    details = (roles.outcome, roles.direction, roles.amount, roles.currency)
    wanted = (roles.account, roles.guest, *roles.time_columns, *linking, *details)
    return [name for name in dict.fromkeys(wanted) if name is not None and name in names]


def log_rows(analysis: Analysis, rows: Longs, columns: Sequence[str]) -> pa.Table:
    """These rows as the log has them, earliest first, after each one's number in the log."""
    table, times = analysis.log.table, analysis.coded.row_time
    rows = np.sort(rows) if times is None else rows[np.lexsort((rows, times[rows]))]
    names = [name for name in dict.fromkeys(columns) if name in table.column_names]
    return take_rows(table.select(names), rows).add_column(0, "row no.", [rows + 1])


def source_facts(analysis: Analysis, checksums: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    """What was read, and when and by which version the report was made."""
    for name, checksum in checksums.items():
        yield "File", name
        yield "SHA-256", checksum
    log = analysis.log
    sizes = [counted(log.table.num_rows, "row"), counted(analysis.network.n_accounts, "account")]
    lost = lost_rows(log.rejected).num_rows
    rejected = f"; {counted(lost, 'row')} could not be read"
    yield "Log", listed(sizes) + (rejected if lost else "")
    if analysis.extract:
        yield "Extract", analysis.extract
    yield "Made", _made()


def _made() -> str:
    return f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC by stree {version('stree-dashboard')}"


def _settings_facts(analysis: Analysis, cut: Cut) -> Iterator[tuple[str, str]]:
    settings, roles = analysis.settings, analysis.settings.roles
    yield "Method", f"{settings.method}. {cut.method.meaning}"
    yield "Account", roles.account or "each row is its own"
    for index, feature in enumerate(cut.network.features):
        boundary = f", {_boundary(cut, index)}" if cut.method.cuts_trees else ""
        kind, weight = MODE_TERMS[feature.mode].name.lower(), cut.tuning.weight(feature.name)
        yield "Feature", f"{feature.name} ({kind}, weight {weight:g}{boundary})"
    if not cut.method.cuts_trees:
        yield "Boundary", _boundary(cut, 0)
    if taught := teaching_statement(cut):
        yield "Teaching", taught
    if roles.time:
        read_as = f", read as {roles.time_format}" if roles.time_format else ""
        yield "Time", f"{roles.time}{read_as}, shown in UTC"
    if traits := listed(list(dict.fromkeys(trait.column for trait in analysis.coded.traits))):
        yield "Traits", traits
    if roles.amount:
        yield "Amount", roles.amount
    if roles.kept:
        yield "Placeholders kept", ", ".join(f"{column}={value}" for column, value in roles.kept)
    ignored = settings.ignored
    sizes = {"value": ignored.values, "account": ignored.accounts, "address range": ignored.ranges}
    counts = [counted(len(items), thing) for thing, items in sizes.items() if items]
    yield "Ignore list", listed(counts) or "empty"


def _boundary(cut: Cut, feature: int) -> str:
    boundary = cut.boundary(feature)
    return (
        f"at least {counted(boundary.depth or 1, 'account')} and thickness {boundary.thickness:g}"
    )
