"""Where a dataset came from, and settings that come from a file."""

import streamlit as st

from stree_core.analysis.settings_file import settings_from_json
from stree_core.analysis.wording import counted
from stree_core.casework import IgnoreItem
from stree_core.features import Ignored
from stree_core.ingest.tables.structure import structure_of
from stree_core.ui.data.intake import Intake, show_reading_options
from stree_core.ui.data.keys import show_joined
from stree_core.ui.data.setup import Setup
from stree_core.ui.problems import showing_problems
from stree_core.ui.server.host import current_host
from stree_core.ui.state import current_session, notify
from stree_core.ui.text import literal
from stree_core.ui.widgets.series import show_series

MOST_SETTINGS_MB = 20


def show_source(setup: Setup, intake: Intake) -> None:
    dataset = setup.dataset
    show_series(dataset)
    st.markdown("**How the file was read**")
    if intake.read_as == dataset.id:
        show_reading_options(intake)
        st.caption("A change reads the file again, as a new dataset.")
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


def show_tables(setup: Setup, intake: Intake) -> None:
    has_files = intake.read_as == setup.dataset.id
    show_joined(structure_of(setup.table), intake.set_key if has_files else None)


@st.dialog("Load a settings file")
def load_settings(setup: Setup) -> None:
    st.caption("The Export page saves one, and so does `stree detect --save-settings`.")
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
