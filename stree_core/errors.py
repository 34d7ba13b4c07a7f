"""The one error that users are meant to see."""


class InputError(ValueError):
    """The input or a setting is wrong. The message names the cause and the fix."""
