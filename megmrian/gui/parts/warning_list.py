"""Notices in a list, the gravest first, each with the buttons of its remedies."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QPushButton, QScrollArea, QVBoxLayout, QWidget

from megmrian.gui.forms import plain_label
from megmrian.gui.parts.notice_lines import INKS, Line, lines_of, unfolding_label
from megmrian.gui.parts.panel_base import row_of
from megmrian.gui.remedies import apply_remedy
from megmrian.gui.session import Session
from megmrian.model.notices import fold

_ROOM = 4
"""Cautions are listed while fewer kinds than this are."""


class WarningList(QScrollArea):
    """Each kind stands once, until the user unfolds it. Without a session it has no remedies."""

    used = Signal()

    def __init__(self, session: Session | None, foldable: bool = True) -> None:
        super().__init__(widgetResizable=True)
        self._session, self._foldable, self._in_full = session, foldable, not foldable
        self._warnings: Sequence[str] = ()
        self.lines: list[Line] = []
        self._unfolding = ""
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setAccessibleName("Warnings")

    def text(self) -> str:
        return "\n".join(line.text for line in self.lines)

    def show_warnings(self, warnings: Sequence[str]) -> None:
        self._warnings, folding = warnings, fold(warnings, room=_ROOM)
        groups = folding.groups if self._in_full else folding.shown
        lines = lines_of(self._session, groups, self._in_full)
        unfolding = unfolding_label(folding, self._in_full) if self._foldable else ""
        if (lines, unfolding) != (self.lines, self._unfolding):
            self.lines, self._unfolding = lines, unfolding
            self._fill()

    def _fill(self) -> None:
        rows = QVBoxLayout(page := QWidget())
        rows.setContentsMargins(2, 4, 2, 4)
        for line in self.lines:
            said = plain_label(line.signed, INKS[line.level], True)
            said.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            row = row_of(said, *(self._button(line, id) for id in line.buttons))
            row.setStretch(0, 1)
            rows.addLayout(row)
        if self._unfolding:
            unfold = QPushButton(self._unfolding, autoDefault=False)
            unfold.clicked.connect(self._toggle)
            rows.addLayout(row_of(unfold, None))
        rows.addStretch()
        if old := self.takeWidget():  # Later, since one of its buttons may be why we are here.
            old.deleteLater()
        self.setWidget(page)

    def _toggle(self) -> None:
        self._in_full = not self._in_full
        self.show_warnings(self._warnings)

    def _button(self, line: Line, id: str) -> QPushButton:
        session, button = self._session, QPushButton(line.buttons[id], autoDefault=False)
        assert session is not None
        button.setObjectName(id)
        button.clicked.connect(self.used)
        button.clicked.connect(lambda: apply_remedy(session, line.members, id))
        return button
