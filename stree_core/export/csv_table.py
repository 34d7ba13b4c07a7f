"""Moved to `tables`."""

from stree_core.export.tables import csv_chunks, csv_of_all, is_ascii

__all__ = ["csv_chunks", "csv_of_all", "is_ascii"]
