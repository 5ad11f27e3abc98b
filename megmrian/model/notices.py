"""What the program has to say about a result, as data from which its sentence is made."""

import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Generic, Literal, ParamSpec, get_args

import numpy as np

Level = Literal["warning", "caution", "note"]
"""A warning may change the conclusion. A caution limits it. A note tells what was done."""
LEVELS: tuple[Level, ...] = get_args(Level)
UNKNOWN = "unknown"
"""The code of a sentence that came without one, from a file or from a user's program."""
P = ParamSpec("P")


class Notice(str):
    """A warning or a note. It is its own sentence, so it can be printed and searched as text.

    Attributes
    ----------
    code : str
        Its kind. Unlike the sentence, it stays the same in later releases.
    level : "warning", "caution" or "note"
        A warning may change the conclusion, a caution limits it, and a note tells what was done.
    subject : dict
        The channels, times and numbers that the sentence names.
    """

    code: str
    level: Level
    subject: Mapping[str, Any]

    def __new__(
        cls,
        text: str,
        code: str = UNKNOWN,
        level: Level = "warning",
        subject: Mapping[str, Any] | None = None,
    ) -> "Notice":
        self = super().__new__(cls, text)
        self.code, self.level, self.subject = code, level, dict(subject or {})
        return self

    def about(self, name: str) -> "Notice":
        """Said of one among several fits, groups or recordings."""
        return Notice(f"{name}: {self}", self.code, self.level, {**self.subject, "about": name})

    def to_dict(self) -> dict[str, Any]:
        return {"code": self.code, "level": self.level, "text": str(self), "subject": self.subject}


Notices = tuple[Notice, ...]


class NoticeKind(Generic[P]):
    """Calling it gives a notice, whose subject is the call's arguments."""

    def __init__(self, code: str, level: Level, wording: Callable[P, str]) -> None:
        self.code, self.level, self.wording = code, level, wording
        self.meaning = inspect.getdoc(wording) or ""
        self._signature = inspect.signature(wording)

    def __call__(self, *values: P.args, **named: P.kwargs) -> Notice:
        subject = _plain(self._signature.bind(*values, **named).arguments)
        return Notice(self.wording(*values, **named), self.code, self.level, subject)

    def describes(self, text: str) -> bool:
        return isinstance(text, Notice) and text.code == self.code


KINDS: dict[str, NoticeKind[Any]] = {}
"""By code: those of the `notices.py` files that have been imported."""


def notice(code: str, level: Level) -> Callable[[Callable[P, str]], NoticeKind[P]]:
    """Declares a kind of notice, on the function that words it. Its docstring is the manual's."""

    def declare(wording: Callable[P, str]) -> NoticeKind[P]:
        if code in KINDS:
            raise ValueError(f"Two notices have the code {code}")
        KINDS[code] = kind = NoticeKind(code, level, wording)
        return kind

    return declare


def _plain(value: Any) -> Any:
    """As JSON holds it, which has no infinity."""
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, str | os.PathLike):
        return str(value)
    if isinstance(value, Mapping):
        return {str(name): _plain(each) for name, each in value.items()}
    if isinstance(value, set | frozenset):
        return _plain(sorted(value))
    if isinstance(value, Iterable):
        return [_plain(each) for each in value]
    return None if isinstance(value, float) and not np.isfinite(value) else value


def as_notice(held: str | Mapping[str, Any], level: Level = "warning") -> Notice:
    """From a notice, from its `to_dict`, or from a bare sentence, which gets this level."""
    if isinstance(held, Notice):
        return held
    if isinstance(held, str):
        return Notice(held, UNKNOWN, level)
    level = held["level"] if held["level"] in LEVELS else level
    return Notice(str(held["text"]), str(held["code"]), level, held["subject"])


def as_notices(held: Iterable[str | Mapping[str, Any]], level: Level = "warning") -> Notices:
    """Each once, in their order."""
    return tuple(dict.fromkeys(as_notice(each, level) for each in held))


def in_json(warnings: Iterable[str], notes: Iterable[str] = ()) -> list[dict[str, Any]]:
    """What stands under `notices`, beside these `warnings` and `notes`. The gravest come first."""
    said = dict.fromkeys([*as_notices(warnings), *as_notices(notes, "note")])
    return [each.to_dict() for each in sorted(said, key=lambda each: LEVELS.index(each.level))]
