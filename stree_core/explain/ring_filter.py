"""Moved."""

from stree_core.explain.ring_index import RingFilter as RingFilter
