"""Moved to `report`."""

from stree_core.export.report import overview_report

__all__ = ["overview_report"]
