"""Graphs and charts. Import from the modules: some of them are slow to load."""
