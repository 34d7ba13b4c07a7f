"""What the file holds: each column's figures, and the first rows."""

import pyarrow as pa
import streamlit as st

from stree_core.analysis.wording import MODE_TERMS
from stree_core.features import source_columns
from stree_core.guessing import ColumnProfile
from stree_core.ui.data.draft import SINGLES
from stree_core.ui.data.setup import Setup
from stree_core.ui.text import shortened
from stree_core.ui.widgets.controls import bound
from stree_core.ui.widgets.tables import paged_table

HEIGHT = 290
_ROLE_NAMES = {"guest": "names the guests", "direction": "sent or received"}


def show_columns(setup: Setup) -> None:
    roles, profiles = _roles_by_column(setup), setup.survey.profiles
    table = {
        "Column": [profile.name for profile in profiles],
        "Role": [roles.get(profile.name, "not used") for profile in profiles],
        "Distinct": [profile.distinct for profile in profiles],
        "Missing": [100 * profile.missing_share for profile in profiles],
        "Most shared values (rows)": [_most_shared(profile) for profile in profiles],
        "The guess": [setup.draft.guess.reasons.get(profile.name, "") for profile in profiles],
    }
    config = {
        "Distinct": st.column_config.NumberColumn(format="localized"),
        "Missing": st.column_config.ProgressColumn(format="%.1f%%", max_value=100, width=120),
        "Most shared values (rows)": st.column_config.TextColumn(width=380),
    }
    height = HEIGHT if len(profiles) > 8 else "content"
    st.dataframe(pa.table(table), hide_index=True, column_config=config, height=height)  # type: ignore[arg-type]
    _show_shown(setup)


def show_first_rows(setup: Setup) -> None:
    table = setup.table
    paged_table(
        table.num_rows,
        lambda start, stop: table.take(list(range(start, stop))),
        key=setup.key("rows"),
        height=HEIGHT,
    )


def _show_shown(setup: Setup) -> None:
    draft, table = setup.draft, setup.table
    free = draft.free_columns(table)
    shown = [column for column in free if column in draft.roles.shown]
    st.multiselect(
        "Shown beside accounts, without linking them",
        free,
        placeholder="No other columns",
        **bound(setup.key("shown"), shown, lambda columns: draft.show(columns, table)),
    )


def _roles_by_column(setup: Setup) -> dict[str, str]:
    roles = setup.draft.roles
    found = dict.fromkeys(roles.shown, "shown")
    for feature in roles.features:
        found |= dict.fromkeys(source_columns(feature.name, setup.dataset.columns), "in a feature")
    found |= dict.fromkeys(setup.draft.traits(setup.table), "trait")
    found |= {f.name: f"feature ({MODE_TERMS[f.mode].name.lower()})" for f in roles.features}
    return found | {getattr(roles, role): _ROLE_NAMES.get(role, role) for role in SINGLES}


def _most_shared(profile: ColumnProfile) -> str:
    return ",  ".join(f"{shortened(value, 40)} ({rows:,})" for value, rows in profile.most_shared)
