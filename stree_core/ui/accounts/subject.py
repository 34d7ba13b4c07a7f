"""One account or one value: why it is or is not flagged, and everything it is tied to."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pyarrow as pa
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from stree_core.analysis.network import find_code
from stree_core.analysis.wording import counted
from stree_core.casework import VERDICTS, IgnoreItem, Standing, Verdicts
from stree_core.explain.activity import rows_of
from stree_core.explain.evidence import accounts_touching, with_spellings
from stree_core.explain.leads import MOST_STEPS, route_table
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
from stree_core.explain.money import format_total, money_of
from stree_core.explain.reasons import explain_account, explain_cell, explain_value
from stree_core.explain.ring_index import count_values
from stree_core.explain.story import ring_story
from stree_core.features import NONE
from stree_core.tree.arrays import Codes, Longs
from stree_core.ui.accounts.listing import accounts_page
from stree_core.ui.navigation import go_to_ring
from stree_core.ui.session import View
from stree_core.ui.text import literal, shortened
from stree_core.ui.widgets.badges import verdict_badge
from stree_core.ui.widgets.charts import current_palette
from stree_core.ui.widgets.deciding_many import seen_leads, verdict_buttons
from stree_core.ui.widgets.ignoring import offer_ignoring
from stree_core.ui.widgets.listings import (
    OPEN_ACCOUNT,
    copy_button,
    show_raw_rows,
    show_rings,
    show_values,
)
from stree_core.ui.widgets.open_tab import show_open_tab
from stree_core.ui.widgets.privacy import privacy_menu
from stree_core.ui.widgets.recording import record
from stree_core.ui.widgets.tables import paged_table

_DECIDED = {
    Standing.CONFIRMED: "It has been confirmed, so it is on the list wherever the boundary is.",
    Standing.DISMISSED: "It has been dismissed, by itself or with its case, so it is off the list.",
    Standing.CLEARED: "It has been cleared, so it is off the list whatever its rings are.",
    Standing.VICTIM: "It is a victim, so it is off the list and makes no leads.",
}


def show_subject(view: View, subject: Subject | None) -> None:
    if subject is None:
        st.info("Look up any account or value, flagged or not, to see what it is tied to.")
    elif subject.kind != "account":
        _show_value(view, subject)
    elif (account := find_code(view.cut.network.accounts, subject.text)) is None:
        st.warning(f"This dataset has no account “{literal(shortened(subject.text, 200))}”.")
    else:
        _show_account(view, subject, account)


def _show_account(view: View, subject: Subject, account: int) -> None:
    cut, key = view.cut, f"account-{account}"
    with _heading(subject, account_badges(view, account)):
        named = view.review.ring_of[account]
        if (ring := named if named >= 0 else cut.best_ring[account]) >= 0:
            label = "Open its ring" if named >= 0 else "Open its group"
            st.button(label, type="tertiary", on_click=go_to_ring, args=[cut.rings.id(ring)])
        _victim_button(view, account)
        with st.popover("Ignore", type="tertiary"), st.container(width=420):
            offer_ignoring(view, IgnoreItem("account", subject.text))
        privacy_menu(view, subject.text)
    _show_why(view, account)
    _show_own_verdict(view, subject.text, account)
    tabs: dict[str, Callable[[], None]] = {
        "Shares with": lambda: _show_companions(view, account, key),
        "Link to known bad": lambda: _show_route(view, account, key),
        "Values": lambda: _show_its_values(view, account, key),
        "Score by feature": lambda: _show_scores(view, account),
        "Rings": lambda: _show_its_rings(view.verdicts, cut.rings_of(account), key),
        "Rows": lambda: show_raw_rows(
            view, rows_of(view.analysis.coded, one(account)), key=f"{key}-rows"
        ),
    }
    if not view.review.suspects.any or view.review.suspects.known_bad[account]:
        del tabs["Link to known bad"]
    if not cut.network.features:
        del tabs["Shares with"], tabs["Values"]
    show_open_tab(tabs, key="account-tab")


def _show_why(view: View, account: int) -> None:
    review, cut = view.review, view.cut
    standing, ring = Standing(review.standing[account]), int(review.ring_of[account])
    lines = explain_account(view.analysis, cut, account)
    if review.is_lead[account]:
        link = f"It {review.link_reasons(one(account))[0]}, which makes it a lead."
        lines = [link, *(lines if cut.flagged[account] else ["It is in no flagged ring."])]
    if standing in _DECIDED:
        lines.insert(0, _DECIDED[standing])
    with st.container(border=True, gap="xxsmall", key="why"):
        st.markdown(f"**Why it is {'flagged' if review.to_act_on[account] else 'not flagged'}**")
        st.markdown("  \n".join(map(literal, lines)))
        if ring >= 0:
            st.caption(f"**Its ring.** {literal(ring_story(view.analysis, cut, ring).text)}")


def _show_own_verdict(view: View, name: str, account: int) -> None:
    """Offer a verdict on the account by itself, which no verdict on a ring will change."""
    if view.review.standing[account] != Standing.NOT_FLAGGED:
        verdict_buttons(view, [name], "this account", seen_leads, key="lead")


def _victim_button(view: View, account: int) -> None:
    is_victim = bool(view.review.victims[account])
    if is_victim or view.review.to_act_on[account]:
        (seen,) = view.review.seen_leads(one(account))
        change = partial(seen.mark_victims, [seen.id], is_victim=not is_victim)
        st.button(
            "Not a victim" if is_victim else "Mark as victim",
            type="tertiary",
            help="A victim is never on the list.",
            key=f"victim-{is_victim}-{account}",
            on_click=record,
            args=("lead", change),
        )


def _show_route(view: View, account: int, key: str) -> None:
    route = view.review.reach(MOST_STEPS).route(account)
    if not len(route.target):
        st.info(
            f"No known-bad account is within {MOST_STEPS} steps, without passing through a hub."
        )
        return
    st.caption(f"It is {counted(len(route.target), 'step')} from known fraud, through no hub.")
    st.dataframe(route_table(view.cut.network, route), hide_index=True, key=f"{key}-route")


def _heading(subject: Subject, badges: str) -> DeltaGenerator:
    """Show the subject's name and badges, and return the place for its buttons."""
    line = st.container(horizontal=True, vertical_alignment="center", key="subject")
    with line.container(gap="xxsmall", key="subject-name"):
        st.subheader(literal(shortened(subject.text, 200)), anchor=False)
        st.markdown(badges)
    with line:
        copy_button("Copy", [subject.text])
    return line


