"""One account or one value: why it is or is not flagged, and everything it is tied to."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from stree_core.analysis.network import find_code
from stree_core.analysis.wording import counted
from stree_core.casework import VERDICTS, Verdicts
from stree_core.engine.arrays import Codes, Longs
from stree_core.explain.activity import rows_of
from stree_core.explain.lookup import (
    Subject,
    account_group,
    companions,
    companions_table,
    hubs,
    one,
    rows_with,
    value_code,
)
from stree_core.explain.neighbours import accounts_touching
from stree_core.explain.reasons import explain_account, explain_cell, explain_value
from stree_core.explain.ring_index import count_values
from stree_core.features import NONE
from stree_core.ui.accounts.listing import accounts_page
from stree_core.ui.action_table import action_table
from stree_core.ui.charts import current_palette
from stree_core.ui.ignoring import ignore_account, ignore_value
from stree_core.ui.listings import OPEN_ACCOUNT, show_raw_rows, show_rings, show_values
from stree_core.ui.navigation import go_to_ring
from stree_core.ui.open_tab import show_open_tab
from stree_core.ui.rings.badges import verdict_badge
from stree_core.ui.session import View
from stree_core.ui.text import literal, shortened


def show_subject(view: View, verdicts: Verdicts, subject: Subject | None) -> None:
    if subject is None:
        st.info("Look up any account or value, flagged or not, to see what it is tied to.")
    elif subject.kind != "account":
        _show_value(view, verdicts, subject)
    elif (account := find_code(view.cut.network.accounts, subject.text)) is None:
        st.warning(f"This dataset has no account “{literal(shortened(subject.text, 200))}”.")
    else:
        _show_account(view, verdicts, subject, account)


def _show_account(view: View, verdicts: Verdicts, subject: Subject, account: int) -> None:
    cut, key = view.cut, f"account-{account}"
    with _heading(subject, _account_badges(view, verdicts, account)):
        if (ring := cut.best_ring[account]) >= 0:
            label = "Open its ring" if cut.flagged[account] else "Open its group"
            st.button(label, icon=":material/hub:", on_click=go_to_ring, args=[cut.rings.id(ring)])
        with st.popover("Ignore", icon=":material/link_off:"), st.container(width=420):
            ignore_account(view, subject.text)
    with st.container(border=True, gap="xxsmall", key="why"):
        st.markdown(f"**Why it is {'flagged' if cut.flagged[account] else 'not flagged'}**")
        st.markdown("  \n".join(map(literal, explain_account(view.analysis, cut, account))))
    tabs: dict[str, Callable[[], None]] = {
        "Shares with": lambda: _show_companions(view, account, key),
        "Values": lambda: _show_own_values(view, account, key),
        "Score by feature": lambda: _show_scores(view, account),
        "Rings": lambda: _show_its_rings(verdicts, cut.rings_of(account), key),
        "Rows": lambda: show_raw_rows(
            view, rows_of(view.analysis.coded, one(account)), key=f"{key}-rows"
        ),
    }
    show_open_tab(tabs, key="account-tab")


def _heading(subject: Subject, badges: str) -> DeltaGenerator:
    """Returns the place for its buttons."""
    line = st.container(horizontal=True, vertical_alignment="center", key="subject")
    with line.container(gap="xxsmall"):
        st.subheader(literal(shortened(subject.text, 200)), anchor=False)
        st.markdown(badges)
    return line


def _account_badges(view: View, verdicts: Verdicts, account: int) -> str:
    cut, labels = view.cut, view.analysis.coded.labels
    badges = [":red-badge[flagged]" if cut.flagged[account] else ":gray-badge[not flagged]"]
    badges.append(f":gray-badge[score {cut.scores[account]:,.3f}]")
    if (verdict := VERDICTS[verdicts.of_accounts(one(account))[0]]) != "open":
        badges.append(verdict_badge(verdict))
    if labels is not None and labels[account] >= 0:
        badges.append(f":gray-badge[labelled {'fraud' if labels[account] else 'honest'}]")
    return " ".join(badges)


def _show_companions(view: View, account: int, key: str) -> None:
    others, _ = companions(view.cut.network, account)
    if not len(others):
        st.info("It shares no value with any other account.")
        return
    flagged = view.cut.flagged[others].sum()
    st.caption(f"It shares a value with {counted(len(others), 'account')}, {flagged:,} flagged.")
    action_table(
        len(others),
        lambda start, stop: companions_table(view.cut, account, others[start:stop]),
        OPEN_ACCOUNT,
        key=f"{key}-companions",
        columns={
            "account": st.column_config.TextColumn(width=150),
            "what": st.column_config.TextColumn(width=320),
        },
    )


def _show_own_values(view: View, account: int, key: str) -> None:
    group = account_group(view.cut.network, account)
    table = (
        group.values_table().drop_columns("members").rename_columns({"outsiders": "other accounts"})
    )
    table = table.append_column("hub", pa.array(hubs(group.network, group.values)))
    hub = st.column_config.CheckboxColumn(help="Far more accounts touch it than is typical.")
    table = table.sort_by([("other accounts", "descending")])
    show_values(
        table,
        "Every value that it touches, the most crowded first.",
        key=f"{key}-values",
        columns={"hub": hub},
    )


def _show_scores(view: View, account: int) -> None:
    parts = view.cut.feature_scores(one(account))[0]
    names = [feature.name for feature in view.cut.network.features]
    table = pa.table({"feature": names, "score": parts}).sort_by([("score", "descending")])
    flagged_from = "A flagged account scores 1 or more. " if view.settings.method == "rings" else ""
    st.caption(f"{flagged_from}These parts add up to its score.")
    bar = st.column_config.ProgressColumn(
        min_value=0,
        max_value=max(float(parts.sum()), 1),
        format="%.3f",
        color=current_palette().accent,
    )
    st.dataframe(table, hide_index=True, column_config={"score": bar})


def _show_its_rings(verdicts: Verdicts, rings: Longs, key: str) -> None:
    if len(rings):
        show_rings(verdicts, rings, key=f"{key}-rings")
    else:
        st.info("It is in no ring, on either side of the boundary.")


def _show_value(view: View, verdicts: Verdicts, subject: Subject) -> None:
    cut, rows = view.cut, rows_with(view.analysis, subject)
    value, key = value_code(cut.network, subject.source, subject.text), f"value-{hash(subject)}"
    _heading(subject, f":gray[{literal(subject.source)}]")
    if value is None:
        accounts = np.setdiff1d(view.analysis.coded.row_account[rows], [NONE]).astype(np.int32)
        rings, about = np.empty(0, np.int64), explain_cell(view.analysis, subject)
    else:
        accounts = accounts_touching(cut.network, one(value))
        rings = np.flatnonzero(count_values(cut, one(value)))
        about = explain_value(cut, value, rings)
    st.container(border=True, key="why").markdown(literal(about))
    if value is not None or (subject.source, subject.text) in view.settings.ignored.values:
        ignore_value(view, subject.source, subject.text)
    tabs: dict[str, Callable[[], None]] = {
        "Accounts": lambda: _show_accounts(verdicts, accounts, key),
        "Rings": lambda: _show_its_rings(
            verdicts, rings[np.argsort(-cut.rings.thickness[rings])], key
        ),
        "Rows": lambda: show_raw_rows(view, rows, key=f"{key}-rows"),
    }
    show_open_tab(tabs, key="value-tab")


def _show_accounts(verdicts: Verdicts, accounts: Codes, key: str) -> None:
    ranked = accounts[np.argsort(-verdicts.cut.scores[accounts], kind="stable")]
    action_table(
        len(ranked),
        lambda start, stop: accounts_page(verdicts, ranked[start:stop]).drop_columns("reason"),
        OPEN_ACCOUNT,
        key=f"{key}-accounts",
        columns={"score": st.column_config.NumberColumn(format="%.2f")},
    )
