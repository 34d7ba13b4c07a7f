"""Switching features and traits off, and on again as they were."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from stree_core.analysis.settings import Settings
from stree_core.features import Feature

Setting = TypeVar("Setting")


def switchable_features(settings: Settings) -> list[Feature]:
    """The features in use and those that are switched off, each in the place that it had."""
    features = (*settings.tuning.switched_off.features, *settings.roles.features)
    return list({feature.name: feature for feature in features}.values())


def switch_feature(settings: Settings, name: str, is_on: bool) -> Settings:
    """The settings with this feature on or off. While off, it keeps its weight and its boundary."""
    tuning, off, features = (
        settings.tuning,
        settings.tuning.switched_off,
        switchable_features(settings),
    )
    before = {feature.name for feature in settings.roles.features}
    after = before | {name} if is_on else before - {name}

    def split(
        used: Mapping[str, Setting], unused: Mapping[str, Setting]
    ) -> tuple[dict[str, Setting], dict[str, Setting]]:
        every = {**{key: unused[key] for key in unused if key not in before}, **used}
        kept = {key: every[key] for key in every if key in after}
        return kept, {key: every[key] for key in every if key not in after}

    weights, off_weights = split(tuning.weights, off.weights)
    boundaries, off_boundaries = split(tuning.per_feature, off.per_feature)
    order = () if len(after) == len(features) else tuple(features)
    off = replace(off, features=order, weights=off_weights, per_feature=off_boundaries)
    return replace(
        settings,
        roles=replace(settings.roles, features=tuple(f for f in features if f.name in after)),
        tuning=replace(tuning, weights=weights, per_feature=boundaries, switched_off=off),
    )


def choose_traits(settings: Settings, wanted: Sequence[str], guessed: tuple[str, ...]) -> Settings:
    """The settings with just these traits. Those that go are remembered, to be offered again.

    `guessed` are the traits that the log has when none are chosen.
    """
    roles, off = settings.roles, settings.tuning.switched_off
    used = guessed if roles.traits is None else roles.traits
    gone = tuple(name for name in dict.fromkeys((*off.traits, *used)) if name not in wanted)
    off = replace(off, traits=gone, last_traits=() if wanted else used or off.last_traits)
    return replace(
        settings,
        roles=replace(roles, traits=None if set(wanted) == set(guessed) else tuple(wanted)),
        tuning=replace(settings.tuning, switched_off=off),
    )
