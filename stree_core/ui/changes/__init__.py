"""The widgets of the Changes page."""
