"""The widgets of the Casework page."""
