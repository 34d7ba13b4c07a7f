"""Files to a table of text."""
