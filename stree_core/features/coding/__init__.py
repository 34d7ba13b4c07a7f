"""Columns of text to integer codes."""
