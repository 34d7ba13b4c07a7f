"""What a script is told of a file that the dashboard would refuse as no log."""

from stree_core.errors import InputError
from stree_core.features import Roles
from stree_core.ingest import Source
from stree_core.ingest.notes import warning


def no_log_warnings(source: Source, roles: Roles) -> list[str]:
    """Warns of a list or a note, or raises `InputError` if its roles leave nothing to analyse.

    A script that could be answered must not start to fail on a guess. One that names its features
    knows what the file is.
    """
    if roles.features and not roles.may_be_empty:
        return []
    try:
        source.check_is_log()
    except InputError as error:
        if not (roles.features or roles.time):
            raise
        return [warning(str(error))]
    return []
