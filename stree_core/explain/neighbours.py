"""Moved."""

from stree_core.explain.evidence import accounts_touching as accounts_touching

MOST_NEIGHBOURS = 50
