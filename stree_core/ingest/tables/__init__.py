"""Several files or tables as one log: which are stacked, which are joined, and on what."""
