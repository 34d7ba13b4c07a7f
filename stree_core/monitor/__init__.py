"""A series from day to day: updates, alerts, the block list and the check of one record.

`Series` has the verbs. Below it, `update` drives `arrivals` (reading), `rolling` (the rows),
`roles` and `alerts`. `watch` keeps the index in `uses`, of the values in `identifiers`, from which
`blocklist` and `check` answer.
"""

from stree_core.monitor.alerts import Alert
from stree_core.monitor.check import Answer
from stree_core.monitor.erasure import erase, preview_erasure
from stree_core.monitor.series import Series, local_user
from stree_core.monitor.update import Choices, Update

__all__ = [
    "Alert",
    "Answer",
    "Choices",
    "Series",
    "Update",
    "erase",
    "local_user",
    "preview_erasure",
]
