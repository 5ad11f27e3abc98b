"""The Study dock's text: warnings first, then what the analysis stands on, and the notes last."""

from collections.abc import Mapping, Sequence
from html import escape

from PySide6.QtCore import QUrl
from PySide6.QtWidgets import QTextBrowser

from megmrian.gui.parts.notice_lines import Line, lines_of, unfolding_label
from megmrian.gui.remedies import apply_remedy
from megmrian.gui.session import Session
from megmrian.model.notices import Folding, Level, fold
from megmrian.study.facts import NOTES, WARNINGS

_ROOM = 3
"""Cautions are listed while fewer kinds than this are."""
_UNFOLD = "unfold"


class FactsView(QTextBrowser):
    """Remedies are links that look like buttons."""

    def __init__(self, session: Session) -> None:
        super().__init__(openLinks=False)
        self._session, self._in_full, self._html = session, False, ""
        self._facts: Mapping[str, Sequence[str]] = {}
        self.lines: list[Line] = []
        self.anchorClicked.connect(self._follow)

    def show_facts(self, facts: Mapping[str, Sequence[str]]) -> None:
        self._facts = facts
        everything = fold(facts.get(WARNINGS, ()), facts.get(NOTES, ()), _ROOM)
        # Notes stand last, where they are in nobody's way.
        notes = tuple(group for group in everything.folded if group.level == "note")
        cautions = tuple(group for group in everything.folded if group.level != "note")
        folding = Folding(everything.shown, cautions)
        groups = folding.groups if self._in_full else folding.shown
        self.lines = lines_of(self._session, groups, self._in_full)
        self.lines += lines_of(self._session, notes, in_full=True)
        parts = [self._notices("Warnings", "warning"), self._notices("Cautions", "caution")]
        if label := unfolding_label(folding, self._in_full):
            parts.append(_paragraph(f"<a href='#{_UNFOLD}'>{label}</a>"))
        for title, texts in facts.items():
            if title not in (WARNINGS, NOTES):
                parts += [self._heading(title), *(_paragraph(escape(text)) for text in texts)]
        parts.append(self._notices("Notes", "note"))
        if (html := "".join(parts)) != self._html:
            self._html, scrolled = html, self.verticalScrollBar().value()
            self.setHtml(html)
            self.verticalScrollBar().setValue(scrolled)

    def _heading(self, title: str, alarming: bool = False) -> str:
        ink = self.palette().brightText() if alarming else self.palette().link()
        return f"<h4 style='margin:9px 0 0 0; color:{ink.color().name()}'>{title}</h4>"

    def _notices(self, title: str, level: Level) -> str:
        parts = []
        for number, line in enumerate(self.lines):
            if line.level == level:
                parts.append(_paragraph(escape(line.text)))
                parts += [self._button(f"{number} {id}", text) for id, text in line.buttons.items()]
        return self._heading(title, level == "warning") + "".join(parts) if parts else ""

    def _button(self, target: str, label: str) -> str:
        ground, ink = self.palette().mid().color().name(), self.palette().text().color().name()
        return (
            f"<table cellpadding=3 cellspacing=0 bgcolor={ground} style='margin:1px 0 4px 0'>"
            f"<tr><td><a href='#{target}' style='text-decoration:none; color:{ink}'>"
            f"&nbsp;{escape(label)}&nbsp;</a></td></tr></table>"
        )

    def _follow(self, link: QUrl) -> None:
        if link.fragment() == _UNFOLD:
            self._in_full = not self._in_full
            self.show_facts(self._facts)
        else:
            number, id = link.fragment().split()
            apply_remedy(self._session, self.lines[int(number)].members, id)


def _paragraph(html: str) -> str:
    return f"<p style='margin:3px 0'>{html}</p>"
