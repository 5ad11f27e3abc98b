"""Notices as the window lists them: a line for each kind, with the buttons of its remedies."""

from collections.abc import Iterable
from typing import NamedTuple

from PySide6.QtGui import QPalette

from megmrian.gui.remedies import remedies_for
from megmrian.gui.session import Session
from megmrian.model.notices import Folding, Level, NoticeGroup, Notices, for_the_window

INKS: dict[Level, QPalette.ColorRole] = {
    "warning": QPalette.ColorRole.BrightText,
    "caution": QPalette.ColorRole.Text,
    "note": QPalette.ColorRole.PlaceholderText,
}
_SIGNS: dict[Level, str] = {"warning": "⚠ ", "caution": "Caution: ", "note": ""}


class Line(NamedTuple):
    text: str
    level: Level
    members: Notices
    buttons: dict[str, str]
    """The label of each remedy, by its id."""

    @property
    def signed(self) -> str:
        """With its level, for those who cannot tell the colours apart."""
        return _SIGNS[self.level] + self.text


def lines_of(
    session: Session | None, groups: Iterable[NoticeGroup], in_full: bool = False
) -> list[Line]:
    """`in_full` gives each member a line. Without a session there are no buttons."""
    if in_full:
        groups = [NoticeGroup((each,)) for group in groups for each in group.members]
    lines = []
    for group in groups:
        remedies = remedies_for(session, group.members) if session else []
        buttons = {remedy.id: remedy.label for remedy in remedies}
        lines.append(Line(for_the_window(group.line), group.level, group.members, buttons))
    return lines


def unfolding_label(folding: Folding, in_full: bool) -> str:
    """For the button that shows all, or folds it again; empty if that would change nothing."""
    if not folding.folded and all(group.is_said_in_full for group in folding.shown):
        return ""
    if in_full:
        return "Show less"
    return f"Show {folding.rest}" if folding.folded else "Show each in full"
