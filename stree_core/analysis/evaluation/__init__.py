"""How good a result is: labels, metrics, planted rings, shuffles and the stress test."""
