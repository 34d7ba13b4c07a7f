"""Moved."""

from stree_core.charts.tuning import boundary_chart as boundary_chart
