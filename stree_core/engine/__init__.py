"""The methods, on arrays alone."""
