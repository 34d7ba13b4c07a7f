"""What the verdict and ignore widgets share: saying what was saved, and undoing it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta, timezone

import streamlit as st

from stree_core.casework import Casework, Entry
from stree_core.casework.history import describe_together
from stree_core.errors import InputError
from stree_core.ui.feedback import show_problem
from stree_core.ui.navigation import select_ring, selected_ring
from stree_core.ui.page_state.rings import is_listing
from stree_core.ui.session import current_analyst, notify, selections, until_erasure
from stree_core.ui.text import literal, shortened

_STEPS_KEPT = 50


class _Steps(list[Sequence[Entry]]):
    """This session's changes that it has not undone, oldest first."""


class _Failures(dict[str, str]):
    """What went wrong in a callback, by the key of the place that shows it."""


def recorded(*entries: Entry) -> None:
    """Announce entries that have been saved, and let Undo take them back.

    They are one step for Undo, however often they are reported.
    """
    steps = until_erasure(_Steps)
    if entries and not (steps and steps[-1][0].id == entries[0].id):
        steps[:] = [*steps[-_STEPS_KEPT:], entries]
        notify(f"{shortened(describe_together(entries), 180)}.")


def record(key: str, change: Callable[..., Entry | list[Entry]]) -> None:
    """A callback that makes a change in the analyst's name. A failure is kept under `key`."""
    with keeping_failure(key):
        entries = change(who=current_analyst())
        recorded(*(entries if isinstance(entries, list) else [entries]))


def last_step() -> Sequence[Entry]:
    """The entries of this session's latest change that it has not undone."""
    return next(reversed(until_erasure(_Steps)), ())


@contextmanager
def keeping_failure(key: str) -> Iterator[None]:
    """Keep the message of an `InputError` for `show_failure` to draw.

    A callback needs this, since it cannot draw in its widget's place.
    """
    try:
        yield
    except InputError as error:
        selections(_Failures)[key] = str(error)


def show_failure(key: str) -> None:
    if message := selections(_Failures).pop(key, None):
        show_problem(InputError(message))


def undo_button(casework: Casework, *, failure_key: str) -> None:
    """Undoes this session's changes, the last first, and returns to the ring in question."""
    steps = until_erasure(_Steps)
    st.button(
        "Undo",
        icon=":material/undo:",
        type="tertiary",
        key=f"undo-{failure_key}-{steps[-1][0].id if steps else 0}",
        disabled=not steps,
        shortcut="U",
        help=f"Undo: {literal(shortened(describe_together(steps[-1])))}" if steps else None,
        on_click=_undo_last,
        args=(casework, failure_key, steps[-1][0].id if steps else 0),
    )


def local_time(when: datetime) -> str:
    """The date and the minute, in the browser's time zone."""
    minutes = st.context.timezone_offset
    zone = UTC if minutes is None else timezone(timedelta(minutes=-minutes))
    return f"{when.astimezone(zone):%Y-%m-%d %H:%M}"


def _undo_last(casework: Casework, failure_key: str, first_id: int) -> None:
    steps = until_erasure(_Steps)
    if not steps or steps[-1][0].id != first_id:  # a repeated click
        return
    with keeping_failure(failure_key):
        casework.undo(*[entry.id for entry in steps[-1]], who=current_analyst())
        step = steps.pop()
        notify(f"Undone: {shortened(describe_together(step), 180)}.")
        content = step[0].content
        if "ring" in content and not content.get("lead") and not is_listing(selected_ring()):
            select_ring(content["ring"])
