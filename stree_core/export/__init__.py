"""Results as files and reports. Import from the modules: some of them are slow to load."""
