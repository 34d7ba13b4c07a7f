"""The widgets of the Rings page."""
