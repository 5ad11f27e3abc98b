"""The error that users are meant to read."""

from collections.abc import Iterable

from megmrian.runtime.errors import InputError as InputError


class ArgumentError(InputError, TypeError):
    """An argument of the wrong type, or one that the function does not have."""


def listed(names: Iterable[str], most: int = 6) -> str:
    """Names for use inside a sentence, cut short when there are many."""
    names = list(names)
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
