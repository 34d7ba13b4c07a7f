"""The dashboard: its server, its shell and its widgets."""
