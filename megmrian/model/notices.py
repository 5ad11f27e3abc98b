"""What the program has to say about a result, as data from which its sentence is made."""

import inspect
import os
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, Literal, ParamSpec, get_args

import numpy as np

from megmrian.model.released_notices import recognised

Level = Literal["warning", "caution", "note"]
"""A warning may change the conclusion. A caution limits it. A note tells what was done."""
LEVELS: tuple[Level, ...] = get_args(Level)
UNKNOWN = "unknown"
"""The code of a sentence that came without one, from a file or from a user's program."""
P = ParamSpec("P")
Subject = Mapping[str, Any]
Held = str | Mapping[str, Any]
"""A notice, its `to_dict`, or a bare sentence."""
_MOST_NAMES = 3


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
        whom = f"{name}: {self.whom}" if self.whom else name
        return Notice(f"{name}: {self}", self.code, self.level, {**self.subject, "about": whom})

    @property
    def whom(self) -> str:
        """What `about` was given; empty if it is said of the whole result."""
        return str(self.subject.get("about", ""))

    @property
    def sentence(self) -> str:
        """Without the name that `about` put before it."""
        return self.removeprefix(f"{self.whom}: ") if self.whom else str(self)

    def to_dict(self) -> dict[str, Any]:
        return {"code": self.code, "level": self.level, "text": str(self), "subject": self.subject}


Notices = tuple[Notice, ...]


class NoticeKind(Generic[P]):
    """Calling it gives a notice, whose subject is the call's arguments."""

    def __init__(
        self,
        code: str,
        level: Level,
        wording: Callable[P, str],
        warning_if: Callable[[Subject], bool] | None = None,
        in_window: Mapping[str, str] | None = None,
    ) -> None:
        self.code, self.level, self.wording = code, level, wording
        self.warning_if, self.in_window = warning_if, dict(in_window or {})
        self.meaning = inspect.getdoc(wording) or ""
        self.signature = inspect.signature(wording)

    def __call__(self, *values: P.args, **named: P.kwargs) -> Notice:
        given = self.signature.bind(*values, **named)
        given.apply_defaults()
        subject = _plain(given.arguments)
        return Notice(self.wording(*values, **named), self.code, self.level_of(subject), subject)

    def level_of(self, subject: Subject) -> Level:
        return "warning" if self.warning_if and self.warning_if(subject) else self.level

    def describes(self, text: str) -> bool:
        return isinstance(text, Notice) and text.code == self.code


KINDS: dict[str, NoticeKind[Any]] = {}
"""By code: those whose modules have been imported."""


def notice(
    code: str,
    level: Level,
    *,
    warning_if: Callable[[Subject], bool] | None = None,
    in_window: Mapping[str, str] | None = None,
) -> Callable[[Callable[P, str]], NoticeKind[P]]:
    """Declares a kind of notice, on the function that words it. Its docstring is the manual's.

    `warning_if` is given the subject, and raises the level to a warning. `in_window` has each
    piece of advice that only a shell can follow, with what the window says in its place.
    """

    def declare(wording: Callable[P, str]) -> NoticeKind[P]:
        if code in KINDS:
            raise ValueError(f"Two notices have the code {code}")
        KINDS[code] = kind = NoticeKind(code, level, wording, warning_if, in_window)
        return kind

    return declare


def for_the_window(text: str) -> str:
    """With the window's advice in place of the shell's. Any other text stays as it is."""
    kind = KINDS.get(text.code) if isinstance(text, Notice) else None
    for in_shell, in_window in kind.in_window.items() if kind else ():
        text = text.replace(in_shell, in_window)
    return str(text)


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
    if isinstance(value, float):  # Without the last digits, which a change of unit leaves ragged
        return float(f"{value:.12g}") if np.isfinite(value) else None
    return value


def as_notice(held: Held, level: Level = "warning") -> Notice:
    """From a notice, from its `to_dict`, or from a bare sentence.

    That gets its code if an earlier release wrote it, and else this level.
    """
    if isinstance(held, Notice):
        return held
    if isinstance(held, str):
        known = recognised(held, is_note=level == "note")
        return as_notice(known) if known else Notice(held, UNKNOWN, level)
    level = held["level"] if held["level"] in LEVELS else level
    return Notice(str(held["text"]), str(held["code"]), level, held["subject"])


