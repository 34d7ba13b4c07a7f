"""The widgets of the Paths and bicliques page."""
