"""Every warning about an analysis, each kind once and numbered, so that tables can point to it."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from megmrian.model.dipole import Fit
from megmrian.model.notices import Notice, NoticeGroup, Notices, as_notice, as_notices, fold
from megmrian.report.document import Block, Bullets, Paragraph, Table
from megmrian.report.notices import more_in_report

_ROOM = 620
"""The letters that the first page can spare."""
_KINDS_IN_BRIEF = 3
"""Cautions stand on the first page while fewer kinds than this do."""
_MOST_NAMED, _MOST_SENTENCES = 3, 8


def _named(names: Sequence[str]) -> str:
    """By semicolons, since the name of a fit may hold a comma."""
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return "; ".join(names[:_MOST_NAMED]) + more


def _lines(kind: NoticeGroup) -> list[Notice]:
    """A few clusters each get their own sentence, or the first's figure would hide a worse one."""
    alike: dict[str, list[Notice]] = {}
    for text in kind.members:
        alike.setdefault(text.sentence, []).append(text)
    if len(alike) > _MOST_NAMED:
        return [kind.line]
    return [NoticeGroup(tuple(own)).line for own in alike.values()]


class Warnings:
    def __init__(self) -> None:
        self._about: dict[Notice, dict[str, None]] = {}
        self._urgent: dict[Notice, list[str]] = {}

    @property
    def texts(self) -> Notices:
        """The urgent ones, and how many kinds the others are of."""
        left = sum(not any(text in self._urgent for text in own.members) for own in self._kinds)
        return (*self._urgent, more_in_report(left)) if left else tuple(self._urgent)

    def add(self, about: str, texts: Iterable[str], urgent: bool = False) -> None:
        """The summary repeats the urgent ones. Without `about` they concern everything."""
        vars(self).pop("_kinds", None)
        vars(self).pop("_numbers", None)
        for text in as_notices(texts):
            self._about.setdefault(text, {})[about] = None
            if urgent:
                self._urgent.setdefault(text, []).append(about)

    @cached_property
    def _kinds(self) -> tuple[NoticeGroup, ...]:
        return fold([*self._urgent, *self._about]).groups

    @cached_property
    def _numbers(self) -> dict[Notice, int]:
        return {text: n for n, kind in enumerate(self._kinds, 1) for text in kind.members}

    def numbers_of(self, fit: Fit) -> str:
        numbers = {self._numbers[as_notice(text)] for text in fit.warnings}
        return ", ".join(map(str, sorted(numbers)))

    def _concerns(self, texts: Iterable[Notice]) -> str:
        names = list(dict.fromkeys(name for text in texts for name in self._about[text]))
        return "everything" if "" in names else _named(names)

    def in_brief(self) -> Iterator[Block]:
        said = (
            text.about(name) if all(names) else text
            for text, names in self._urgent.items()
            for name in names
        )
        shown: list[str] = []
        left = len(self._kinds)
        for kind in fold(said, room=_KINDS_IN_BRIEF).shown:
            if shown and sum(map(len, [*shown, *_lines(kind)])) > _ROOM:
                break
            shown += _lines(kind)
            left -= 1
        if shown:
            yield Bullets(shown, "warning")
        if left > 0:
            count = f"{left} more" if shown else str(left)
            stand = "warnings stand" if left > 1 else "warning stands"
            yield Paragraph(f"{count} {stand} at the end of this report.", "warning")

    def _rows(self, number: int, kind: NoticeGroup) -> Iterator[list[str]]:
        """Of a kind that many single fits have, each with its own figures, some are spelled out."""
        lesser = [text for text in kind.members if text not in self._urgent]
        rest = lesser[_MOST_SENTENCES:] if len(lesser) > _MOST_SENTENCES + 1 else []
        head = [str(number), kind.level]
        for text in kind.members[: len(kind.members) - len(rest)]:
            yield [*head, self._concerns([text]), text]
            head = ["", ""]
        if rest:
            yield [*head, self._concerns(rest), "Likewise, each with figures of its own."]

    def in_full(self) -> Block:
        rows = [row for own in enumerate(self._kinds, 1) for row in self._rows(*own)]
        if not rows:
            return Paragraph("There were none.")
        return Table(("No.", "Level", "Concerns", "Warning"), rows)
