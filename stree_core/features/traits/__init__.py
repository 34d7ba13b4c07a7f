"""Traits: columns that link nobody, but in which the members of a ring are alike."""

from stree_core.features.traits.coding import code_traits
from stree_core.features.traits.guess import guess_traits

__all__ = ["code_traits", "guess_traits"]
