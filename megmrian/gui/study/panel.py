"""What is loaded, what it stands on, and what has been computed."""

from html import escape

from PySide6.QtCore import QEvent, QSignalBlocker, Qt
from PySide6.QtWidgets import QComboBox, QListWidget, QListWidgetItem, QSizePolicy, QToolButton

from megmrian.gui.forms import choice
from megmrian.gui.parts.facts_view import FactsView
from megmrian.gui.parts.panel_base import Lack, Panel, row_of, tool_button
from megmrian.gui.session import Session
from megmrian.gui.theme import icon
from megmrian.model.errors import listed
from megmrian.study import setup_edits
from megmrian.study.analysis import Analysis
from megmrian.study.facts import grouped_facts

_WAITING = {"mri": "the MRI", "trans": "the transform", "covariance": "the covariance"}


def _button(session: Session, command: str) -> QToolButton:
    """However long its text, it does not widen the dock."""
    button = QToolButton(autoRaise=True)
    button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
    button.clicked.connect(session.actions[command].trigger)
    return button


def _label(button: QToolButton, picture: str, text: str, tip: str) -> None:
    button.setIcon(icon(picture))
    button.setText(text.replace("&", "&&"))
    button.setToolTip(f"<p>{escape(tip)}</p>")


def _title(analysis: Analysis) -> str:
    title = analysis.recording.title
    return f"Another person: {title}" if analysis.guest else title


class StudyPanel(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.recordings, self.facts = QListWidget(), FactsView(session)
        self.conditions: QComboBox = choice({})
        self.recordings.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.recordings.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.recordings.currentRowChanged.connect(self._switch)
        self.conditions.activated.connect(self._choose_condition)
        self.conditions.setToolTip("The averages in this file")
        self._shown: object = None
        self.setMinimumWidth(200)
        self.compare = tool_button(session, "workspace.conditions")
        row = row_of(self.conditions, self.compare, spacing=0, margin=0)
        self.subject, self.locate = (
            _button(session, "study.subject"),
            _button(session, "study.locate"),
        )
        self.body.addWidget(self.subject)
        self.body.addWidget(self.recordings)
        self.body.addWidget(self.locate)
        self.body.addLayout(row)
        self.body.addWidget(self.facts)

    def _switch(self, row: int) -> None:
        if row >= 0:
            self.session.switch_to(self.session.study.analyses[row].key)

    def _choose_condition(self, number: int) -> None:
        self.session.compute(
            "Choose condition", lambda a, _: setup_edits.choose_condition(a, number)
        )

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self.follow()

    def without_recording(self) -> Lack:
        held = self.session.study.waiting
        waiting = " and ".join(word for name, word in _WAITING.items() if held.get(name))
        waiting = waiting or self.session.study.subject.label
        return f"Now open the recording for {waiting}." if waiting else "Nothing is open.", {}

    def refresh(self, analysis: Analysis) -> None:
        study, recording = self.session.study, analysis.recording
        titles = list(map(_title, study.analyses))
        self.facts.show_facts(grouped_facts(analysis))
        theme = self.session.display.theme
        subject, lost = study.subject, [each.path.name for each in self.session.lost]
        state = titles, study.shown, recording.conditions, recording.condition, subject, lost, theme
        if state == self._shown:
            return
        self._shown = state
        details = [subject.label, *(f"{name}: {text}" for name, text in subject.details.items())]
        about = "; ".join(filter(None, details)) or "Whom this study is about"
        _label(self.subject, "account-outline", subject.label or "Name the subject…", about)
        _label(
            self.locate,
            "file-question-outline",
            f"Locate {listed(lost, 1)}…",
            f"Missing or changed: {listed(lost)}",
        )
        self.locate.setVisible(bool(lost))
        with QSignalBlocker(self.recordings):
            if titles != [self.recordings.item(i).text() for i in range(self.recordings.count())]:
                self.recordings.clear()
                for title in titles:
                    QListWidgetItem(title, self.recordings).setToolTip(f"<p>{escape(title)}</p>")
            self.recordings.setCurrentRow(study.shown)
        self.recordings.setFixedHeight(min(len(titles), 6) * self.recordings.sizeHintForRow(0) + 6)
        self.conditions.setVisible(len(recording.conditions) > 1)
        self.compare.setVisible(len(recording.conditions) > 1)
        self.conditions.clear()
        self.conditions.addItems(recording.conditions)
        self.conditions.setCurrentText(recording.condition)
