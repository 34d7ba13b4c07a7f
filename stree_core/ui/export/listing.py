"""The list of accounts: which go into the file, in what form, a preview, and the download."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import streamlit as st

from stree_core.analysis.ring_cut import STRENGTHS
from stree_core.analysis.wording import EXACT_CELLS, counted, listed
from stree_core.casework import VERDICTS, Review
from stree_core.errors import InputError
from stree_core.explain.ring_index import RingFilter
from stree_core.export.account_list import Extras, accounts_table, teaching_statement
from stree_core.export.excel_table import check_fits, count_sheets
from stree_core.export.ring_list import rings_named_in
from stree_core.export.tables import FORMATS, Format
from stree_core.tree.arrays import Codes
from stree_core.ui.feedback import show_problem
from stree_core.ui.page_state.accounts import (
    SCOPES,
    SCOPES_HELP,
    TO_ACT_ON,
    AccountFilter,
    AccountsPage,
    listed_accounts,
)
from stree_core.ui.page_state.rings import Queue, queued_accounts, queued_rings
from stree_core.ui.session import View, selections, until_erasure
from stree_core.ui.widgets import controls
from stree_core.ui.widgets.downloads import download_table
from stree_core.ui.widgets.tables import show_table

PREVIEW_ROWS = 100

Table = Callable[[Codes], pa.Table]
_DETAILS_HELP = (
    "Adds each account's money, any other rings that hold it, the log's columns that are shown, "
    "its ring's story, and its role."
)
_SCORES_HELP = "Adds a column for each feature, with its part of the score."


@dataclass(frozen=True)
class RowChoice:
    """The rows of the file. With nothing chosen they are the list that the header counts."""

    filter: AccountFilter
    as_in_queue: bool
    as_in_list: bool

    @property
    def has_flags(self) -> bool:
        """Whether `stree detect` can choose the same rows."""
        return not (self.as_in_queue or self.as_in_list or self.filter.best_ring.strengths)

    def accounts(self, view: View) -> Codes:
        accounts = self.filter.shown(view)
        if self.as_in_queue:
            accounts = accounts[np.isin(accounts, queued_accounts(view))]
        if self.as_in_list:
            accounts = accounts[np.isin(accounts, listed_accounts(view))]
        return accounts


@dataclass(frozen=True)
class Form:
    """The format of the file, and its optional columns."""

    format: Format
    exact: bool
    feature_scores: bool
    details: bool


@dataclass(frozen=True)
class Choices:
    rows: RowChoice
    form: Form


def needs_workspace(view: View, rows: RowChoice) -> bool:
    """Whether the list depends on what has been recorded. If so, it has the verdict's columns."""
    return bool(view.verdicts.revision or rows.filter.verdicts or view.review.suspects.any)


def choose_rows(view: View) -> RowChoice:
    """Draw the filters. Those of other pages apply only if the analyst ticks them here."""
    who, verdict, strength = st.columns([1.25, 1, 1])
    kept = _kept(view, "who", SCOPES[0], required=True, help=SCOPES_HELP)
    scope = who.segmented_control("Accounts", SCOPES, **kept)
    wanted = verdict.multiselect(
        "Verdict", VERDICTS, **_kept(view, "verdicts", [], placeholder="Any")
    )
    strengths = []
    if view.cut.method.judges_against_chance:
        kept = _kept(view, "strengths", [], placeholder="Any")
        strengths = strength.multiselect("Strength of the ring", list(STRENGTHS), **kept)
    rings = RingFilter(strengths=tuple(strengths))
    wanted_rows = AccountFilter(scope, verdicts=tuple(wanted), best_ring=rings)
    return RowChoice(wanted_rows, _as_in_queue(view), _as_in_list(view))


def choose_form(view: View) -> Form:
    """Draw the choice of format and columns."""
    kept = _kept(view, "format", "csv", required=True, label_visibility="collapsed")
    format: Format = st.segmented_control("Format", list(FORMATS), format_func=_name, **kept)
    details = st.toggle("Details", help=_DETAILS_HELP, **_kept(view, "details", True))
    scores = st.toggle("Score by feature", help=_SCORES_HELP, **_kept(view, "scores", False))
    kept = _kept(view, "exact", False, help=EXACT_CELLS.meaning, disabled=format != "csv")
    exact = st.toggle(EXACT_CELLS.name, **kept)
    return Form(format, exact and format == "csv", scores, details)


def _as_in_queue(view: View) -> bool:
    if not selections(Queue).is_filtered:
        return False
    rings = counted(int(view.cut.rings.inside.sum()), "ring")
    label = (
        f"Only members of the {len(queued_rings(view)):,} of {rings} "
        "that your filter on the Rings page shows"
    )
    return st.checkbox(label, **_kept(view, "queue", False))


