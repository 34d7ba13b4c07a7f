"""Shaping a case by hand: its owner, an account that it lacks, and another case to merge in."""

from functools import partial

import streamlit as st

from stree_core.analysis.wording import counted
from stree_core.casework import Entry, SeenRing
from stree_core.errors import InputError
from stree_core.explain.account_lists import match_accounts
from stree_core.ui.session import View, view_at_click
from stree_core.ui.widgets.recording import record

_MOST_OFFERED = 200  # rings to merge with; any other is named by its id


def case_menu(view: View, seen: SeenRing, *, failure_key: str) -> None:
    """A menu of three small forms. What goes wrong is kept for `show_failure(failure_key)`."""
    case, key = view.verdicts.cases.find(seen.case_id), f"case-{seen.id}"
    owner = case.owner if case else ""
    with st.popover("Case", type="tertiary", key=key), st.container(width=440, gap="xsmall"):
        if owner == view.analyst:
            st.button("Give it up", on_click=record, args=(failure_key, partial(seen.assign, "")))
        else:
            take = partial(seen.assign, view.analyst)
            st.button(
                "Make it mine", icon=":material/person:", on_click=record, args=(failure_key, take)
            )
        colleagues = sorted({e.who for e in view.verdicts.history if e.kind != "track"})
        forms = {
            "Owner": (
                "Assign",
                "A colleague's name",
                dict(zip(colleagues, colleagues, strict=True)),
                _assign,
            ),
            "Account to add": ("Add", "As it is in the log", None, _add),
            "Ring or case to merge in": (
                "Merge",
                "Choose one, or type its id",
                _others(view, seen),
                _merge,
            ),
        }
        for label, (verb, hint, offered, change) in forms.items():
            field = f"{key}-{verb}"
            form = st.form(f"{field}-form", border=False, clear_on_submit=True)
            with form, st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
                if offered is None:
                    st.text_input(label, placeholder=hint, key=field)
                else:
                    st.selectbox(
                        label,
                        offered,
                        index=None,
                        format_func=partial(_label, offered),
                        placeholder=hint,
                        accept_new_options=True,
                        key=field,
                    )
                action = partial(change, seen, field)
                st.form_submit_button(verb, width=80, on_click=record, args=(failure_key, action))


def _label(offered: dict[str, str], name: str) -> str:
    return offered.get(name, name)


def _others(view: View, seen: SeenRing) -> dict[str, str]:
    """The labels of the queue's other rings and cases, by their ids."""
    verdicts, rings = view.verdicts, view.cut.rings
    offered = {
        rings.id(ring): rings.depth[ring]
        for ring in rings.ranked()[:_MOST_OFFERED].tolist()
        if verdicts.case_id(ring) != seen.case_id
    }
    waiting = (case for case in verdicts.waiting_cases[:_MOST_OFFERED] if case.id != seen.case_id)
    offered |= {case.id: len(case.accounts) for case in waiting}
    return {name: f"{name} · {counted(size, 'account')}" for name, size in offered.items()}


def _typed(field: str, what: str) -> str:
    if not (text := (st.session_state[field] or "").strip()):
        raise InputError(f"Name {what} first.")
    return str(text)


def _assign(seen: SeenRing, field: str, *, who: str) -> Entry:
    return seen.assign(_typed(field, "the owner"), who=who)


def _add(seen: SeenRing, field: str, *, who: str) -> Entry:
    found = match_accounts(view_at_click().cut.network.accounts, [_typed(field, "the account")])
    if found.missing:
        raise InputError(f"This dataset has no account {found.missing[0]!r}. Check its spelling.")
    return seen.add(found.names, who=who)


def _merge(seen: SeenRing, field: str, *, who: str) -> list[Entry]:
    name, verdicts = _typed(field, "the ring or case to merge in"), view_at_click().verdicts
    if case := verdicts.cases.find(name):
        return seen.take_in(verdicts.seen_case(case), who=who)
    if (ring := verdicts.cut.rings.find(name)) is None:
        raise InputError(f"No ring or case is called {name!r}. Choose one from the list.")
    return seen.take_in(verdicts.seen(ring), who=who)
