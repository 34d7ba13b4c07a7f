"""What one browser session holds. Pages reach it through `stree_core.ui.session`."""

from dataclasses import dataclass, field, replace
from typing import Any, TypeVar, cast

import streamlit as st

from stree_core.analysis.settings import Settings, Tuning
from stree_core.casework import Dataset, WorkspaceError
from stree_core.features import Ignored
from stree_core.ui.server.host import current_host
from stree_core.ui.text import literal

Kept = TypeVar("Kept")
_KEY = "stree-session"


@dataclass
class Session:
    """What one browser tab remembers between runs.

    It holds no analysis or cut: those are shared, and must be free to leave memory.
    """

    analyst: str
    dataset: Dataset | None = None
    settings: Settings | None = None  # None until analysed; the ignore list is not in them
    erasure: int = 0  # the workspace's latest, as of this run
    ring: str | None = None
    account: str | None = None
    kept: dict[tuple[str | None, str], Any] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)  # Markdown, for the next run to show
    header: Any = None  # the header's place on the page, while it lacks its counts


def begin_session(analyst: str) -> bool:
    """Start a session unless this analyst has one, and return whether it is new."""
    is_new = _KEY not in st.session_state or current_session().analyst != analyst
    if is_new:
        st.session_state.clear()
        st.session_state[_KEY] = Session(analyst)
    return is_new


def current_session() -> Session:
    session: Session = st.session_state[_KEY]
    return session


def selections(kind: type[Kept]) -> Kept:
    """This session's one `kind()` for the open dataset. It survives page switches.

    Give a page a dataclass with defaults, and keep ids in it rather than cuts or analyses.
    """
    dataset = current_session().dataset
    return _kept(dataset.id if dataset else "", kind)


def until_erasure(kind: type[Kept]) -> Kept:
    """As `selections`, for what names people. It starts afresh when anyone has been erased."""
    session = current_session()
    return _kept(f"{session.dataset and session.dataset.id} after {session.erasure}", kind)


def session_wide(kind: type[Kept]) -> Kept:
    """This session's one `kind()`, which stays the same whichever dataset is open."""
    return _kept(None, kind)


def open_dataset(dataset_id: str) -> None:
    """Switch to a dataset, with the settings last used on it or on its series."""
    session, host = current_session(), current_host()
    dataset = host.workspace.dataset(dataset_id)
    session.dataset, session.settings = (
        dataset,
        host.analyses.settings_for(dataset, session.analyst),
    )
    session.ring = session.account = None
    st.query_params["dataset"] = dataset_id
    _remember(session)


def close_dataset() -> None:
    session = current_session()
    session.dataset = session.settings = session.ring = session.account = None
    st.query_params.clear()


def set_settings(settings: Settings) -> None:
    """Make these the session's settings, without their ignore list, and save them.

    Call it in a callback, or follow it with `st.rerun()`.
    """
    session = current_session()
    if (settings := replace(settings, ignored=Ignored())) != session.settings:
        session.settings = settings
        _remember(session)


def set_tuning(tuning: Tuning) -> None:
    """Change the session's tuning. Call it in a callback, or follow it with `st.rerun()`."""
    if settings := current_session().settings:
        set_settings(replace(settings, tuning=tuning))


def notify(text: str) -> None:
    """Show this plain text briefly on the next run, on whichever page that is."""
    current_session().notices.append(literal(text))


def _remember(session: Session) -> None:
    """Save the analyst's dataset and settings. A full disk gives a notice, and stops nobody."""
    if session.dataset:
        try:
            current_host().workspace.remember(session.analyst, session.dataset.id, session.settings)
        except WorkspaceError as error:
            notify(f"Your settings were not saved. {error}")


def _kept(scope: str | None, kind: type[Kept]) -> Kept:
    # By name, since a class that a page's script defines is made anew on every run.
    key, kept = (scope, f"{kind.__module__}.{kind.__qualname__}"), current_session().kept
    if key not in kept:
        kept[key] = kind()
    return cast(Kept, kept[key])
