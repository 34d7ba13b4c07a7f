"""Moved."""

from stree_core.explain.evidence import AS_WRITTEN as AS_WRITTEN
from stree_core.explain.evidence import with_spellings as with_spellings
