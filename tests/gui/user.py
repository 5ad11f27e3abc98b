"""Drives the window as a person would: by menu, form, mouse and keys."""

import numpy as np
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent, QImage, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QApplication,
    QCheckBox,
    QComboBox,
    QDialogButtonBox,
    QFileDialog,
    QLineEdit,
    QListWidget,
    QMessageBox,
)

from megmrian.gui.forms import Form

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
PLAIN = Qt.KeyboardModifier.NoModifier
SHIFT, CTRL = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.ControlModifier


def pixels(widget):
    """(row, column, RGB) as it is on the screen."""
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGBA8888)
    shape = (image.height(), image.width(), 4)
    return np.frombuffer(image.constBits(), np.uint8).reshape(shape)[..., :3].astype(int)


class User:
    def __init__(self, window, qtbot):
        self.window, self.qtbot, self.session = window, qtbot, window.session

    @property
    def analysis(self):
        return self.session.analysis

    @property
    def error(self):
        return "" if self.window.error.isHidden() else self.window.error.label.text()

    def panel(self, name):
        return self.window.workspaces.docks[name].widget()

    def wait(self):
        for _ in range(3):  # A result shows its workspace, whose panels start jobs of their own.
            self.qtbot.waitUntil(lambda: not self.session.jobs.busy, timeout=180_000)
            QApplication.processEvents()

    def answer(self, text):
        """Returns the question."""
        box = self._dialog(QMessageBox)
        question = box.text()
        next(button for button in box.buttons() if button.text() == text).click()
        self.wait()
        return question

    @property
    def answers(self):
        """Those of the question that is open, if any."""
        boxes = [box for box in self.window.findChildren(QMessageBox) if box.isVisible()]
        return [button.text() for box in boxes[-1:] for button in box.buttons()]

    @property
    def is_asked_for_a_file(self):
        return any(dialog.isVisible() for dialog in self.window.findChildren(QFileDialog))

    def _dialog(self, kind):
        return [dialog for dialog in self.window.findChildren(kind) if dialog.isVisible()][-1]

    def choose(self, command, /, **values):
        """By its id. If it opens a form, fill that in and press OK. Returns its complaint."""
        action = self.session.actions[command]
        assert action.isEnabled(), action.toolTip()
        action.trigger()
        complaint = self.fill(**values) if action.text().endswith("…") else ""
        self.wait()
        return complaint

    def show_recording(self, row):
        recordings = self.panel("study").recordings
        self.click(recordings.viewport(), recordings.visualItemRect(recordings.item(row)).center())

    def fill(self, **values):
        form = self._dialog(Form)
        for name, value in values.items():
            _set(form.fields[name], value)
        QTest.mouseClick(
            form.findChild(QDialogButtonBox).button(QDialogButtonBox.StandardButton.Ok), LEFT
        )
        complaint = form.complaint.text()
        if complaint:
            form.reject()
        return complaint

    def choose_file(self, command, file):
        self.session.actions[command].trigger()
        self.name_file(file)

    def name_file(self, file):
        dialog = self._dialog(QFileDialog)
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(file))
        dialog.accept()
        self.wait()

    def drop(self, *files):
        mime = QMimeData()
        mime.setUrls([QUrl.fromLocalFile(file) for file in files])
        self.window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, mime, LEFT, PLAIN))
        self.wait()

    def press(self, key, modifier=PLAIN, widget=None):
        self.window.activateWindow()
        self.qtbot.waitUntil(self.window.isActiveWindow)
        if widget is not None:
            widget.setFocus()
        QTest.keyClick(widget or self.window, key, modifier)
        self.wait()

    def click(self, widget, at, button=LEFT, modifier=PLAIN):
        QTest.mouseClick(widget, button, modifier, QPointF(at).toPoint())
        self.wait()

    def drag(self, widget, *points, on_the_way=lambda: None, modifier=PLAIN):
        first, *rest = (QPointF(point).toPoint() for point in points)
        QTest.mousePress(widget, LEFT, modifier, first)
        for point in rest:
            QTest.mouseMove(widget, point)
            QApplication.processEvents()
            on_the_way()
        QTest.mouseRelease(widget, LEFT, modifier, rest[-1])
        self.wait()

    def wheel(self, widget, notches, modifier=PLAIN, at=None):
        at = QPointF(at or widget.rect().center())
        turn, no_button = QPoint(0, 120 * notches), Qt.MouseButton.NoButton
        event = QWheelEvent(
            at, at, QPoint(), turn, no_button, modifier, Qt.ScrollPhase.NoScrollPhase, False
        )
        QApplication.sendEvent(widget, event)
        self.wait()

    def click_on_slices(self, position):
        """Two clicks reach any point, which is given in the head frame."""
        point = self.analysis.setup.anatomy.head_to_mri(position)
        for view in self.panel("dipoles").slices[:2]:
            self.click(view, view.to_point(view.flat(point)))


def _set(widget, value):
    if isinstance(widget, QCheckBox):
        widget.setChecked(value)
    elif isinstance(widget, QComboBox):
        assert widget.findData(value) >= 0
        widget.setCurrentIndex(widget.findData(value))
    elif isinstance(widget, QListWidget):
        for name, ticked in value.items():
            state = Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked
            widget.findItems(name, Qt.MatchFlag.MatchExactly)[0].setCheckState(state)
    elif isinstance(widget, QLineEdit):
        widget.setText(value)
    else:
        widget.setValue(value)
