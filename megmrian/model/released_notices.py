"""The code, the level and the subject of a sentence that an earlier release stored."""

import re
from collections.abc import Callable
from functools import cache
from string import Formatter
from typing import Any

from megmrian.model.released_sentences import SENTENCES, Sentence

_LONGEST = 1000
"""No release wrote a longer one, and matching takes more than linear time."""
_MOST_SENTENCES = 3
"""In one notice."""
_NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]\d+)?"
_STOP = r"(?<=[.?]) (?!(?:is|was|at|from|throughout|and)\b)"
"""Between two sentences. Channels such as "Cz.." end in a dot too."""
_WORDS = rf"(?:(?!{_STOP}).)+?"
"""Within one sentence, or a note could swallow a warning that stands beside it."""
_NAME = rf"(?:(?!{_STOP}|: ).)+?"
"""Without a colon, which would end the name of a recording that the sentence is about."""
_MOMENT = rf"(?:from ({_NUMBER}) to ({_NUMBER}) s|at ({_NUMBER}) s)"


def _number(text: str) -> float:
    return int(text) if text.lstrip("-").isdigit() else float(text)


def _names(text: str) -> list[str]:
    """Those that the sentence had room for."""
    return re.sub(r" and \d+ more$", "", text).split(", ")


def _times(text: str) -> dict[str, Any]:
    times = [[float(a or at), float(b or at)] for a, b, at in re.findall(_MOMENT, text)]
    more = re.search(r"(\d+) more time", text)
    return {"times_s": times or None, "count": max(len(times), 1) + (int(more[1]) if more else 0)}


_FIELDS: dict[str, tuple[str, Callable[[str], Any]]] = {
    "": (_WORDS, str),
    "sentences": (".+", str),
    "number": (_NUMBER, _number),
    "next_number": (_NUMBER, lambda text: [_number(text)]),
    "names": (_WORDS, _names),
    "earlier_name": (_WORDS, _names),
    "alternatives": (_WORDS, lambda text: text.split(" or ")),
    "dipole": (r"The dipole|Dipole \d+", lambda text: int(re.sub(r"\D", "", text) or 1)),
    "times": (rf"throughout|(?:from|at) -?\d{_WORDS}", _times),
    "counts": (_WORDS, lambda text: {b: int(a) for a, b in re.findall(r"(\d+) ([^,]+)", text)}),
    "choices": (_WORDS, lambda text: dict(re.findall(r"(\w+): (.*?)(?=; \w+: |$)", text))),
}
"""By the word after a field's colon: what it matches, and how that becomes data."""


@cache
def _parts(template: str) -> list[tuple[str, str | None, str]]:
    return [(words, name, kind or "") for words, name, kind, _ in Formatter().parse(template)]


@cache
def _pattern(template: str) -> re.Pattern[str]:
    pattern = ""
    for words, name, kind in _parts(template):
        pattern += re.escape(words)
        if name is not None:
            own = _FIELDS[kind][0]
            pattern += f"({_NAME if own == _WORDS and not pattern else own})"
    return re.compile(pattern, re.DOTALL)


def _subject(sentence: Sentence, text: str) -> dict[str, Any] | None:
    parts = _parts(sentence.template)
    # The first test spares compiling nearly every pattern.
    if not all(words in text for words, _, _ in parts):
        return None
    if not (match := _pattern(sentence.template).fullmatch(text)):
        return None
    subject = dict(sentence.subject)
    for (_, name, kind), written in zip(parts, match.groups(), strict=False):
        value = _FIELDS[kind][1](written)
        if kind == "times":
            subject = value | subject
        elif name and kind == "next_number":
            subject[name] = subject.get(name, []) + value
        elif name and kind == "earlier_name":
            subject[name] = value + subject[name]
        elif name:
            subject[name] = value
    return subject


def _recognised(text: str, is_note: bool) -> tuple[str, str, dict[str, Any]] | None:
    for sentence in SENTENCES:
        fits = is_note or not sentence.only_as_note
        if fits and (subject := _subject(sentence, text)) is not None:
            level = sentence.level
            return sentence.code, level if isinstance(level, str) else level(subject), subject
    return None


def recognised(text: str, is_note: bool = False) -> dict[str, Any] | None:
    """As `Notice.to_dict` gives it. None if no release wrote this."""
    if len(text) > _LONGEST:
        return None
    name, _, rest = text.partition(": ")
    for own, about in ((text, {}), ("" if re.search(_STOP, name) else rest, {"about": name})):
        if own and (found := _recognised(own, is_note)):
            code, level, subject = found
            return {"code": code, "level": level, "text": text, "subject": subject | about}
    return None


def taken_apart(text: str) -> list[str]:
    """The notices that a released table joined in one cell. What is not known stays together."""
    rest = re.split(_STOP, text)
    found: list[str] = []
    unknown: list[str] = []
    while rest:
        counts = range(min(len(rest), _MOST_SENTENCES), 0, -1)
        if count := next((n for n in counts if recognised(" ".join(rest[:n]))), 0):
            found += [" ".join(unknown), " ".join(rest[:count])]
            rest, unknown = rest[count:], []
        else:
            unknown.append(rest.pop(0))
    return list(filter(None, [*found, " ".join(unknown)]))
