"""The list of accounts: a preview, what it holds, and the download."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import pyarrow as pa
import streamlit as st

from stree_core.analysis.wording import counted, listed
from stree_core.casework import Review
from stree_core.errors import InputError
from stree_core.export.account_list import Extras, accounts_table, teaching_statement
from stree_core.export.excel_table import check_fits, count_sheets
from stree_core.export.ring_list import rings_named_in
from stree_core.tree.arrays import Codes
from stree_core.ui.export.choices import (
    Choices,
    Form,
    RowChoice,
    choose_form,
    choose_rows,
    needs_workspace,
)
from stree_core.ui.page_state.accounts import TO_ACT_ON
from stree_core.ui.page_state.rings import queued_rings
from stree_core.ui.problems import show_problem
from stree_core.ui.session import View
from stree_core.ui.widgets.action_table import table_place
from stree_core.ui.widgets.downloads import download_table

PREVIEW_ROWS = 100

Table = Callable[[Codes], pa.Table]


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
    shown = table(accounts[:PREVIEW_ROWS])
    seen = 10 - rows.as_in_queue - rows.as_in_list
    height, place = 30 * min(len(shown), seen) + 48, table_place(len(shown), seen, key="preview")
    place.dataframe(shown, hide_index=True, placeholder="", row_height=30, height=height)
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
