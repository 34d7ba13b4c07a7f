"""Where a log comes from: reading options, its tables' keys, its series, and saved settings."""

from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st

from stree_core.analysis.settings_file import settings_from_json
from stree_core.analysis.wording import counted
from stree_core.casework import IgnoreItem
from stree_core.errors import InputError
from stree_core.features import Ignored
from stree_core.ingest import ChoiceNeeded
from stree_core.ingest.tables.choices import LEAVE_OUT, TablesUnmatched, parse_key
from stree_core.ingest.tables.join import percent
from stree_core.ingest.tables.structure import JoinedTable, structure_of
from stree_core.ui.data.intake import Intake
from stree_core.ui.data.setup import Setup
from stree_core.ui.feedback import in_screen_words, show_problem, showing_problems
from stree_core.ui.navigation import go_to
from stree_core.ui.server.host import current_host
from stree_core.ui.state import current_session, notify, set_settings
from stree_core.ui.text import literal, shortened
from stree_core.ui.widgets.controls import bound, pick
from stree_core.ui.widgets.series import show_series, update_series

MOST_SETTINGS_MB = 20
_ENCODINGS = ("utf-8", "utf-16", "windows-1252", "gbk", "shift-jis")
_DELIMITERS = ("comma", "semicolon", "tab", "pipe")
_REPLACES = "A change replaces this reading. Verdicts stay, and the roles are guessed again."
# Takes some tables' names, and their key: a column, LEAVE_OUT, or None to have it found.
KeySetter = Callable[[Sequence[str], str | None], None]

_CARD_WIDTH = 245
_LEAVE_OUT_WORDS = "(Leave this table out)"


def show_source(setup: Setup, intake: Intake) -> None:
    """The Source tab: the series, how the files were read, and their checksums."""
    dataset = setup.dataset
    show_series(dataset)
    if dataset.rolling:  # its files have their own datasets, or came from the command line
        return
    st.markdown("**How the file was read**")
    if intake.read_as == dataset.id:
        show_reading_options(intake)
        st.caption(_REPLACES)
    else:
        given = [
            f"{name.replace('_', ' ')} {value}"
            for name, value in vars(dataset.reading).items()
            if value is not None and name != "keys"
        ]
        given += [f"key {table}={column}" for table, column in dataset.reading.keys]
        how = f"With {', '.join(given)}" if given else "Automatically"
        st.caption(literal(f"{how}. To change that, open the file again with Reading options set."))
    files = {"File": list(dataset.checksums), "SHA-256": list(dataset.checksums.values())}
    st.dataframe(files, hide_index=True)


def show_refusal(intake: Intake) -> None:
    """Why the files were not read, and the means to settle it if it is a choice."""
    if (problem := intake.problem) is None:
        return
    if not isinstance(problem, ChoiceNeeded | TablesUnmatched):
        with st.container(key="intake"):
            show_problem(problem)
        return
    with st.container(border=True, key="intake"):
        if isinstance(problem, TablesUnmatched):
            _show_unmatched(problem, intake.set_key)
            return
        st.info(literal(in_screen_words(problem)), icon=":material/help:")
        binding = bound("intake-choice", None, partial(intake.set_option, problem.option))
        st.selectbox(f"Which {problem.option}?", problem.choices, index=None, width=360, **binding)


def show_reading_options(intake: Intake) -> None:
    """The controls for what a file leaves ambiguous."""
    reading = intake.reading
    encoding, delimiter, header, sheet, table, keys = st.columns([4, 4, 5, 3, 3, 4])
    for place, name, options in (
        (encoding, "encoding", _ENCODINGS),
        (delimiter, "delimiter", _DELIMITERS),
    ):
        with place:
            change = partial(intake.set_option, name)
            more = {"key": f"read-{name}", "none": "Automatic", "accept_new_options": True}
            pick(name.title(), options, getattr(reading, name), change, **more)  # type: ignore[arg-type]
    binding = bound("read-header", reading.header_row, partial(intake.set_option, "header_row"))
    advice = "The line with the column names, counted from 1. Give 0 if there is none."
    header.number_input(
        "Header row", 0, None, None, placeholder="Automatic", help=advice, **binding
    )
    for place, name in ((sheet, "sheet"), (table, "table")):
        binding = bound(
            f"read-{name}", getattr(reading, name) or "", partial(_set_text, intake, name)
        )
        place.text_input(name.title(), placeholder="All", **binding)
    typed = "; ".join(map("=".join, reading.keys))
    advice = "The account's column in some of several tables, such as users=id; logins=user."
    binding = bound("read-keys", typed, partial(_set_keys, intake))
    keys.text_input("Key", placeholder="Automatic", help=advice, **binding)


def _set_keys(intake: Intake, text: str) -> None:
    try:
        intake.set_option("keys", tuple(parse_key(key) for key in text.split(";") if key.strip()))
    except InputError:
        notify("Write each key as the table, = and the column, such as users=id.")


def _set_text(intake: Intake, name: str, text: str) -> None:
    intake.set_option(name, text or None)


@st.dialog("Add to a series")
def add_to_series(setup: Setup) -> None:
    """A dialog that appends the open dataset to a series, old or new, and opens the series."""
    st.caption(
        "A series gathers each day's rows and judges them together, so it finds rings that grow "
        "slowly. Rows that it has already are not added twice."
    )
    names = dict.fromkeys(
        each.series for each in (setup.dataset, *current_host().workspace.datasets())
    )
    advice = "Type a name to start a new one."
    name = st.selectbox("Series", names, accept_new_options=True, help=advice)
    if st.button("Add and judge", type="primary", disabled=not (name and name.strip())):
        append_to(name, setup)


