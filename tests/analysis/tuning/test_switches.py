import random
from dataclasses import replace

import pytest

from stree_core.analysis.settings import Boundary, Settings, Tuning
from stree_core.analysis.settings_file import settings_from_json, settings_to_json
from stree_core.analysis.tuning.switches import choose_traits, switch_feature
from stree_core.features import Feature, Roles

FEATURES = tuple(Feature(name, "resource") for name in "abcd")
START = Settings(
    Roles("user", FEATURES), "forest", Tuning(Boundary(), {"a": 3, "c": 0}, {"c": Boundary(9)})
)


def reloaded(settings):
    return settings_from_json(settings_to_json(settings))


@pytest.mark.parametrize("seed", range(10))
def test_features_come_back_as_they_were_after_any_switches_and_reloads(seed):
    rng, settings = random.Random(seed), START
    for _ in range(12):
        settings = reloaded(switch_feature(settings, rng.choice("abc"), rng.random() < 0.4))
        used = {feature.name for feature in settings.roles.features}
        assert {*settings.tuning.weights, *settings.tuning.per_feature} <= used
    for name in rng.sample("abc", 3):
        settings = switch_feature(settings, name, True)
    assert settings == START


def test_traits_that_are_switched_off_are_remembered_with_the_last_selection():
    chosen, guessed = replace(START, roles=replace(START.roles, traits=("x", "y"))), ("x", "z")
    settings = reloaded(choose_traits(choose_traits(chosen, ["x"], guessed), [], guessed))
    off = settings.tuning.switched_off
    assert (settings.roles.traits, set(off.traits), off.last_traits) == ((), {"x", "y"}, ("x",))
    assert choose_traits(settings, ["z", "x"], guessed).roles.traits is None
