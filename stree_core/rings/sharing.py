"""The two ordinary reasons to share a value, defined once for the whole product.

A value's *crowd* is its accounts. People who live together share a few values in a small crowd, and
strangers share a carrier's address or a shop in a large one. Rings mostly lie between the two.
"""

HOUSEHOLD = 6  # accounts, at most: honest people who live together are seldom more
HUB = 50  # accounts, at least: so many on one value say nothing of any two of them
CATEGORY = 0.6  # of a feature's edges: with more in large crowds, it sorts people, as a town does
