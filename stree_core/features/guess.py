"""What each column is probably for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import EllipsisType

import pyarrow as pa

from stree_core.features.roles import Feature, Roles
from stree_core.features.spelling import parse_feature
from stree_core.ingest import find_column


@dataclass(frozen=True)
class Suggestion:
    feature: Feature
    reason: str


@dataclass(frozen=True)
class Guess:
    roles: Roles
    reasons: Mapping[str, str]  # column or feature name: why it got its role
    suggestions: tuple[Suggestion, ...] = ()


def guess_roles(
    table: pa.Table,
    account: str | None | EllipsisType = ...,
    features: Sequence[str] = (),
    time: str | None | EllipsisType = ...,
    label: str | None | EllipsisType = ...,
) -> Guess:
    """Fill in the roles that are not given. `...` asks for a guess; None says there is none."""
    names = table.column_names
    account = names[0] if account is ... else account and find_column(account, names)
    parsed = [parse_feature(f, names) for f in features or names if f not in (account, "label")]
    chosen = tuple(Feature(name, mode or "resource") for name, mode in parsed)
    return Guess(
        Roles(account, chosen, None if time is ... else time, None if label is ... else label), {}
    )
