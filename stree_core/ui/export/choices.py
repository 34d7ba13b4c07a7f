"""Which accounts go into the file, and in what form."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import streamlit as st

from stree_core.analysis.ring_cut import STRENGTHS
from stree_core.analysis.wording import counted
from stree_core.casework import VERDICTS, Verdicts
from stree_core.engine.arrays import Codes
from stree_core.explain.ring_filter import RingFilter
from stree_core.export.tables import FORMATS, Format
from stree_core.ui.accounts.state import AccountFilter, AccountsPage, listed_accounts
from stree_core.ui.rings.state import Queue, queued_accounts, queued_rings
from stree_core.ui.session import View, selections

_EXACT_HELP = (
    "A spreadsheet would run a cell that starts with `=`, `+`, `-` or `@`, so such a cell gets an "
    "apostrophe in front. Switch this on if a program reads the file, and do not open it in Excel."
)
_SCORES_HELP = "Adds a column for each feature, with its part of the score."


@dataclass(frozen=True)
class Rows:
    own: AccountFilter
    as_in_queue: bool
    as_in_list: bool

    @property
    def has_flags(self) -> bool:
        """Whether `stree detect` can choose the same rows."""
        return not (self.as_in_queue or self.as_in_list or self.own.best_ring.strengths)

    def accounts(self, verdicts: Verdicts) -> Codes:
        accounts = self.own.shown(verdicts)
        if self.as_in_queue:
            accounts = accounts[np.isin(accounts, queued_accounts(verdicts))]
        if self.as_in_list:
            accounts = accounts[np.isin(accounts, listed_accounts(verdicts))]
        return accounts


@dataclass(frozen=True)
class Form:
    format: Format
    exact: bool
    feature_scores: bool


@dataclass(frozen=True)
class Choices:
    rows: Rows
    form: Form


def choose_rows(view: View, verdicts: Verdicts) -> Rows:
    who, verdict, strength = st.columns([1, 1.3, 1.3])
    kept = _kept(view, "who", default="Flagged", required=True)
    everyone = who.segmented_control("Accounts", ["Flagged", "All"], **kept) == "All"
    kept = _kept(view, "verdicts", placeholder="Any")
    wanted = verdict.multiselect("Verdict", VERDICTS, **kept)
    strengths = []
    if view.settings.method == "rings":
        kept = _kept(view, "strengths", placeholder="Any")
        strengths = strength.multiselect("Strength of the ring", list(STRENGTHS), **kept)
    rings = RingFilter(strengths=tuple(strengths))
    own = AccountFilter(everyone, verdicts=tuple(wanted), best_ring=rings)
    return Rows(own, _as_in_queue(view, verdicts), _as_in_list(view, verdicts))


def choose_form(view: View) -> Form:
    kept = _kept(view, "format", default="csv", required=True, label_visibility="collapsed")
    format: Format = st.segmented_control("Format", list(FORMATS), format_func=_name, **kept)
    scores = st.toggle("Score by feature", help=_SCORES_HELP, **_kept(view, "scores"))
    is_csv = format == "csv"
    exact = st.toggle("Exact cells", help=_EXACT_HELP, disabled=not is_csv, **_kept(view, "exact"))
    return Form(format, exact and is_csv, scores)


def _as_in_queue(view: View, verdicts: Verdicts) -> bool:
    if not selections(Queue).is_filtered:
        return False
    rings = counted(int(view.cut.rings.inside.sum()), "ring")
    label = (
        f"Only members of the {len(queued_rings(verdicts)):,} of {rings} "
        "that your filter on the Rings page shows"
    )
    return st.checkbox(label, True, **_kept(view, "queue"))


def _as_in_list(view: View, verdicts: Verdicts) -> bool:
    listed = selections(AccountsPage).filter
    if listed == AccountFilter(listed.everyone):
        return False
    accounts = counted(len(listed_accounts(verdicts)), "account")
    label = f"Only among the {accounts} that your filter on the Accounts page shows"
    return st.checkbox(label, True, **_kept(view, "list"))


def _name(format: Format) -> str:
    return FORMATS[format]


def _kept(view: View, name: str, **options: Any) -> dict[str, Any]:
    return {"key": view.key(f"export-{name}"), "persist_state": "session", **options}
