"""How long work reports on itself."""

from collections.abc import Callable

Progress = Callable[[str], None]
"""Called with a few plain words as each stage starts. They may hold a user's text."""


def silent(stage: str) -> None:
    """Report nothing."""
