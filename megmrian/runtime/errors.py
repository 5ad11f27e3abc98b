"""The error that users are meant to read. It is here so that every layer can raise it."""


class InputError(ValueError):
    """Bad input. The message is one sentence that names the cause and, if it can, the remedy.

    Examples
    --------
    >>> try:
    ...     megmrian.describe("lost.fif")
    ... except megmrian.InputError as error:
    ...     print(error)
    lost.fif: there is no such file.
    """
