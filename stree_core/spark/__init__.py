"""The engine's kernels over partitions of a log that is too large for one machine."""
