"""Progress of long work, and its cancellation."""

from collections.abc import Callable

Progress = Callable[[str, float], None]
"""Told the step's name and its completed share. It may raise `Cancelled` to stop the work."""


class Cancelled(Exception):
    """The work was stopped on request."""


def silent(step: str, share: float) -> None:
    """The `Progress` for callers who do not watch."""
