"""Moved to `cases`."""

from stree_core.casework.cases import CONFIRMED

__all__ = ["CONFIRMED"]
