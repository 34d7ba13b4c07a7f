"""Who the analyst is. Nothing of the workspace is drawn until that is known."""

from typing import NoReturn

import streamlit as st

from stree_core.ui.server.access import Access
from stree_core.ui.server.host import local_user
from stree_core.ui.text import literal


def identify(access: Access) -> str | None:
    if access.oidc:
        return access.analyst_of(st.user.to_dict())
    if access.proxy_header:
        name = st.context.headers.get(access.proxy_header, "")
        return name if access.allows(name) else None
    if access.unprotected:
        return f"guest at {st.context.ip_address or 'this machine'}"
    return local_user()


def ask_to_sign_in(access: Access) -> NoReturn:
    with st.container(border=True, horizontal_alignment="center", key="stree-empty"):
        if access.oidc and st.user.get("is_logged_in"):
            st.subheader("You do not have access", anchor=False, text_alignment="center")
            st.caption(literal(access.objection(st.user.to_dict())), text_alignment="center")
            st.button("Sign out", on_click=st.logout)
        else:
            st.subheader("Sign in to stree", anchor=False, text_alignment="center")
            st.caption("Use your organisation's account.", text_alignment="center")
            st.button("Sign in", type="primary", icon=":material/login:", on_click=st.login)
    st.stop()


def show_analyst(analyst: str, access: Access) -> None:
    if not access.is_private:
        st.caption(f":material/person: {literal(analyst)}", width="content")
    if access.oidc:
        st.button("Sign out", type="tertiary", on_click=st.logout)
