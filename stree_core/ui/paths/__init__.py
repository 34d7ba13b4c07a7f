"""The widgets of the Paths page."""
