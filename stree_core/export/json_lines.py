"""Moved to `files`."""

from stree_core.export.files import json_lines

__all__ = ["json_lines"]
