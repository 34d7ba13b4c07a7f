"""Moved to `accounts`."""

from stree_core.export.accounts import shown_columns

__all__ = ["shown_columns"]
