"""Deciding a ring or a case in one click.

    verdict_bar(view, ring, on_decided=lambda status: select_ring(NEXT))

Everything is saved in callbacks, so the run that follows a click already shows its result.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import streamlit as st

from stree_core.analysis.wording import counted, day
from stree_core.casework import (
    REASONS,
    Case,
    Entry,
    RingVerdict,
    SeenRing,
    Status,
    VerdictConflict,
)
from stree_core.casework.history import undone
from stree_core.casework.teaching import named
from stree_core.casework.worklist import RingFacts
from stree_core.explain.money import format_total
from stree_core.explain.ring_index import overlapping_accounts
from stree_core.ui.navigation import select_ring
from stree_core.ui.page_state.rings import LIKE, rings_like
from stree_core.ui.session import View, current_analyst, selections
from stree_core.ui.text import literal, shortened
from stree_core.ui.widgets.badges import verdict_badge
from stree_core.ui.widgets.case_menu import case_menu
from stree_core.ui.widgets.controls import kept
from stree_core.ui.widgets.recording import (
    keeping_failure,
    local_time,
    record,
    recorded,
    show_failure,
    undo_button,
)

OnDecided = Callable[[Status], None]

BUTTONS: dict[str, tuple[str, str, str | None]] = {  # label, icon and key; Streamlit keeps C
    "confirmed": ("Confirm", "gavel", "F"),
    "dismissed": ("Dismiss", "close", "D"),
    "in progress": ("In progress", "hourglass_top", None),
}
_BAR = "verdict-bar"
_HISTORY_SHOWN = 20


@dataclass
class Opposed:
    """The verdict that this session tried to give and could not."""

    ring: str = ""
    status: Status = "open"
    message: str = ""


def verdict_bar(view: View, ring: int, *, on_decided: OnDecided | None = None) -> None:
    """One row of buttons, and a line with the verdict, the money and the known-bad members.

    `on_decided` runs in the click's callback once the verdict is saved: select the next ring
    there. It is kept until the next run, so let it hold ids rather than the view.
    """
    seen, verdict = view.verdicts.seen(ring), view.verdicts.of_ring(ring)
    with st.container(key=_BAR, gap="xsmall"):
        _show_buttons(view, seen, verdict, on_decided)
        with st.container(horizontal=True, vertical_alignment="center", key="list-status-ring"):
            facts = [*_case_facts(view, seen, verdict), *_ring_facts(view, ring, verdict.status)]
            if facts:
                st.markdown(" ".join(facts), width="stretch")
            if verdict.status == "open" and (others := len(rings_like(view, ring)) - 1):
                label = f":blue[{others:,} more of this kind :material/arrow_forward:]"
                hint = "See and decide them together."
                st.button(
                    label, type="tertiary", help=hint, on_click=select_ring, args=[LIKE + seen.id]
                )


def case_bar(view: View, case: Case, *, on_decided: OnDecided | None = None) -> None:
    """The same bar for a case that no ring stands for."""
    seen, verdict = view.verdicts.seen_case(case), view.verdicts.of_case(case)
    with st.container(key=_BAR, gap="xsmall"):
        _show_buttons(view, seen, verdict, on_decided)
        if facts := list(_case_facts(view, seen, verdict)):
            st.markdown(" ".join(facts))


def why_fields(key: str, *, with_reason: bool = True) -> None:
    """The optional reason for a dismissal, and the note. `typed_why(key)` reads them."""
    if with_reason:
        st.selectbox(
            "Reason for dismissing",
            REASONS,
            index=None,
            placeholder="Dismiss as…",
            format_func=str.capitalize,
            label_visibility="collapsed",
            width=134,
            **kept(f"reason-{key}", None),
        )
    options = kept(f"note-{key}", "")
    st.text_input("Note", placeholder="Why? (optional)", label_visibility="collapsed", **options)


def typed_why(key: str) -> dict[str, str]:
    """What `why_fields(key)` hold, as arguments for a verdict."""
    note, reason = (st.session_state.get(f"{name}-{key}") or "" for name in ("note", "reason"))
    return {"why": note, "reason": reason}


def clear_why(key: str) -> None:
    st.session_state[f"note-{key}"], st.session_state[f"reason-{key}"] = "", None


def guard_against_repeats() -> None:
    """Make the browser drop a double click's second half, and a held key's repeats, on verdicts."""
    script = Path(__file__).with_name("repeats.js").read_text(encoding="utf-8")
    with st.container(key="repeats-guard"):
        st.html("<style>:has(> .st-key-repeats-guard) { display: none; }</style>")
        st.components.v2.component("stree_repeats", js=script)(key="repeats")


def _show_buttons(
    view: View, seen: SeenRing, verdict: RingVerdict, on_decided: OnDecided | None
) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        for status in ("confirmed", "dismissed", "in progress"):
            label, icon, shortcut = BUTTONS[status]
            st.button(
                label,
                icon=f":material/{icon}:",
                type="primary" if status == "confirmed" else "secondary",
                key=f"decide-{status}-{seen.id}",  # so that a late click cannot land on the next
                shortcut=shortcut,
                on_click=_decide,
                args=(seen, status, on_decided),
            )
        why_fields(seen.id)
        with st.container(horizontal=True, width="content", gap="small"):
            case_menu(view, seen, failure_key=_BAR)
            _history_menu(seen, verdict)
            undo_button(view.casework, failure_key=_BAR)
    show_failure(_BAR)
    _show_conflict(seen, on_decided)
    guard_against_repeats()


def _history_menu(seen: SeenRing, verdict: RingVerdict) -> None:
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
    gone = undone(history)
    entries = [
        e for e in history if e.kind != "undo" and e.content.get("into", 0) != e.content.get("case")
    ]
    if not entries:
        st.caption("Nothing has been recorded about this ring yet.")
    for entry in reversed(entries[-_HISTORY_SHOWN:]):
        with st.container(horizontal=True, vertical_alignment="center", width=420):
            what = literal(entry.describe())
            lines = [f"~~{what}~~ (undone)" if entry.id in gone else what, _signed(entry)]
            st.markdown("  \n".join(filter(None, [*lines, literal(entry.why)])), width="stretch")
            if entry.id not in gone and entry.kind != "track":
                st.button("Undo this", key=f"undo-{entry.id}", on_click=_undo, args=(seen, entry))
    if len(entries) > _HISTORY_SHOWN:
        st.caption("The Casework page has the earlier history.")


def _case_facts(view: View, seen: SeenRing, verdict: RingVerdict) -> Iterator[str]:
    """What has been recorded, and whom a verdict would and would not cover."""
    cases, content = view.verdicts.cases, seen.content
    case, ids = cases.find(seen.case_id), [seen.case_id, *content.get("merges", ())]
    if verdict.decision:
        reason = verdict.decision.content.get("reason")
        yield f":green-badge[Dismissed: {reason}]" if reason else verdict_badge(verdict.status)
        yield _signed(verdict.decision)
    if case:
        owner = f", owned by {literal(shortened(case.owner))}" if case.owner else ""
        joined = f" and {len(ids) - 1:,} more, run together" if ids[1:] else ""
        yield f":gray-badge[case {case.id}{joined}{owner}]"
        if other := view.verdicts.taught.contradictions.get(case):
            like = literal(named(other, view.analyst))
            yield f":orange-badge[like rings were decided otherwise, such as {like}]"
    if fresh := len(content.get("fresh", ())):
        bring = f"{counted(fresh, 'newcomer')} with a new kind of evidence"
        yield f":blue-badge[dismissed before; a verdict now covers only the {bring}]"
    elif new := len(verdict.members_with("new")):
        yield f":blue-badge[{counted(new, 'new member')}, undecided]"
    members = set(view.cut.network.accounts.take(verdict.members).to_pylist())
    if beyond := len(set(content["accounts"]) - members - seen.dropped):
        yield f":blue-badge[a verdict also covers {counted(beyond, 'other account')} of the case]"
    if seen.dropped and verdict.status != "dismissed":
        yield f":gray-badge[{len(seen.dropped):,} dropped out, and would not be confirmed]"
    if apart := len(members.difference(content["accounts"])):
        yield f":gray-badge[{apart:,} split off]"
    held = Counter(cases.verdict(a) for a in content["accounts"] if cases.is_held_elsewhere(a, ids))
    for said, count in held.items():
        if said == "cleared":
            yield f":gray-badge[{count:,} cleared]"
        elif said not in (verdict.status, "victim"):
            yield f":orange-badge[{count:,} {said} earlier, and staying so]"
    if victims := len(verdict.members_with("victim")):
        yield f":gray-badge[{counted(victims, 'victim')}, never on the list]"
    if notes := [entry.why for entry in verdict.notes if entry.kind in ("verdict", "note")]:
        yield f"“{literal(shortened(notes[-1], 120))}”"


def _ring_facts(view: View, ring: int, status: Status) -> Iterator[str]:
    facts, size = RingFacts(view.review, np.array([ring])), view.cut.rings.depth[ring]
    if moved := view.verdicts.taught.move_of(ring):
        like = literal(named(moved.like, view.analyst))
        yield f":violet-badge[moved {'up' if moved.is_up else 'down'}: like {like}]"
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


def _decide(seen: SeenRing, status: Status, on_decided: OnDecided | None) -> None:
    opposed = selections(Opposed)
    with keeping_failure(_BAR):
        try:
            recorded(seen.decide(status, who=current_analyst(), **typed_why(seen.id)))
        except VerdictConflict as conflict:
            opposed.ring, opposed.status, opposed.message = seen.id, status, str(conflict)
            select_ring(seen.id)
            return
        opposed.ring = ""
        clear_why(seen.id)
        if on_decided:
            on_decided(status)


def _note(seen: SeenRing) -> None:
    record(_BAR, partial(seen.note, st.session_state[f"long-note-{seen.id}"]))


def _undo(seen: SeenRing, entry: Entry) -> None:
    with keeping_failure(_BAR):
        ids = [entry.id - 1] * (entry.kind == "merge")  # the entry on the case that took it in
        seen.series.undo(*ids, entry.id, who=current_analyst())
