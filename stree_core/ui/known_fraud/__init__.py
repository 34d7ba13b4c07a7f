"""The widgets of the Known fraud page."""
