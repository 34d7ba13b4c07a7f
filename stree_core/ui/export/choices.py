"""Which accounts go into the file, and in what form."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import streamlit as st

from stree_core.analysis.ring_cut import STRENGTHS
from stree_core.analysis.wording import EXACT_CELLS, counted
from stree_core.casework import VERDICTS
from stree_core.explain.ring_index import RingFilter
from stree_core.export.tables import FORMATS, Format
from stree_core.tree.arrays import Codes
from stree_core.ui.page_state.accounts import (
    SCOPES,
    SCOPES_HELP,
    AccountFilter,
    AccountsPage,
    listed_accounts,
)
from stree_core.ui.page_state.rings import Queue, queued_accounts, queued_rings
from stree_core.ui.session import View, selections, until_erasure
from stree_core.ui.widgets import controls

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
