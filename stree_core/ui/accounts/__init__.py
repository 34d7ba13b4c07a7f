"""The widgets of the Accounts page."""
