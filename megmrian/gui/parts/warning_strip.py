"""The two gravest kinds of notice under a panel, each with the buttons of its remedies."""

import textwrap
from collections.abc import Sequence
from html import escape

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPalette, QResizeEvent
from PySide6.QtWidgets import QFrame, QToolButton, QWidget

from megmrian.gui.parts.notice_lines import INKS, Line, lines_of
from megmrian.gui.parts.panel_base import row_of
from megmrian.gui.parts.warning_list import WarningList
from megmrian.gui.remedies import apply_remedy
from megmrian.gui.session import Session
from megmrian.model.notices import Notices, fold

_GAP, _POPUP_WIDTH = 6, 760
_ROWS = 2
_MORE = "more"


class WarningStrip(QWidget):
    """Always two lines high, so that the plots do not jump when a warning comes or goes.

    A click opens all the notices in full. Remedies act on the recording that is shown, so a
    strip whose notices are about others is not `with_remedies`.
    """

    def __init__(self, hint: str = "", with_remedies: bool = True) -> None:
        super().__init__()
        self.hint, self._with_remedies = hint, with_remedies
        self.warnings: Notices = ()
        """All of them, the gravest first."""
        self.lines: list[Line] = []
        self._pool: list[QToolButton] = []
        self._uses: dict[QToolButton, tuple[Notices, str]] = {}
        """The notices and the remedy's id of each button that shows."""
        self._rooms = [0, 0]
        self._line = self.fontMetrics().height() + 3
        self.setFixedHeight(_ROWS * self._line)

    @property
    def _session(self) -> Session:
        """That of its panel."""
        owner = self.parent()
        while not isinstance(session := getattr(owner, "session", None), Session):
            assert owner is not None
            owner = owner.parent()
        return session

    @property
    def buttons(self) -> dict[str, QToolButton]:
        return {button.text(): button for button in self._uses}

    def show_warnings(self, warnings: Sequence[str], hint: str = "") -> None:
        """The hint shows while there are none."""
        groups, hint = fold(warnings).groups, hint or self.hint
        lines = lines_of(self._session if self._with_remedies else None, groups[:_ROWS])
        lines += lines_of(None, groups[_ROWS:])
        if (lines, hint) != (self.lines, self.hint):
            self.lines, self.hint = lines, hint
            self.warnings = tuple(each for line in lines for each in line.members)
            texts = [line.signed for line in lines] or hint.splitlines()
            self.setToolTip("".join(f"<p>{escape(text)}</p>" for text in texts))
            self._place_buttons()
            self.update()

    def _next_button(self) -> QToolButton:
        if len(self._uses) == len(self._pool):
            self._pool.append(button := QToolButton(self))
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            button.clicked.connect(lambda: self._use(*self._uses[button]))
        return self._pool[len(self._uses)]

    def _place_buttons(self) -> None:
        """At the right edge, where they stand still while a warning's numbers change."""
        self._uses, self._rooms = {}, [self.width(), self.width()]
        for row, line in enumerate(self.lines[:_ROWS]):
            above = {id for _, id in self._uses.values()}
            buttons = {id: text for id, text in line.buttons.items() if id not in above}
            if row == _ROWS - 1 and len(self.lines) > _ROWS:
                buttons[_MORE] = self._more()
            for id, text in reversed(buttons.items()):
                button = self._next_button()
                self._uses[button] = line.members, id
                width = self.fontMetrics().horizontalAdvance(text) + 3 * _GAP
                self._rooms[row] -= width + 2
                button.setText(text)
                button.setGeometry(self._rooms[row], row * self._line, width, self._line)
        for button in self._pool:
            button.setVisible(button in self._uses)

    def _more(self) -> str:
        """It tells whether a warning is among those that found no room."""
        rest = self.lines[_ROWS:]
        return f"{'⚠ ' if rest[0].level == 'warning' else ''}{len(rest)} more…"

    def _use(self, notices: Notices, id: str) -> None:
        if id == _MORE:
            self._show_all()
        else:
            apply_remedy(self._session, notices, id)

    def _show_all(self) -> None:
        """In a frame: as a popup, a scroll area ignores Escape and a click beside it."""
        popup, width = QFrame(self, Qt.WindowType.Popup), _POPUP_WIDTH
        popup.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        popup.setFrameShape(QFrame.Shape.Box)
        popup.setForegroundRole(QPalette.ColorRole.PlaceholderText)
        listed = WarningList(self._session if self._with_remedies else None, foldable=False)
        popup.setLayout(row_of(listed, margin=0))
        listed.setFrameShape(QFrame.Shape.NoFrame)
        listed.show_warnings(self.warnings)
        listed.used.connect(popup.close)
        page = listed.widget()
        assert page is not None
        popup.resize(width, min(page.heightForWidth(width - 4) + 4, 400))
        popup.move(self.mapToGlobal(QPoint(max(self.width() - width, 0), -popup.height())))
        popup.show()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.warnings:
            self._show_all()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._place_buttons()

    def _lines(self) -> list[str]:
        lines = [line.signed for line in self.lines[:_ROWS]]
        lines, room = lines or self.hint.splitlines(), self._rooms[0] - 2 * _GAP
        if len(lines) == 1 and (length := self.fontMetrics().horizontalAdvance(lines[0])) > room:
            first = textwrap.wrap(lines[0], max(int(0.93 * len(lines[0]) * room / length), 1))[0]
            return [first, lines[0][len(first) :].lstrip()]
        return lines

    def paintEvent(self, event: QPaintEvent) -> None:
        metrics, palette = self.fontMetrics(), self.palette()
        inks = [INKS[line.level] for line in self.lines] or [QPalette.ColorRole.PlaceholderText]
        with QPainter(self) as painter:
            for row, (line, room) in enumerate(zip(self._lines(), self._rooms, strict=False)):
                painter.setPen(palette.color(inks[min(row, len(inks) - 1)]))
                text = metrics.elidedText(line, Qt.TextElideMode.ElideRight, room - 2 * _GAP)
                painter.drawText(_GAP, metrics.ascent() + row * self._line + 2, text)
