"""The column roles of a series: guessed while it is small, and then kept.

- What the user has given is never guessed again.
- Until the window has `SETTLED_ROWS` rows or someone has given a verdict, each update guesses the
  rest afresh.
- After that no role is taken away. When a column is new, or the window has grown by a quarter, a
  feature may be added, or replaced by its normalised form: respelt addresses appear with the ring.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields, replace
from typing import Any

from stree_core.analysis.prepare import SINGLE_ROLES, GivenRoles, Prepared
from stree_core.casework.datasets import ROW_NUMBER
from stree_core.features import Roles, parse_feature
from stree_core.guessing import guess_roles
from stree_core.ingest import Log, find_column
from stree_core.ingest.names import listing

SETTLED_ROWS = 5_000
GROWTH = 1.25

Given = Mapping[str, Any]  # the fields of `GivenRoles` that the user has set, as JSON holds them


def given_fields(given: GivenRoles) -> dict[str, Any]:
    """The roles that the user named.

    >>> given_fields(GivenRoles(account=None, features=("ip",)))
    {'account': None, 'features': ['ip']}
    """
    unset = GivenRoles()
    named = {f.name: getattr(given, f.name) for f in fields(given)}
    return {
        name: _as_json(value)
        for name, value in named.items()
        if _as_json(value) != _as_json(getattr(unset, name))
    }


def fields_of(roles: Roles) -> dict[str, Any]:
    """The roles as if the user had named every one of them."""
    named = {f.name: getattr(roles, f.name) for f in fields(GivenRoles)}
    named["account"] = None if roles.account == ROW_NUMBER else roles.account
    named["features"] = [f"{feature.name}:{feature.mode}" for feature in roles.features]
    named["traits"] = ... if roles.traits is None else roles.traits
    return given_fields(GivenRoles(**named))


def chosen_fields(roles: Roles, log: Log) -> dict[str, Any]:
    """The roles in which an analyst departed from the guess. The others they merely accepted."""
    guessed = fields_of(guess(log, {}).roles)
    return {name: value for name, value in fields_of(roles).items() if value != guessed.get(name)}


def guess(log: Log, given: Given) -> Prepared:
    """The roles for these rows. Where each row is an account, its number in the series names it."""
    table = log.table.drop_columns([ROW_NUMBER] * (ROW_NUMBER in log.table.column_names))
    columns, wanted = table.column_names, GivenRoles(**given)

    def real(name: Any) -> Any:
        return find_column(name, columns) if isinstance(name, str) else name

    found = guess_roles(
        table,
        features=[":".join(filter(None, parse_feature(f, columns))) for f in wanted.features],
        traits=... if wanted.traits is ... else [real(name) for name in wanted.traits],
        **{role: real(getattr(wanted, role)) for role in SINGLE_ROLES},
    )
    roles = replace(
        found.roles,
        account=found.roles.account or ROW_NUMBER,
        time_format=wanted.time_format or found.roles.time_format,
        kept=tuple((real(column), value) for column, value in wanted.kept),
        timed=wanted.timed,
        may_be_empty=True,
    )
    runner_up = found.readings[1] if found.readings else None
    return Prepared(Log(table), roles, found.reasons, runner_up, found.replaced)


def extended(roles: Roles, log: Log, given: Given) -> Prepared:
    """Settled roles, with the features and the vacant roles that these rows newly suggest."""
    kept = {name: value for name, value in fields_of(roles).items() if value is not None}
    kept = {name: value for name, value in kept.items() if name != "features"}
    fresh = guess(log, {"account": None, **kept, **given})
    if "features" in given:
        return fresh
    features = {f.name: f for f in roles.features if f.name not in fresh.replaced}
    for feature in fresh.roles.features:
        features.setdefault(feature.name, feature)
    shown = tuple(name for name in fresh.roles.shown if name not in features)
    return replace(fresh, roles=replace(fresh.roles, features=(*features.values(),), shown=shown))


def changes(before: Roles, after: Roles) -> list[str]:
    """A note on how the roles have changed, if they have.

    >>> changes(Roles("a", ()), Roles("b", (), time="t"))
    ["The column roles have changed: the account is 'b'; the time is 't'."]
    """
    old, new = asdict(before), asdict(after)
    said = [
        f"the {role} is {new[role]!r}" if new[role] else f"there is no {role}"
        for role in SINGLE_ROLES
        if old[role] != new[role]
    ]
    for words, some, others in (("now", after, before), ("no longer", before, after)):
        if names := [feature.name for feature in some.features if feature not in others.features]:
            said.append(f"accounts are {words} linked by {listing(names)}")
    return [f"The column roles have changed: {'; '.join(said)}."] * bool(said)


def _as_json(value: Any) -> Any:
    is_list = isinstance(value, Sequence) and not isinstance(value, str)
    return [_as_json(item) for item in value] if is_list else value
