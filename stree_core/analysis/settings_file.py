"""Settings as JSON, in a file of their own, in a workspace and in a Spark result.

Every key is spelled out here, so that renaming a field cannot change what is stored. Version 2
adds the traits, the amount, the guests and the keys of joined tables. Version 3 adds the outcome,
the further columns of the time, whether verdicts teach, and what was switched off. What an older
file lacks gets its default.
"""

import json
from collections.abc import Iterable
from typing import Any

from stree_core.analysis.settings import Boundary, Settings, SwitchedOff, Tuning
from stree_core.errors import InputError
from stree_core.features.model import MODES, Feature, Ignored, Roles
from stree_core.ingest.log import ReadOptions

FORMAT_VERSION = 3

Json = dict[str, Any]


def settings_to_json(settings: Settings) -> str:
    """The text of a settings file, in the current version."""
    tuning, ignored = settings.tuning, settings.ignored
    content = {
        "stree_settings": FORMAT_VERSION,
        "roles": _store_roles(settings.roles),
        "method": settings.method,
        "tuning": {
            "boundary": store_boundary(tuning.boundary),
            "weights": dict(tuning.weights),
            "per_feature": {name: store_boundary(b) for name, b in tuning.per_feature.items()},
            "teaching": tuning.teaching,
            "switched_off": _store_switched_off(tuning.switched_off),
        },
        "reading": store_reading(settings.reading),
        "ignored": {
            "values": sorted(ignored.values),
            "accounts": sorted(ignored.accounts),
            "ranges": sorted(ignored.ranges),
        },
    }
    return json.dumps(content, indent=2, ensure_ascii=False) + "\n"


def settings_from_json(text: str | bytes) -> Settings:
    """The settings in a file of any version. Raises `InputError` for any other text."""
    try:
        content = json.loads(text)
        if content["stree_settings"] > FORMAT_VERSION:
            raise InputError("These settings come from a newer stree. Upgrade to use them.")
        return Settings(
            _load_roles(content["roles"]),
            content["method"],
            _load_tuning(content["tuning"]),
            load_reading(content["reading"]),
            _load_ignored(content["ignored"]),
        )
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(
            f"This is not a stree settings file ({type(error).__name__}: {error}). "
            "Save one from the dashboard's Export page, or with --save-settings."
        ) from error


def store_boundary(boundary: Boundary) -> Json:
    """A boundary as JSON. What is automatic is null."""
    return {"depth": boundary.depth, "thickness": boundary.thickness}


def load_boundary(content: Json) -> Boundary:
    """The inverse of `store_boundary`."""
    return Boundary(content.get("depth"), content.get("thickness"))


def store_reading(reading: ReadOptions) -> Json:
    """The options for reading a log, as JSON."""
    return {
        "encoding": reading.encoding,
        "delimiter": reading.delimiter,
        "header_row": reading.header_row,
        "sheet": reading.sheet,
        "table": reading.table,
        "keys": reading.keys,
    }


def load_reading(content: Json) -> ReadOptions:
    """The inverse of `store_reading`."""
    return ReadOptions(
        encoding=_optional(content.get("encoding")),
        delimiter=_optional(content.get("delimiter")),
        header_row=_checked(content.get("header_row"), int | None),
        sheet=_optional(content.get("sheet")),
        table=_optional(content.get("table")),
        keys=_pairs(content.get("keys", ())),
    )


def _store_roles(roles: Roles) -> Json:
    return {
        "account": roles.account,
        "features": [{"name": feature.name, "mode": feature.mode} for feature in roles.features],
        "time": roles.time,
        "label": roles.label,
        "shown": roles.shown,
        "time_format": roles.time_format,
        "kept": roles.kept,
        "traits": roles.traits,
        "timed": roles.timed,
        "amount": roles.amount,
        "currency": roles.currency,
        "direction": roles.direction,
        "guest": roles.guest,
        "outcome": roles.outcome,
        "clock": roles.clock,
        "table_times": roles.table_times,
    }


def _load_roles(content: Json) -> Roles:
    traits = content.get("traits")
    return Roles(
        account=_optional(content["account"]),
        features=tuple(_load_feature(feature) for feature in content["features"]),
        time=_optional(content.get("time")),
        label=_optional(content.get("label")),
        shown=_names(content["shown"]),
        time_format=_optional(content.get("time_format")),
        kept=_pairs(content["kept"]),
        traits=None if traits is None else _names(traits),
        timed=_checked(content.get("timed", True), bool),
        amount=_optional(content.get("amount")),
        currency=_optional(content.get("currency")),
        direction=_optional(content.get("direction")),
        guest=_optional(content.get("guest")),
        outcome=_optional(content.get("outcome")),
        clock=_optional(content.get("clock")),
        table_times=_names(content.get("table_times", ())),
        may_be_empty=True,
    )


def _load_feature(content: Json) -> Feature:
    if content["mode"] not in MODES:
        raise ValueError(f"no mode is called {content['mode']!r}")
    return Feature(_checked(content["name"], str), content["mode"])


def _load_tuning(content: Json) -> Tuning:
    per_feature = {name: load_boundary(b) for name, b in content["per_feature"].items()}
    teaching = _checked(content.get("teaching", True), bool)
    off = _load_switched_off(content.get("switched_off", {}))
    return Tuning(
        load_boundary(content["boundary"]), content["weights"], per_feature, teaching, off
    )


def _store_switched_off(off: SwitchedOff) -> Json:
    return {
        "features": [{"name": feature.name, "mode": feature.mode} for feature in off.features],
        "weights": dict(off.weights),
        "per_feature": {name: store_boundary(b) for name, b in off.per_feature.items()},
        "traits": off.traits,
        "last_traits": off.last_traits,
    }


def _load_switched_off(content: Json) -> SwitchedOff:
    return SwitchedOff(
        tuple(_load_feature(feature) for feature in content.get("features", ())),
        Tuning(weights=content.get("weights", {})).weights,  # checked as weights are
        {name: load_boundary(b) for name, b in content.get("per_feature", {}).items()},
        _names(content.get("traits", ())),
        _names(content.get("last_traits", ())),
    )


def _load_ignored(content: Json) -> Ignored:
    accounts, ranges = _names(content["accounts"]), _names(content["ranges"])
    return Ignored(frozenset(_pairs(content["values"])), frozenset(accounts), frozenset(ranges))


def _checked(value: Any, kind: Any) -> Any:
    """The value, if it is of this type. Settings files get edited by hand."""
    if not isinstance(value, kind):
        raise InputError(f"{value!r} is of the wrong type. Save the settings again.")
    return value


def _optional(name: Any) -> Any:
    return _checked(name, str | None)


def _names(names: Iterable[Any]) -> tuple[str, ...]:
    return tuple(_checked(name, str) for name in names)


def _pairs(pairs: Iterable[Any]) -> tuple[tuple[str, str], ...]:
    return tuple((_checked(first, str), _checked(second, str)) for first, second in pairs)
