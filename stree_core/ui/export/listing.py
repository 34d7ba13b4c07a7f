"""The list of accounts: its filters, a preview and the download."""

from collections.abc import Callable
from functools import partial

import pyarrow as pa
import streamlit as st

from stree_core.analysis.wording import counted
from stree_core.casework import Verdicts
from stree_core.engine.arrays import Codes
from stree_core.errors import InputError
from stree_core.export.accounts import accounts_export
from stree_core.export.excel_table import check_fits, count_sheets
from stree_core.ui.downloads import download_table
from stree_core.ui.export.choices import Choices, Form, choose_form, choose_rows
from stree_core.ui.problems import show_problem
from stree_core.ui.session import View

PREVIEW_ROWS = 100

Table = Callable[[Codes], pa.Table]


def show_list(view: View, verdicts: Verdicts) -> Choices:
    st.markdown("#### The list of accounts", anchors=False)
    rows = choose_rows(view, verdicts)
    accounts, preview = rows.accounts(verdicts), st.container(gap="xsmall")
    with st.container(horizontal=True, vertical_alignment="center"):
        form = choose_form(view)
        table = partial(
            accounts_export,
            view.cut,
            verdicts=verdicts,
            feature_scores=form.feature_scores,
            always_verdicts=bool(rows.own.verdicts),
        )
        with preview:
            _show_preview(view, table, accounts, rows.as_in_queue + rows.as_in_list)
            fits = form.format != "xlsx" or _fits_excel(table(accounts))
        st.space("stretch")
        download_table(
            "Download the list",
            partial(table, accounts),
            [view.dataset.name, "accounts"],
            form.format,
            exact=form.exact,
            type="primary",
            icon=":material/download:",
            disabled=not fits,
        )
    st.caption(_advice(form, len(accounts)))
    return Choices(rows, form)


def _show_preview(view: View, table: Table, accounts: Codes, further_lines: int) -> None:
    if not len(accounts):
        st.info(
            "No account passes these filters, so the file would hold only its header."
            if view.cut.flagged.any()
            else "No account is flagged. Choose All, or lower the boundary on the Tune page."
        )
        return
    part = f" The first {PREVIEW_ROWS} are shown." if len(accounts) > PREVIEW_ROWS else ""
    st.markdown(f"**{counted(len(accounts), 'account')}** in the file, best first.{part}")
    shown = table(accounts[:PREVIEW_ROWS])
    height = 30 * min(shown.num_rows, 10 - further_lines) + 37
    st.dataframe(shown, hide_index=True, placeholder="", row_height=30, height=height)


def _fits_excel(table: pa.Table) -> bool:
    """Asked now, since an error after the click could not say why."""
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
        return f"Identifiers stay text, and no cell is a formula.{split if sheets > 1 else ''}"
    if form.exact:
        return "Cells are exactly as in the log, for programs. A spreadsheet may run some of them."
    return "Opens in any spreadsheet. If identifiers have leading zeros or are long, choose Excel."
