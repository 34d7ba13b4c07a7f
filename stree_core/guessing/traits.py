"""Which columns are traits, when the analyst has not said."""

from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from stree_core.features.columns.column import matches
from stree_core.features.columns.vocabulary import meaning_of, says_identifier, words_of
from stree_core.features.derive.spelling import source_columns
from stree_core.features.model import Roles
from stree_core.features.traits import Kind, kind_of, sample_of

MOST_TRAITS = 16
_MOST_COLUMNS_TRIED = 100
_FEW_CODES = 50  # distinct cells of a sample, up to which an id sorts rows into kinds
_OUTCOME_WORDS = {"outcome", "reason"}  # of an attempt, such as a declined payment


def with_traits(table: pa.Table, roles: Roles) -> Roles:
    """The roles, naming the traits in force."""
    return replace(roles, traits=traits_in_force(table, roles))


def traits_in_force(table: pa.Table, roles: Roles) -> tuple[str, ...]:
    """The traits that `roles` names, or else a guess at them, in the log's order.

    The guess takes each column that describes a row or an account and has no other role. A column
    that may hold a label or an earlier verdict is never a trait, and neither is an identifier.
    E-mail addresses and user names are compared by their pattern, so they are traits even where
    they name the account or are a feature.
    """
    if roles.traits is not None:
        return roles.traits
    linking = {
        c for feature in roles.features for c in source_columns(feature.name, table.column_names)
    }
    barred = {*roles.time_columns, roles.label, roles.direction}
    traits: list[str] = []
    for name in [name for name in table.column_names if name not in barred][:_MOST_COLUMNS_TRIED]:
        if len(traits) == MOST_TRAITS or _may_be_a_verdict(name):
            continue
        sample = sample_of(table[name])
        kind = kind_of(name, sample)
        has_role = name in linking or name in (roles.account, roles.guest)
        if kind == "name" or (not has_role and _describes(name, kind, sample, roles)):
            traits.append(name)
    return tuple(traits)


def _may_be_a_verdict(name: str) -> bool:
    meaning = meaning_of(name)
    return meaning == "label" or (meaning == "leak" and not words_of(name) & _OUTCOME_WORDS)


def _describes(name: str, kind: Kind, sample: pa.Array, roles: Roles) -> bool:
    distinct: int = pc.count_distinct(sample).as_py()
    if distinct == 0 or (distinct == 1 and len(sample) < 100):
        return False
    if kind == "time":
        return roles.timed
    if says_identifier(name) and meaning_of(name) != "trait":
        return kind == "category" and distinct <= _FEW_CODES
    if kind == "category":
        return distinct <= 0.95 * len(sample)
    is_serial = meaning_of(name) in ("event", "account", "resource")
    return not (is_serial and matches(sample, r"\d+").all())
