"""Fits the weights with which stree guesses column roles, on synthetic exports. See `fit.py`."""