def append_to(name: str, setup: Setup) -> None:
    """Append the open dataset to the series `name`, and go to the series' rings."""
    host, dataset = current_host(), setup.dataset
    with showing_problems():
        if isinstance(problem := setup.screen(), InputError):
            raise problem
        set_settings(setup.settings())  # a series that has no roles yet takes these
        if not host.workspace.datasets(name):
            host.workspace.set_series(dataset.id, name)
        update_series(name, saved=[dataset])
        go_to("rings")


@st.dialog("Load a settings file")
def load_settings(setup: Setup) -> None:
    """A dialog that puts a settings file into the draft."""
    st.caption("The Export page saves one, and so can the command line.")
    file = st.file_uploader("Settings file", max_upload_size=MOST_SETTINGS_MB)
    if file is None:
        return
    with showing_problems():
        settings = settings_from_json(file.getvalue())
        ignore_list = current_host().workspace.casework(setup.dataset.id).ignore_list
        items = _missing(settings.ignored, ignore_list.ignored(), f"From {file.name}")
        st.text(f"{counted(len(settings.roles.features), 'feature')}, method {settings.method}.")
        label = f"Add its {counted(len(items), 'ignored item')} to the ignore list, for everyone"
        with_items = bool(items) and st.checkbox(label, True)
        if st.button("Use these settings", type="primary"):
            setup.draft.load(settings, setup.table)
            if with_items:
                ignore_list.add(items, who=current_session().analyst)
            notify("The settings are loaded. Press Analyse to apply them.")
            st.rerun()


def _missing(wanted: Ignored, listed: Ignored, reason: str) -> list[IgnoreItem]:
    values = sorted(wanted.values - listed.values)
    return [
        *(IgnoreItem("value", value, feature, reason) for feature, value in values),
        *(
            IgnoreItem("account", name, "", reason)
            for name in sorted(wanted.accounts - listed.accounts)
        ),
        *(IgnoreItem("range", cidr, "", reason) for cidr in sorted(wanted.ranges - listed.ranges)),
    ]


def show_tables(setup: Setup, intake: Intake) -> None:
    """The Tables tab: the key on which each table was joined, which can be changed."""
    structure, has_files = structure_of(setup.table), intake.read_as == setup.dataset.id
    set_key = intake.set_key if has_files else partial(intake.set_saved_key, setup.dataset)
    if structure.tables:
        st.markdown(
            f"The tables are joined on **{literal(structure.account or '')}**. Each row stays one "
            "row, and features may come from any table. An account matches if another table has it."
        )
    with st.container(horizontal=True, key="tables"):
        for table in structure.tables:
            with st.container(border=True, width=_CARD_WIDTH, gap="xsmall"):
                _show_table(table, set_key if has_files or _is_whole(setup) else None)
        for name in structure.left_out:
            with st.container(border=True, width=_CARD_WIDTH, gap="xsmall"):
                _show_left_out(name, set_key if has_files else None)
    st.caption(_REPLACES)


def _is_whole(setup: Setup) -> bool:
    """Whether the rows are still those of the tables, as an extract's and a series' are not."""
    rows = sum(table.rows for table in structure_of(setup.table).tables)
    return rows == setup.table.num_rows and not (setup.is_extract or setup.dataset.rolling)


def _show_unmatched(problem: TablesUnmatched, set_key: KeySetter) -> None:
    """Ask for the keys of tables that could not be joined."""
    st.warning(literal(problem.problem), icon=":material/link_off:")
    st.markdown("Choose the column that holds the account in each table, or leave the table out.")
    with st.container(horizontal=True, key="tables"):
        for table in sorted(problem.tables, key=lambda table: table.is_matched):
            with st.container(border=True, width=_CARD_WIDTH, gap="xsmall"):
                badge = "" if table.is_matched else ":orange-badge[No match]"
                st.markdown(f"{_title(table.name)} {badge}")
                _show_key(table.name, table.columns, table.key, set_key)
    names = [table.name for table in problem.tables if not table.is_matched]
    subject = f"“{shortened(names[0], 30)}”" if len(names) == 1 else f"these {len(names)} tables"
    st.button(literal(f"Go on without {subject}"), on_click=set_key, args=[names, LEAVE_OUT])


def _show_table(table: JoinedTable, set_key: KeySetter | None) -> None:
    files = f" in {counted(len(table.files), 'file')}" if len(table.files) > 1 else ""
    st.markdown(f"{_title(table.name)} :gray[{counted(table.rows, 'row')}{files}]")
    _show_key(table.name, tuple(table.log_names), table.key, set_key)
    matched = f"**{percent(table.match_rate)}** of its accounts match"
    st.progress(table.match_rate, matched)
    if table.through:
        st.caption(literal(f"Through {table.through}."))


def _show_left_out(name: str, set_key: KeySetter | None) -> None:
    st.markdown(f"{_title(name)} :gray-badge[Left out]")
    if set_key:
        st.button("Read it after all", key=f"include-{name}", on_click=set_key, args=[[name], None])
    else:
        st.caption("To read it, open the files again.")


def _show_key(
    table: str, columns: Sequence[str], key: str | None, set_key: KeySetter | None
) -> None:
    st.selectbox(
        literal(f"Key of {shortened(table, 24)}"),
        list(dict.fromkeys([*columns, LEAVE_OUT])),
        index=None,
        format_func=lambda column: column if column in columns else _LEAVE_OUT_WORDS,
        placeholder="Choose a column",
        disabled=set_key is None,
        **bound(f"key-{table}", key, partial(set_key, [table]) if set_key else lambda _: None),
    )


def _title(table: str) -> str:
    return f"**{literal(shortened(table, 24))}**"
