"""The base of all panels."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QPalette, QShowEvent
from PySide6.QtWidgets import (
    QHBoxLayout,
    QPushButton,
    QStackedLayout,
    QTableWidget,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from megmrian.gui.forms import plain_label
from megmrian.gui.session import Session
from megmrian.io.results.references import LostFileError
from megmrian.study.analysis import Analysis

Lack = tuple[str, dict[str, str]]
"""What a panel needs, and the buttons for it: their texts and their commands' ids."""

_NO_RECORDING: Lack = (
    "Open a recording, or drop one here.",
    {"Open…": "open.any", "Open demo": "open.demo"},
)


def tool_button(session: Session, command: str, with_text: bool = False) -> QToolButton:
    button = QToolButton(autoRaise=True)
    button.setDefaultAction(session.actions[command])
    if with_text:
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    return button


def menu_button(session: Session, command: str) -> QToolButton:
    """Opens the menu that holds the command."""
    button = QToolButton(autoRaise=True, popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
    button.setText(session.menus[command].title().replace("&", "").partition(" (")[0] + "  ")
    button.setToolTip(session.menus[command].title().replace("&", ""))
    button.setMenu(session.menus[command])
    return button


def row_of(*items: QWidget | str | None, spacing: int = 6, margin: int = 4) -> QHBoxLayout:
    """Text becomes a label, and None a stretch."""
    row = QHBoxLayout()
    row.setSpacing(spacing)
    row.setContentsMargins(margin, 0, margin, 0)
    for item in items:
        if item is None:
            row.addStretch()
        else:
            row.addWidget(plain_label(item) if isinstance(item, str) else item)
    return row


def row_table() -> QTableWidget:
    """A compact table that is read, and chosen from, by the row."""
    table = QTableWidget()
    line = table.fontMetrics().height()
    table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
    table.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
    table.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
    table.setShowGrid(False)
    table.setWordWrap(False)
    table.verticalHeader().hide()
    table.verticalHeader().setMinimumSectionSize(line)
    table.verticalHeader().setDefaultSectionSize(line + 2)
    table.horizontalHeader().setHighlightSections(False)
    return table


class Panel(QWidget):
    """Follows the study while visible. With nothing to show, it says what it needs."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self._content, self._notice = QWidget(), QWidget()
        self.body = QVBoxLayout(self._content)
        self.body.setContentsMargins(0, 0, 0, 0)
        self.body.setSpacing(2)
        self.need = plain_label("", QPalette.ColorRole.PlaceholderText, wrap=True)
        self.need.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.remedies = [QPushButton() for _ in range(3)]
        for button in self.remedies:
            button.clicked.connect(
                lambda _=False, b=button: session.actions[b.objectName()].trigger()
            )
        notice = QVBoxLayout(self._notice)
        notice.addStretch()
        notice.addWidget(self.need)
        notice.addLayout(row_of(None, *self.remedies, None))
        notice.addStretch()
        self._stack = QStackedLayout(self)
        self._stack.addWidget(self._notice)
        self._stack.addWidget(self._content)
        session.changed.connect(self.follow)

    def lacks(self, analysis: Analysis) -> Lack | None:
        return None

    def without_recording(self) -> Lack:
        return _NO_RECORDING

    def refresh(self, analysis: Analysis) -> None:
        """Show the analysis."""

    def showEvent(self, event: QShowEvent) -> None:
        if self.updatesEnabled():  # Else docks are being arranged, and `changed` will follow.
            self.follow()

    def follow(self) -> None:
        if not self.isVisible():
            return
        analysis = self.session.study.current
        lack = self.without_recording() if analysis is None else self.lacks(analysis)
        if analysis is not None and not lack:
            self._stack.setCurrentWidget(self._content)
            with self.session.guarded():
                lack = self._refreshed(analysis)
        if lack:
            self._stack.setCurrentWidget(self._notice)
            self.need.setText(lack[0])
            offers = list(lack[1].items())
            for index, button in enumerate(self.remedies):
                button.setVisible(index < len(offers))
                if index < len(offers):
                    button.setText(offers[index][0])
                    button.setObjectName(offers[index][1])

    def _refreshed(self, analysis: Analysis) -> Lack | None:
        """Half a drawing, with the rest left from another recording, must not stay in sight."""
        try:
            self.refresh(analysis)
        except LostFileError as lost:
            cause = "has changed since it was read" if lost.changed else "is missing"
            text = f"This needs the samples of {lost.path.name}, which {cause}."
            return text, {"Locate…": "study.locate"}
        return None
