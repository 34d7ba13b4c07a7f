"""Deciding a ring in one click.

    verdict_bar(view, view.verdicts, ring, on_decided=lambda status: select_ring(next_open_id))
    clear_accounts(view, view.verdicts, ring, selected_codes)

Everything is saved in callbacks, so the run that follows a click already shows its result.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import streamlit as st

from stree_core.analysis.wording import counted, day
from stree_core.casework import Entry, RingVerdict, SeenRing, Status, VerdictConflict, Verdicts
from stree_core.casework.history import undone
from stree_core.casework.worklist import RingFacts
from stree_core.explain.money import format_total
from stree_core.explain.ring_index import overlapping_accounts
from stree_core.tree.arrays import Codes
from stree_core.ui.navigation import select_ring
from stree_core.ui.session import View, current_analyst, selections
from stree_core.ui.text import literal, shortened
from stree_core.ui.widgets.recording import (
    keeping_failure,
    local_time,
    recorded,
    show_failure,
    undo_button,
)

OnDecided = Callable[[Status], None]

_COLOURS: dict[Status, Literal["gray", "orange", "red", "green"]] = {
    "open": "gray",
    "in progress": "orange",
    "confirmed": "red",
    "dismissed": "green",
}
BUTTONS: dict[str, tuple[str, str, str | None]] = {  # label, icon and key; Streamlit keeps C
    "confirmed": ("Confirm", "gavel", "F"),
    "dismissed": ("Dismiss", "close", "D"),
    "in progress": ("In progress", "hourglass_top", None),
}
_BAR, _CLEARING = "verdict-bar", "clearing"
_HISTORY_SHOWN = 20


@dataclass
class Opposed:
    """The verdict that this session tried to give and could not."""

    ring: str = ""
    status: Status = "open"
    message: str = ""


def verdict_bar(
    view: View, verdicts: Verdicts, ring: int, *, on_decided: OnDecided | None = None
) -> None:
    """One row of buttons, and a line with the verdict, the money and the known-bad members.

    `on_decided` runs in the click's callback once the verdict is saved: select the next ring
    there. It is kept until the next run, so let it hold ids rather than the view.
    """
    seen, verdict = verdicts.seen(ring), verdicts.of_ring(ring)
    with st.container(key="verdict-bar", gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            for status in ("confirmed", "dismissed", "in progress"):
                _verdict_button(seen, status, on_decided)
            st.text_input(
                "Note",
                key=_note_key(seen),
                placeholder="Why? (optional)",
                label_visibility="collapsed",
            )
            with st.container(horizontal=True, width="content"):
                _more(seen, verdict)
                undo_button(view.casework, failure_key=_BAR)
        show_failure(_BAR)
        _show_conflict(seen, on_decided)
        _show_facts(view, ring, verdict)
        guard_against_repeats()


def clear_accounts(view: View, verdicts: Verdicts, ring: int, accounts: Codes) -> None:
    """A reason and a button that clear these members from the ring. Disabled if there are none."""
    seen, names = verdicts.seen(ring), view.cut.network.accounts.take(accounts).to_pylist()
    key = f"clear-why-{seen.id}"
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.button(
            f"Clear {counted(len(names), 'account')}" if names else "Clear selected accounts",
            icon=":material/person_remove:",
            key=f"clear-{seen.id}",
            disabled=not names,
            help="They are innocent: the ring's verdict will leave them out.",
            on_click=_clear,
            args=(seen, names, key),
        )
        st.text_input(
            "Reason for clearing",
            key=key,
            placeholder="Why? (optional)",
            label_visibility="collapsed",
            disabled=not names,
        )
    show_failure(_CLEARING)


def guard_against_repeats() -> None:
    """Make the browser drop a double click's second half, and a held key's repeats, on verdicts."""
    script = Path(__file__).with_name("repeats.js").read_text(encoding="utf-8")
    with st.container(key="repeats-guard"):
        st.html("<style>:has(> .st-key-repeats-guard) { display: none; }</style>")
        st.components.v2.component("stree_repeats", js=script)(key="repeats")


def status_badge(status: Status) -> str:
    """The status as a coloured badge, in Markdown."""
    return f":{_COLOURS[status]}-badge[{status.capitalize()}]"


def _verdict_button(seen: SeenRing, status: Status, on_decided: OnDecided | None) -> None:
    label, icon, shortcut = BUTTONS[status]
    st.button(
        label,
        icon=f":material/{icon}:",
        type="primary" if status == "confirmed" else "secondary",
        key=f"decide-{status}-{seen.id}",  # so that a late click cannot land on the next ring
        shortcut=shortcut,
        on_click=_decide,
        args=(seen, status, on_decided),
    )


def _more(seen: SeenRing, verdict: RingVerdict) -> None:
    with st.popover("History", type="tertiary", key=f"history-{seen.id}"):
        with st.form(f"note-form-{seen.id}", clear_on_submit=True, border=False):
            st.text_area("Add a note", key=f"long-note-{seen.id}", height=80, width=420)
            st.form_submit_button("Save note", on_click=_note, args=(seen,))
        if verdict.status != "open":
            st.button(
                "Reopen",
                icon=":material/restart_alt:",
                key=f"reopen-{seen.id}",
                on_click=_decide,
                args=(seen, "open", None),
            )
        _show_history(seen, verdict.history)


def _show_history(seen: SeenRing, history: Sequence[Entry]) -> None:
    gone, entries = undone(history), [entry for entry in history if entry.kind != "undo"]
    if not entries:
        st.caption("Nothing has been recorded about this ring yet.")
    for entry in reversed(entries[-_HISTORY_SHOWN:]):
        with st.container(horizontal=True, vertical_alignment="center", width=420):
            what = literal(entry.describe())
            lines = [f"~~{what}~~ (undone)" if entry.id in gone else what, _signed(entry)]
            st.markdown("  \n".join(filter(None, [*lines, literal(entry.why)])), width="stretch")
            if entry.id not in gone:
                st.button("Undo this", key=f"undo-{entry.id}", on_click=_undo, args=(seen, entry))
    if len(entries) > _HISTORY_SHOWN:
        st.caption("The Casework page has the earlier history.")


def _show_facts(view: View, ring: int, verdict: RingVerdict) -> None:
    parts = [status_badge(verdict.status), _signed(verdict.decision)] if verdict.decision else []
    if new := len(verdict.members_with("new")):
        parts.append(f":blue-badge[{counted(new, 'new member')}, undecided]")
    if cleared := len(verdict.members_with("cleared")):
        parts.append(f":gray-badge[{cleared:,} cleared]")
    if notes := [entry.why for entry in verdict.notes if entry.kind != "clear"]:
        parts.append(f"“{literal(shortened(notes[-1], 120))}”")
    if parts := [*parts, *_fact_badges(view, ring, verdict.status)]:
        st.markdown(" ".join(parts))


def _fact_badges(view: View, ring: int, status: Status) -> Iterator[str]:
    facts, size = RingFacts(view.review, np.array([ring])), view.cut.rings.depth[ring]
    if status != "confirmed" and (known_bad := facts.known_bad[0]):
        yield f":red-badge[{known_bad:,} of {size:,} known bad]"
    if facts.money is not None and (total := format_total(facts.money.at(0), short=True)):
        yield f":gray-badge[{literal(view.settings.roles.amount)} in all: {literal(total)}]"
    if facts.last_activity is not None and not np.isnat(latest := facts.last_activity[0]):
        yield f":gray-badge[last active {day(latest.astype(np.int64))}]"
    if shared := overlapping_accounts(view.cut, facts.rings)[0]:
        yield f":gray-badge[{shared:,} also in another ring]"


def _show_conflict(seen: SeenRing, on_decided: OnDecided | None) -> None:
    opposed = selections(Opposed)
    if opposed.ring != seen.id:
        return
    st.warning(literal(opposed.message), icon=":material/group:")
    with st.container(horizontal=True):
        st.button("Keep theirs", on_click=setattr, args=(opposed, "ring", ""))
        st.button(
            f"Mark it {opposed.status} anyway",
            on_click=_decide,
            args=(seen, opposed.status, on_decided),
        )


def _signed(entry: Entry) -> str:
    return f":small[{literal(entry.who)}, {local_time(entry.when)}]"


def _note_key(seen: SeenRing) -> str:
    return f"note-{seen.id}"


def _decide(seen: SeenRing, status: Status, on_decided: OnDecided | None) -> None:
    opposed, why = selections(Opposed), st.session_state.get(_note_key(seen), "")
    with keeping_failure(_BAR):
        try:
            recorded(seen.decide(status, who=current_analyst(), why=why))
        except VerdictConflict as conflict:
            opposed.ring, opposed.status, opposed.message = seen.id, status, str(conflict)
            select_ring(seen.id)
            return
        opposed.ring = st.session_state[_note_key(seen)] = ""
        if on_decided:
            on_decided(status)


def _note(seen: SeenRing) -> None:
    with keeping_failure(_BAR):
        recorded(seen.note(st.session_state[f"long-note-{seen.id}"], who=current_analyst()))


def _clear(seen: SeenRing, accounts: Sequence[str], why_key: str) -> None:
    with keeping_failure(_CLEARING):
        recorded(seen.clear(accounts, who=current_analyst(), why=st.session_state[why_key]))
        st.session_state[why_key] = ""


def _undo(seen: SeenRing, entry: Entry) -> None:
    with keeping_failure(_BAR):
        seen.series.undo(entry.id, who=current_analyst())
