"""What was rejected, set aside or doubted, and the ways to overrule it."""

import re
from functools import partial

import streamlit as st

from stree_core.analysis.wording import counted
from stree_core.errors import InputError
from stree_core.export.tables import table_bytes
from stree_core.features import SetAside
from stree_core.features.coding.screening import IGNORED
from stree_core.ingest import ChoiceNeeded
from stree_core.ingest.notes import is_warning, lost_rows, without_mark
from stree_core.ingest.tables.join import percent
from stree_core.ingest.tables.structure import structure_of
from stree_core.ui.data.messages import in_screen_words
from stree_core.ui.data.setup import Setup
from stree_core.ui.server.analyses import Screening
from stree_core.ui.text import literal, shortened
from stree_core.ui.widgets.controls import bound
from stree_core.ui.widgets.tables import page_start, paged_table

PAGE_SIZE = 8
MOST_NOTES = 30


def show_obstacle(setup: Setup, error: InputError) -> None:
    """Why the draft cannot be analysed."""
    if not isinstance(error, ChoiceNeeded):
        st.error(literal(in_screen_words(error)), icon=":material/error:")
        return
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.warning(literal(in_screen_words(error)), icon=":material/help:")
        binding = bound(setup.key("order"), None, setup.draft.set_time_format)
        st.selectbox("Which order?", error.choices, index=None, width=220, **binding)


def show_warnings(setup: Setup) -> None:
    """Whatever lost rows, cells or a table when the files were read."""
    if lines := _warnings(setup):
        text = "  \n".join(literal(re.sub("^in ", "In ", line)) for line in lines)
        st.container(key="warnings").warning(text, icon=":material/warning:")


def show_summary(setup: Setup, screening: Screening) -> None:
    notes = _notes(setup, screening)
    if tables := structure_of(setup.table).tables:
        rates = sorted(table.match_rate for table in tables)
        span = " to ".join(dict.fromkeys(map(percent, (rates[0], rates[-1]))))
        joined = f":blue-badge[{len(tables)} tables joined, {span} matched] :gray[See Tables.]"
        st.markdown(joined, width="content")
    facts = [f":gray-badge[{counted(len(notes), 'note')}]"] if notes else []
    if aside := screening.set_aside:
        facts.append(f":gray-badge[{counted(len(aside), 'value')} set aside]")
    if facts:
        st.markdown(" ".join([*facts, ":gray[See Problems.]"]), width="content")
    elif not _warnings(setup):
        st.markdown(":green-badge[No problems found]", width="content")


def show_findings(setup: Setup) -> None:
    screening = setup.screen()
    if isinstance(screening, InputError):
        screening = Screening()  # it is shown above the roles
    notes = _notes(setup, screening)
    read, aside = st.columns(2, gap="medium")
    with read:
        st.markdown("**Notes**")
        lines = [f"- {literal(in_screen_words(note))}" for note in notes[:MOST_NOTES]]
        st.markdown("\n".join(lines) or ":gray[There are none.]")
        if more := notes[MOST_NOTES:]:
            st.dataframe({"More notes": more})
        _show_rejected(setup)
    if not setup.is_extract:  # whose notes say what its run set aside
        with aside:
            _show_set_aside(setup, screening.set_aside)


def _notes(setup: Setup, screening: Screening) -> list[str]:
    return [*(note for note in setup.dataset.notes if not is_warning(note)), *screening.notes]


def _warnings(setup: Setup) -> list[str]:
    notes = filter(is_warning, setup.dataset.notes)
    lines = [in_screen_words(without_mark(note)) for note in notes]
    if lost := lost_rows(setup.survey.log.rejected).num_rows:
        lines.append(f"{counted(lost, 'row')} could not be read. See Problems.")
    return lines


def _show_rejected(setup: Setup) -> None:
    rejected = lost_rows(setup.survey.log.rejected)
    if not rejected.num_rows:
        st.caption(f"Every row was read: {setup.dataset.rows:,} in all.")
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**{counted(rejected.num_rows, 'row')} could not be read**", width="stretch")
        st.download_button(
            "Download them",
            partial(table_bytes, rejected),
            "rejected-rows.csv",
            "text/csv",
            icon=":material/download:",
            on_click="ignore",
        )
    shown = rejected.select(["line", "cause", "text", "file"])
    paged_table(
        rejected.num_rows,
        lambda start, stop: shown.take(list(range(start, stop))),
        key=setup.key("rejected"),
        page_size=PAGE_SIZE,
    )


def _show_set_aside(setup: Setup, entries: tuple[SetAside, ...]) -> None:
    advice = "Values such as *unknown* or *0.0.0.0* would tie strangers together."
    st.markdown("**Set aside: these link nobody**", help=advice)
    rows = st.container(key="set-aside", gap="xsmall")
    start = page_start(len(entries), PAGE_SIZE, key=setup.key("aside"))
    with rows:
        for column, value in setup.draft.roles.kept:
            _show_value(setup, column, value, "links accounts, as you decided", links=True)
        for entry in entries[start : start + PAGE_SIZE]:
            facts = f"{counted(entry.rows, 'row')} · {entry.cause}"
            links = None if entry.cause == IGNORED else False
            _show_value(setup, entry.column, entry.value, facts, links=links)
        if not entries and not setup.draft.roles.kept:
            st.caption("The features hold no placeholders.")


def _show_value(setup: Setup, column: str, value: str, facts: str, *, links: bool | None) -> None:
    """Show a value that was set aside or doubted, with the means to change that.

    `links` is None for a value on the ignore list, which the Casework page manages.
    """
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        with st.container(gap=None):
            st.markdown(f"**{literal(shortened(value))}**" if value.strip() else "*empty*")
            st.caption(literal(f"{column} · {facts}"))
        if links is not None:
            st.button(
                "Set aside" if links else "Let it link",
                key=setup.key(f"keep-{(column, value, facts)}"),
                on_click=partial(setup.draft.keep, column, value, links=not links),
            )
