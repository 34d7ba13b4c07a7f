"""The traits that an analysis will use, for showing them beforehand."""

import pyarrow as pa

from stree_core.features.columns.table import CodedTable
from stree_core.features.model import Roles
from stree_core.features.traits import guess_traits


def traits_in_force(table: pa.Table, roles: Roles) -> tuple[str, ...]:
    """The traits that `roles` names, or else those that would be guessed."""
    if roles.traits is not None:
        return roles.traits
    return guess_traits(CodedTable(table), roles)
