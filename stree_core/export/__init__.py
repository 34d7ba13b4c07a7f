"""Results as files and drawings. Import from the modules: some of them are slow to load."""
