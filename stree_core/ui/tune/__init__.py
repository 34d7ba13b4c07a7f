"""The widgets of the Tune page."""
