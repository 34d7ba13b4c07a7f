"""A ring's or a case's members, and what can be said of some of them apart from the rest."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pyarrow as pa
import streamlit as st

from stree_core.analysis.wording import counted
from stree_core.casework import VERDICTS, Entry, SeenRing
from stree_core.casework.overlap import codes_in
from stree_core.explain.activity import members_table
from stree_core.explain.evidence import Group
from stree_core.export.account_list import protect_table, roles_of
from stree_core.tree.arrays import Codes, Mask
from stree_core.ui.session import View
from stree_core.ui.widgets.controls import kept
from stree_core.ui.widgets.listings import OPEN_ACCOUNT, copy_button, with_details
from stree_core.ui.widgets.recording import record, show_failure
from stree_core.ui.widgets.tables import paged_table

_KEY = "members"


def show_members(view: View, ring: int, group: Group) -> None:
    """The ring's members, followed by the accounts that only its case holds."""
    seen = view.verdicts.seen(ring)
    held = codes_in(group.network.accounts, pa.array(seen.content["accounts"], pa.large_string()))
    accounts = np.union1d(group.accounts, held[held >= 0]).astype(np.int32)
    in_ring = np.isin(accounts, group.accounts) if len(accounts) > len(group.accounts) else None
    show_case_members(view, seen, Group(group.network, accounts, group.values), in_ring)


def show_case_members(
    view: View, seen: SeenRing, group: Group, in_ring: Mask | None = None
) -> None:
    verdicts, suspects = view.verdicts, view.review.suspects
    said = verdicts.of_accounts(group.accounts)
    table = members_table(view.analysis.coded, group)
    table = table.add_column(1, "verdict", pa.array(VERDICTS).take(said))
    roles = _roles(view, group.accounts)
    if set(roles) - {None, "member"}:
        table = table.add_column(2, "role", pa.array(roles))
    if in_ring is not None:
        table = table.add_column(2, "in the ring", pa.array(in_ring))
    if (known_bad := (suspects.listed | suspects.marked)[group.accounts]).any():
        table = table.add_column(2, "known bad", pa.array(known_bad))
    is_new = said == VERDICTS.index("new")
    is_usual = said == np.bincount(said, minlength=1).argmax()
    order = np.lexsort((-table["shared values"].to_numpy(), is_usual, ~is_new))
    before = "shared values" if len(group.values) else "rows"
    table = table if len(group.values) else table.drop_columns("shared values")
    if is_new.any():
        st.caption(f"{counted(is_new.sum(), 'member')} joined after the verdict, marked new.")

    def rows(start: int, stop: int) -> pa.Table:
        page = order[start:stop]
        return with_details(view, table.take(page), group.accounts[page], before=before)

    bar = st.container(horizontal=True, gap="xsmall")
    show_failure(_KEY)
    key = f"ring-members-{verdicts.revision}-{seen.id}"
    chosen = paged_table(table.num_rows, rows, OPEN_ACCOUNT, key=key, selectable=True, is_wide=True)
    names = [row["account"] for row in chosen]
    with bar:
        _show_actions(seen, names, all(row["verdict"] == "victim" for row in chosen))
        copy_button("Copy", names or group.account_names())


def _roles(view: View, accounts: Codes) -> list[str | None]:
    """Each account's part in its ring. For a victim, that is what it suffered."""
    roles: list[str | None] = roles_of(view.review, accounts).to_pylist()
    if len(places := np.flatnonzero(view.review.victims[accounts]).tolist()):
        victims = protect_table(view.review).to_pydict()
        harm = dict(zip(victims["account"], victims["harm"], strict=True))
        for place, name in zip(
            places, view.cut.network.accounts.take(accounts[places]).to_pylist(), strict=True
        ):
            roles[place] = harm[name]
    return roles


def _show_actions(seen: SeenRing, names: Sequence[str], are_victims: bool) -> None:
    why, some = f"members-why-{seen.id}", counted(len(names), "account")

    def button(label: str, hint: str, change: Callable[..., Entry | list[Entry]]) -> None:
        key = f"{_KEY}-{label}-{hash((seen.id, *names))}"  # it acts on what it showed
        arguments = partial(change, names), why
        st.button(label, key=key, help=hint, disabled=not names, on_click=_save, args=arguments)

    label = f"Clear {some}" if names else "Clear selected accounts"
    button(label, "They are innocent. No verdict on any ring will cover them.", seen.clear)
    with st.popover("More", disabled=not names, key=f"{_KEY}-more"):
        if are_victims:
            hint = "They count as members again."
            button(f"Mark {some} as no victim", hint, partial(seen.mark_victims, is_victim=False))
        else:
            hint = "A victim is never on the list, and makes no leads."
            button(f"Mark {some} as victim", hint, seen.mark_victims)
        hint = "Each by itself, whatever was said of it before."
        button(f"Confirm {some}", hint, seen.confirm_alone)
        button(f"Split off {some}", "They become a case of their own.", seen.split)
    options = kept(why, "")
    st.text_input("Reason", placeholder="Why? (optional)", label_visibility="collapsed", **options)


def _save(change: Callable[..., Entry | list[Entry]], why_key: str) -> None:
    record(_KEY, partial(change, why=st.session_state[why_key]))
    st.session_state[why_key] = ""
