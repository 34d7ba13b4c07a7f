"""What outlasts a run: datasets, settings, verdicts and ignore lists."""

from stree_core.casework.cases import REASONS, STATUSES, VERDICTS, Case, Cases, Status
from stree_core.casework.datasets import Dataset
from stree_core.casework.faults import WorkspaceError
from stree_core.casework.history import Entry
from stree_core.casework.ignore_list import IgnoreItem, IgnoreList
from stree_core.casework.known_bad_list import KnownBad
from stree_core.casework.review import Review, Standing
from stree_core.casework.seen_ring import SeenRing, VerdictConflict
from stree_core.casework.series import Casework
from stree_core.casework.verdicts import RingVerdict, Verdicts
from stree_core.casework.workspace import Workspace, default_folder

__all__ = [
    "REASONS",
    "STATUSES",
    "VERDICTS",
    "Case",
    "Cases",
    "Casework",
    "Dataset",
    "Entry",
    "IgnoreItem",
    "IgnoreList",
    "KnownBad",
    "Review",
    "RingVerdict",
    "SeenRing",
    "Standing",
    "Status",
    "VerdictConflict",
    "Verdicts",
    "Workspace",
    "WorkspaceError",
    "default_folder",
]
