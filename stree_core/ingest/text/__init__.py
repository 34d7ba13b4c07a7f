"""Delimited text and line-based logs, in any encoding."""