def account_badges(view: View, account: int) -> str:
    """Whether it is flagged, its score, verdict, money and label, as Markdown badges."""
    review, labels = view.review, view.analysis.coded.labels
    badges = [":red-badge[flagged]" if review.to_act_on[account] else ":gray-badge[not flagged]"]
    if review.suspects.listed[account] or review.suspects.marked[account]:
        badges.append(":red-badge[known bad]")
    elif review.is_lead[account]:
        badges.append(":orange-badge[lead]")
    if (verdict := VERDICTS[view.verdicts.of_accounts(one(account))[0]]) != "open":
        badges.append(verdict_badge(verdict))
    badges.append(f":gray-badge[score {review.scores[account]:,.3f}]")
    if (money := money_of(view.analysis)) and (total := money.of_accounts(one(account))):
        badges.append(
            f":gray-badge[{literal(money.column)} in all: {literal(format_total(total))}]"
        )
    if labels is not None and labels[account] >= int(review.label_is_incomplete):
        badges.append(f":gray-badge[labelled {'fraud' if labels[account] else 'honest'}]")
    return " ".join(badges)


def _show_companions(view: View, account: int, key: str) -> None:
    others, _ = companions(view.cut.network, account)
    if not len(others):
        st.info("It shares no value with any other account.")
        return
    flagged = view.review.to_act_on[others].sum()
    st.caption(f"It shares a value with {counted(len(others), 'account')}, {flagged:,} flagged.")

    def rows(start: int, stop: int) -> pa.Table:
        table = companions_table(view.cut, account, others[start:stop])
        standings = view.review.standings(others[start:stop])
        return table.set_column(table.column_names.index("flagged"), "standing", standings)

    paged_table(len(others), rows, OPEN_ACCOUNT, key=f"{key}-companions", is_wide=True)


def _show_its_values(view: View, account: int, key: str) -> None:
    group = account_group(view.cut.network, account)
    table = (
        group.values_table().drop_columns("members").rename_columns({"outsiders": "other accounts"})
    )
    table = table.append_column("hub", pa.array(hubs(group.network, group.values)))
    hub = st.column_config.CheckboxColumn(help="Far more accounts touch it than is typical.")
    table = with_spellings(view.analysis, group, table.sort_by([("other accounts", "descending")]))
    show_values(
        table,
        "Every value that it touches, the most widely used first.",
        key=f"{key}-values",
        columns={"hub": hub},
    )


def _show_scores(view: View, account: int) -> None:
    parts = view.review.feature_scores(one(account))[0]
    names = view.cut.score_names
    table = pa.table({"feature": names, "score": parts}).sort_by([("score", "descending")])
    st.caption(f"{view.cut.method.score_scale} These parts add up to its score.".lstrip())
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


def _show_value(view: View, subject: Subject) -> None:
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
        offer_ignoring(view, IgnoreItem("value", subject.text, subject.source))
    tabs: dict[str, Callable[[], None]] = {
        "Accounts": lambda: _show_accounts(view, accounts, key),
        "Rings": lambda: _show_its_rings(
            view.verdicts, rings[np.argsort(-cut.rings.thickness[rings])], key
        ),
        "Rows": lambda: show_raw_rows(view, rows, key=f"{key}-rows"),
    }
    show_open_tab(tabs, key="value-tab")


def _show_accounts(view: View, accounts: Codes, key: str) -> None:
    ranked = accounts[np.argsort(-view.review.scores[accounts], kind="stable")]
    paged_table(
        len(ranked),
        lambda start, stop: accounts_page(view, ranked[start:stop]),
        OPEN_ACCOUNT,
        key=f"{key}-accounts",
        columns={"score": st.column_config.NumberColumn(format="%.2f")},
    )
