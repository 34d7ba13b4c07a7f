"""Moved."""

from stree_core.explain.story.sharing import long_stretch as long_stretch
