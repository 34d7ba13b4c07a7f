"""Casework: the cases, the history, and the ignore list."""

from functools import partial

from stree_core.ui.casework.decided import show_decided
from stree_core.ui.casework.history import show_history
from stree_core.ui.casework.ignore_list import show_ignore_list
from stree_core.ui.session import current_casework
from stree_core.ui.widgets.open_tab import show_open_tab
from stree_core.ui.widgets.series import show_series_line

casework = current_casework()  # only the cases need an analysis
show_series_line(casework)

show_open_tab(
    {
        "Cases": show_decided,
        "History": partial(show_history, casework),
        "Ignore list": partial(show_ignore_list, casework),
    },
    key="casework-tab",
)