def as_notices(held: Iterable[Held], level: Level = "warning") -> Notices:
    """Each once, in their order."""
    return tuple(dict.fromkeys(as_notice(each, level) for each in held))


def _gravest_first(warnings: Iterable[Held], notes: Iterable[Held]) -> list[Notice]:
    said = [*map(as_notice, warnings), *(as_notice(each, "note") for each in notes)]
    return list(dict.fromkeys(sorted(said, key=lambda each: LEVELS.index(each.level))))


def in_json(warnings: Iterable[str], notes: Iterable[str] = ()) -> list[dict[str, Any]]:
    """What stands under `notices`, beside these `warnings` and `notes`. The gravest come first."""
    return [each.to_dict() for each in _gravest_first(warnings, notes)]


@dataclass(frozen=True)
class NoticeGroup:
    """The notices of one code and level, to be said once."""

    members: Notices

    @property
    def first(self) -> Notice:
        return self.members[0]

    @property
    def code(self) -> str:
        return self.first.code

    @property
    def level(self) -> Level:
        return self.first.level

    @property
    def about(self) -> tuple[str, ...]:
        """The fits, groups or recordings that its members are said of, each once."""
        return tuple(dict.fromkeys(each.whom for each in self.members if each.whom))

    @property
    def is_said_in_full(self) -> bool:
        """Whether `line` tells all that the members do."""
        return len({each.sentence for each in self.members}) == 1 and len(self.about) <= _MOST_NAMES

    @property
    def line(self) -> Notice:
        """The first member's sentence, with whom it concerns and a count of the others."""
        first = self.first
        alike = [each for each in self.members if each.sentence == first.sentence]
        others = [each for each in self.members if each.sentence != first.sentence]
        text = first.sentence
        if others:
            whom = f": {_named(others)}" if all(each.whom for each in others) else ""
            text += f" ({len(others)} more of this kind{whom})"
        subject = {key: value for key, value in first.subject.items() if key != "about"}
        line = Notice(text, first.code, first.level, subject)
        return line.about(_named(alike)) if all(each.whom for each in alike) else line


def _named(notices: Iterable[Notice]) -> str:
    """By semicolons, since the name of a fit may hold a comma."""
    names = list(dict.fromkeys(each.whom for each in notices))
    more = f" and {len(names) - _MOST_NAMES} more" if len(names) > _MOST_NAMES else ""
    return "; ".join(names[:_MOST_NAMES]) + more


@dataclass(frozen=True)
class Folding:
    """What to say at once, and what to keep for whoever asks. The gravest come first."""

    shown: tuple[NoticeGroup, ...]
    folded: tuple[NoticeGroup, ...]

    @property
    def groups(self) -> tuple[NoticeGroup, ...]:
        return self.shown + self.folded

    @property
    def rest(self) -> str:
        """Counts the folded kinds, as in '2 cautions and 1 note'; empty if there are none."""
        counts = Counter(group.level for group in self.folded)
        return " and ".join(f"{n} {level}{'s' if n > 1 else ''}" for level, n in counts.items())


def fold(warnings: Iterable[Held], notes: Iterable[Held] = (), room: int = 0) -> Folding:
    """Each kind once. Every warning is shown, and cautions while fewer than `room` kinds are.

    Nothing is lost: each notice is a member of one group.
    """
    kinds: dict[tuple[str, ...], list[Notice]] = {}
    for each in _gravest_first(warnings, notes):
        # Sentences without a code have nothing in common, unless they are the same.
        told_apart_by = each.sentence if each.code == UNKNOWN else ""
        kinds.setdefault((each.code, each.level, told_apart_by), []).append(each)
    groups = tuple(NoticeGroup(tuple(members)) for members in kinds.values())
    counts = Counter(group.level for group in groups)
    shown = max(counts["warning"], min(room, counts["warning"] + counts["caution"]))
    return Folding(groups[:shown], groups[shown:])
