"""Guesses at what each column is for."""

from stree_core.guessing.account import Reading
from stree_core.guessing.compact import compacted
from stree_core.guessing.guess import EACH_ROW, Guess, guess_roles
from stree_core.guessing.profile import ColumnProfile, profile_columns
from stree_core.guessing.suggestions import Suggestion
from stree_core.guessing.traits import traits_in_force, with_traits

__all__ = [
    "EACH_ROW",
    "ColumnProfile",
    "Guess",
    "Reading",
    "Suggestion",
    "compacted",
    "guess_roles",
    "profile_columns",
    "traits_in_force",
    "with_traits",
]
