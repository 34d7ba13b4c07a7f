"""Settings, an analysis that is built once, and its cut at a boundary."""
