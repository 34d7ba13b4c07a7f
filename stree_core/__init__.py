"""Find fraud rings in a log."""
