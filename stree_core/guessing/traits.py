"""The traits that an analysis will use, for showing them beforehand."""

from dataclasses import replace

import pyarrow as pa

from stree_core.features.columns.table import CodedTable
from stree_core.features.model import Roles
from stree_core.features.traits import guess_traits


def traits_in_force(table: pa.Table, roles: Roles) -> tuple[str, ...]:
    """The traits that `roles` names, or else those that would be guessed."""
    if roles.traits is not None:
        return roles.traits
    return guess_traits(CodedTable(table), roles)


def with_traits(table: pa.Table, roles: Roles) -> Roles:
    """The roles, naming the traits in force."""
    return replace(roles, traits=traits_in_force(table, roles))
