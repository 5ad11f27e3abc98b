"""The error that users are meant to read."""

from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message is one sentence that names the cause and, if it can, the remedy."""


def listed(names: Iterable[str], most: int = 6) -> str:
    """Names for use inside a sentence, cut short when there are many."""
    names = list(names)
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
