"""The bottom of the window: errors, progress and Cancel."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QProgressBar, QPushButton, QSizePolicy, QStatusBar, QWidget

from megmrian.gui.forms import plain_label
from megmrian.gui.parts.panel_base import row_of
from megmrian.gui.session import Session

_ABOVE_WARNINGS = 190


class Status(QStatusBar):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.step, self.bar, self.cancel = plain_label(), QProgressBar(), QPushButton("Cancel")
        self.bar.setFixedSize(160, self.fontMetrics().height())
        self.bar.setTextVisible(False)
        self.cancel.setFixedHeight(self.fontMetrics().height() + 4)
        self.setFixedHeight(self.fontMetrics().height() + 10)
        for widget in (self.step, self.bar, self.cancel):
            self.addPermanentWidget(widget)
        self.preparing = plain_label()
        self.preparing.setToolTip(
            "The program compiles its calculations for this computer, once. You can work "
            "meanwhile; a step that needs one of them waits for it."
        )
        self.addPermanentWidget(self.preparing)
        self.show_preparing([])
        self._set_busy(False)
        self.cancel.clicked.connect(session.jobs.cancel)
        session.jobs.busy_changed.connect(self._set_busy)
        session.jobs.progressed.connect(self._advance)
        session.informed.connect(lambda text: self.showMessage(text, 10_000))

    def show_preparing(self, names: list[str]) -> None:
        self.preparing.setText(f"First start, still preparing: {', '.join(names)}")
        self.preparing.setVisible(bool(names))

    def _set_busy(self, busy: bool) -> None:
        for widget in (self.step, self.bar, self.cancel):
            widget.setVisible(busy)

    def _advance(self, step: str, share: float) -> None:
        self.step.setText(step)
        self.bar.setMaximum(100 if share > 0 else 0)
        self.bar.setValue(round(100 * share))


class ErrorBanner(QFrame):
    """Floats over the docks until it is dismissed or an edit succeeds, and blocks nothing."""

    def __init__(self, window: QWidget, session: Session) -> None:
        super().__init__(window)
        self._window = window
        self.setObjectName("error")
        self.setStyleSheet(
            "#error { background: #8c2f1f; border-radius: 6px } #error QLabel { color: white }"
        )
        self.label, dismiss = plain_label(wrap=True), QPushButton("Dismiss")
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        dismiss.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self.locate = QPushButton("Locate…")
        self.locate.setSizePolicy(dismiss.sizePolicy())
        self.locate.clicked.connect(session.actions["study.locate"].trigger)
        session.missed.connect(self._offer_locating)
        row = row_of(self.label, self.locate, dismiss, spacing=12)
        row.setContentsMargins(14, 10, 10, 10)
        self.setLayout(row)
        dismiss.clicked.connect(self.hide)
        session.refused.connect(self._show_error)
        session.edited.connect(self.hide)
        self.hide()

    def _show_error(self, text: str) -> None:
        self.label.setText(text)
        self.locate.hide()
        self.place()
        self.show()
        self.raise_()

    def _offer_locating(self) -> None:
        self.locate.show()
        self.place()

    def place(self) -> None:
        width = min(820, self._window.width() - 40)
        height = self.heightForWidth(width)
        self.setGeometry(
            (self._window.width() - width) // 2,
            self._window.height() - height - _ABOVE_WARNINGS,
            width,
            height,
        )
