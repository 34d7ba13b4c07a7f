"""Moved."""

from stree_core.charts.tuning import Scatter as Scatter