def _as_in_list(view: View) -> bool:
    listed = until_erasure(AccountsPage).filter
    if listed == AccountFilter(listed.scope):
        return False
    accounts = counted(len(listed_accounts(view)), "account")
    label = f"Only among the {accounts} that your filter on the Accounts page shows"
    return st.checkbox(label, **_kept(view, "list", False))


def _name(format: Format) -> str:
    return FORMATS[format]


def _kept(view: View, name: str, default: object, **options: Any) -> dict[str, Any]:
    return controls.kept(view.key(f"export-{name}"), default) | options


def show_list(view: View) -> Choices:
    """Draw the list with its filters, and return what the analyst has chosen."""
    st.markdown("#### The list of accounts", anchors=False)
    rows = choose_rows(view)
    accounts, preview = rows.accounts(view), st.container(gap="xsmall")
    with st.container(horizontal=True, vertical_alignment="center"):
        form = choose_form(view)
    extras = Extras(
        always_verdicts=needs_workspace(view, rows),
        feature_scores=form.feature_scores,
        details=form.details,
        story=form.details,
    )
    rings = queued_rings(view) if rows.as_in_queue else None
    table = partial(accounts_table, view.review, extras=extras, rings=rings)
    with preview:
        _show_preview(view, table, accounts, rows)
        quick = replace(extras, story=False)  # no story comes near the limit of a cell
        fits = form.format != "xlsx" or _fits_excel(table(accounts, extras=quick))
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.caption(_advice(form, len(accounts)))
        download_table(
            "Download the list",
            partial(table, accounts),
            [view.dataset.name, "accounts"],
            form.format,
            exact=form.exact,
            rings=partial(rings_named_in, view.review),
            type="primary",
            icon=":material/download:",
            disabled=not fits,
        )
    return Choices(rows, form)


def _show_preview(view: View, table: Table, accounts: Codes, rows: RowChoice) -> None:
    if rows.filter.hides_what_it_asks_for:
        st.info("Dismissed and cleared accounts and victims are not to act on. Choose All.")
    if not len(accounts):
        st.info(
            "No account passes these filters, so the file would hold only its header."
            if view.review.flagged.any()
            else "No account is flagged. Choose All, or lower the boundary on the Tune page."
        )
        return
    _say_what_it_holds(view.review, accounts, rows.filter.scope)
    seen = 10 - rows.as_in_queue - rows.as_in_list
    show_table(table(accounts[:PREVIEW_ROWS]), key="preview", rows_seen=seen)
    if len(accounts) > PREVIEW_ROWS:
        st.caption(f"The first {PREVIEW_ROWS} rows are shown, best first.")


def _say_what_it_holds(review: Review, accounts: Codes, scope: str) -> None:
    contents, innocent = review.contents(accounts), int((review.flagged & review.innocent).sum())
    whole = int(review.to_act_on.sum())
    said = [f"**{counted(len(accounts), 'account')}** in the file: {contents.in_words()}."]
    if missing := whole - int(review.to_act_on[accounts].sum()):
        said.append(f":orange[**Your filters leave out {missing:,} of the {whole:,} to act on.**]")
    elif innocent and scope == TO_ACT_ON:
        said.append(f"It leaves out {innocent:,} dismissed or cleared.")
    st.markdown(" ".join(said))
    if taught := teaching_statement(review.cut):
        st.caption(taught)
    harmless = [f"{contents.innocent:,} that you dismissed or cleared"] * bool(contents.innocent)
    harmless += [counted(contents.victims, "victim")] * bool(contents.victims)
    if harmless:
        st.warning(f"This file holds {listed(harmless)}. Do not ban by it.")


def _fits_excel(table: pa.Table) -> bool:
    """Whether a workbook can hold the table. If not, the page says why.

    This is asked now, since an error after the click could not be shown.
    """
    try:
        check_fits(table)
    except InputError as error:
        show_problem(error)
        return False
    return True


def _advice(form: Form, rows: int) -> str:
    if form.format == "parquet":
        return "For a warehouse or a notebook. Identifiers are text, and no cell is changed."
    if form.format == "xlsx":
        sheets = count_sheets(rows)
        split = f" One sheet cannot hold this many rows, so there are {sheets}."
        about = "Identifiers stay text, columns have filters, and the last sheet lists the rings."
        return about + split * (sheets > 1)
    if form.exact:
        return "Cells are exactly as in the log, for programs. A spreadsheet may run some of them."
    return "Opens in any spreadsheet. If identifiers have leading zeros or are long, choose Excel."
