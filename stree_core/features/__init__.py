"""Columns to integer codes, and guesses at what each column is for."""
