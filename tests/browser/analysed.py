"""Start from an analysed log, without going through the Data page."""

from stree_core.analysis.prepare import GivenRoles, read_and_guess
from stree_core.analysis.settings import Settings
from stree_core.casework import Workspace
from stree_core.ingest import open_source
from stree_core.ui.server.host import local_user


def save_analysed(folder, file, method="rings", **given):
    """Import the file into a workspace with its settings. Returns its id, log and settings."""
    workspace = Workspace(folder)
    with open_source([file]) as source:
        dataset = workspace.import_source(source, who=local_user())
        settings = Settings(read_and_guess(source, GivenRoles(**given)).roles, method)
    workspace.remember(local_user(), dataset.id, settings)
    return dataset.id, workspace.load(dataset.id), settings
