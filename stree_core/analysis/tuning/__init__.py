"""Choosing a boundary and weights: review budgets, moves and fitted weights."""
