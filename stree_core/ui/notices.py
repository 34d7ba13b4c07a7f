"""What the analyst must know about the result, said under the header of every page."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from weakref import WeakKeyDictionary

import streamlit as st

from stree_core.analysis.cut import Cut
from stree_core.analysis.settings import Tuning
from stree_core.analysis.wording import counted, percent
from stree_core.tuning.stricter import flags_too_many, stricter_tuning
from stree_core.ui.session import View, set_tuning
from stree_core.ui.text import literal


@dataclass(frozen=True)
class Notice:
    text: str  # plain text
    remedies: tuple[tuple[str, Callable[[], None]], ...] = ()  # a button's label and callback
    is_warning: bool = True


_stricter: WeakKeyDictionary[Cut, tuple[Tuning, int]] = WeakKeyDictionary()


def _too_many_flagged(view: View) -> Iterator[Notice]:
    cut = view.cut
    if not flags_too_many(view.analysis, cut):
        return
    if cut not in _stricter:
        tuning = stricter_tuning(view.analysis, cut)
        _stricter[cut] = tuning, int(view.analysis.cut(tuning).flagged.sum())
    tuning, fewer = _stricter[cut]
    flagged, everyone = int(cut.flagged.sum()), len(cut.flagged)
    yield Notice(
        f"The paper's method flags {percent(flagged, everyone)} of all accounts at this boundary, "
        f"so a flag says little. A stricter boundary flags {counted(fewer, 'account')} "
        f"({percent(fewer, everyone)}).",
        (("Use the stricter boundary", partial(set_tuning, tuning)),),
    )


# Each runs on every click, so it must keep anything that is slow to work out.
SOURCES: tuple[Callable[[View], Iterable[Notice]], ...] = (_too_many_flagged,)


def show_notices(view: View) -> None:
    notices = [notice for source in SOURCES for notice in source(view)]
    for place, notice in enumerate(notices):
        key = f"stree-notice-{'warning' if notice.is_warning else 'info'}-{place}"
        with st.container(horizontal=True, vertical_alignment="center", key=key):
            st.markdown(literal(notice.text), width="stretch")
            for label, remedy in notice.remedies:
                st.button(label, on_click=remedy, key=f"{key}-{label}".removeprefix("stree-"))
