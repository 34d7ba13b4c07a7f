"""Everything that decides a result, and the file that replays it."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from itertools import chain
from typing import Any, Literal

from stree_core.errors import InputError
from stree_core.features.roles.model import MODES, Feature, Ignored, Roles
from stree_core.ingest.log import ReadOptions

Method = Literal["rings", "forest"]
METHODS: tuple[Method, ...] = ("rings", "forest")
FORMAT_VERSION = 1


@dataclass(frozen=True)
class Boundary:
    """The least depth and thickness that get flagged. `None` is automatic."""

    depth: int | None = None
    thickness: float | None = None

    def __post_init__(self) -> None:
        if self.depth is not None and not (1 <= self.depth < 2**31 and self.depth % 1 == 0):
            raise InputError(f"Depth is a number of accounts, from 1 up; {self.depth} is not.")
        if self.thickness is not None and not 0 <= self.thickness < math.inf:
            raise InputError(f"Thickness is a number from 0 up; {self.thickness} is not.")

    def over(self, fallback: "Boundary") -> "Boundary":
        """This boundary, with what it leaves automatic taken from another."""
        return Boundary(
            fallback.depth if self.depth is None else self.depth,
            fallback.thickness if self.thickness is None else self.thickness,
        )


@dataclass(frozen=True)
class Tuning:
    """What can change without building anything again."""

    boundary: Boundary = field(default_factory=Boundary)
    weights: Mapping[str, float] = field(default_factory=dict)  # multipliers by feature; 0 is off
    per_feature: Mapping[str, Boundary] = field(default_factory=dict)  # forest: one tree's own

    def __post_init__(self) -> None:
        for name, weight in self.weights.items():
            if not 0 <= weight < math.inf:
                raise InputError(f"The weight of {name!r} must be 0 or more; {weight} is not.")

    def weight(self, feature: str) -> float:
        return self.weights.get(feature, 1.0)


@dataclass(frozen=True)
class Settings:
    roles: Roles
    method: Method = "rings"
    tuning: Tuning = field(default_factory=Tuning)
    reading: ReadOptions = field(default_factory=ReadOptions)
    ignored: Ignored = field(default_factory=Ignored)

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"There is no method {self.method!r}. Use 'rings' or 'forest'.")

    def to_json(self) -> str:
        content = {"stree_settings": FORMAT_VERSION, **asdict(self)}
        return json.dumps(content, indent=2, ensure_ascii=False, default=sorted) + "\n"

    @classmethod
    def from_json(cls, text: str | bytes) -> "Settings":
        try:
            content = json.loads(text)
            if content["stree_settings"] > FORMAT_VERSION:
                raise InputError("These settings come from a newer stree. Upgrade to use them.")
            settings = cls(
                _roles(content["roles"]),
                content["method"],
                _tuning(content["tuning"]),
                ReadOptions(**content["reading"]),
                _ignored(content["ignored"]),
            )
            if wrong := _wrongly_typed(settings):
                raise InputError(f"{wrong[0]!r} is of the wrong type. Save the settings again.")
            return settings
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
            raise InputError(
                f"This is not a stree settings file ({type(error).__name__}: {error}). "
                "Save one from the dashboard's Export page, or with --save-settings."
            ) from error


def _wrongly_typed(settings: Settings) -> list[object]:
    """What an edit by hand has put in the place of a name or of the header's line."""
    roles, ignored, reading = settings.roles, settings.ignored, asdict(settings.reading)
    line = reading.pop("header_row")
    optional = [roles.account, roles.time, roles.label, roles.time_format, *reading.values()]
    names = [name for name in optional if name is not None]
    names += [feature.name for feature in roles.features]
    names += chain(roles.shown, ignored.accounts, ignored.ranges, *roles.kept, *ignored.values)
    wrong: list[object] = [name for name in names if not isinstance(name, str)]
    return wrong if isinstance(line, int | None) else [line]


def _roles(content: dict[str, Any]) -> Roles:
    features = tuple(Feature(**feature) for feature in content["features"])
    for feature in features:
        if feature.mode not in MODES:
            raise ValueError(f"no mode is called {feature.mode!r}")
    kept = tuple((column, value) for column, value in content["kept"])
    return replace(Roles(**content), features=features, shown=tuple(content["shown"]), kept=kept)


def _tuning(content: dict[str, Any]) -> Tuning:
    per_feature = {name: Boundary(**own) for name, own in content["per_feature"].items()}
    return Tuning(Boundary(**content["boundary"]), content["weights"], per_feature)


def _ignored(content: dict[str, Any]) -> Ignored:
    values = frozenset((feature, value) for feature, value in content["values"])
    return Ignored(values, frozenset(content["accounts"]), frozenset(content["ranges"]))
