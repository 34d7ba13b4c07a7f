"""Traits: columns that link nobody, but in which the members of a ring are alike."""

from stree_core.features.traits.coding import code_traits, trait_kinds
from stree_core.features.traits.guess import guess_traits
from stree_core.features.traits.kinds import Kind

__all__ = ["Kind", "code_traits", "guess_traits", "trait_kinds"]
