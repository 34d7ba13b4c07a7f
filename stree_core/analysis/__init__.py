"""Build once, cut at a boundary, explain, and compare with labels."""
