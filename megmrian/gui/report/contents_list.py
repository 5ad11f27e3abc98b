"""The list of what a report or an export will hold, and the field for its subject."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QHeaderView, QLineEdit, QTreeWidget, QTreeWidgetItem

from megmrian.gui.session import Session
from megmrian.gui.theme import outline_ticks
from megmrian.model.errors import InputError
from megmrian.study import contents
from megmrian.study.contents import Key, Section

_FEWEST_ROWS, _MOST_ROWS, _LETTERS = 3, 12, 88
_TICKED, _UNTICKED = Qt.CheckState.Checked, Qt.CheckState.Unchecked


def _open_rows(top: QTreeWidgetItem) -> list[QTreeWidgetItem]:
    rows = (top.child(number) for number in range(top.childCount()))
    return [row for row in rows if row and not row.isDisabled()]


def _sum_up(top: QTreeWidgetItem) -> None:
    """A recording's box tells whether all of its rows are ticked, or some, or none."""
    if states := {row.checkState(0) for row in _open_rows(top)}:
        top.setCheckState(0, states.pop() if len(states) == 1 else Qt.CheckState.PartiallyChecked)


class ContentsList(QTreeWidget):
    """By recording. What cannot be chosen is grey, and says why."""

    def __init__(self, sections: Sequence[Section]) -> None:
        super().__init__()
        self.sections = sections
        self.rows: dict[Key, QTreeWidgetItem] = {}
        self.setColumnCount(2)
        self.setHeaderHidden(True)
        self.setUniformRowHeights(True)
        self.setAccessibleName("What it holds")
        outline_ticks(self)
        for section in sections:
            self._add(section)
        self.itemChanged.connect(self._follow)
        self.expandAll()
        metrics = self.fontMetrics()
        width = _LETTERS * metrics.averageCharWidth()
        self.resizeColumnToContents(0)
        self.setColumnWidth(0, min(self.columnWidth(0), width // 2))
        self.header().setSectionResizeMode(1, QHeaderView.ResizeMode.Stretch)
        count = min(max(len(sections) + len(self.rows), _FEWEST_ROWS), _MOST_ROWS)
        self.setMinimumWidth(width)
        self.setFixedHeight((count + 1) * max(self.sizeHintForRow(0), metrics.height()))

    def _add(self, section: Section) -> None:
        top = QTreeWidgetItem(self, [section.title])
        top.setFirstColumnSpanned(True)
        font = top.font(0)
        font.setBold(True)
        top.setFont(0, font)
        for item in section.items:
            detail = f"left out: {item.barred_because}" if item.barred_because else item.detail
            row = self.rows[item.key] = QTreeWidgetItem(top, [item.label, detail])
            if item.barred_because:
                row.setDisabled(True)
            else:
                row.setCheckState(0, _TICKED if item.usual else _UNTICKED)
        _sum_up(top)

    def _follow(self, row: QTreeWidgetItem) -> None:
        """Qt's own way would tick the grey rows too, or give their recording no box."""
        with QSignalBlocker(self):
            if top := row.parent():
                _sum_up(top)
            else:
                for own in _open_rows(row):
                    own.setCheckState(0, row.checkState(0))

    def chosen(self) -> set[Key]:
        """Raises `InputError` if nothing is."""
        if not (keys := {key for key, row in self.rows.items() if row.checkState(0) == _TICKED}):
            raise InputError("Nothing is ticked in the list, so there is nothing to write.")
        return keys


def subject_field(session: Session, of_subject: bool = True) -> QLineEdit:
    label = session.study.subject.label if of_subject else ""
    return QLineEdit(label, placeholderText="a name or a code; anonymous if empty")


def check_subject(session: Session, typed: str) -> None:
    if typed and not contents.is_of_subject(session.study, typed):
        raise InputError(
            f"This study is of {session.study.subject.label}. Give that name or code, or none; "
            "File › Subject corrects it, and File › New study begins another person's."
        )


def remember_subject(session: Session, typed: str) -> None:
    """It is typed once. With a digit in it, it is taken for a code."""
    own = session.study.subject
    if typed and not own.label:
        is_code = any(map(str.isdigit, typed))
        subject = replace(own, code=typed) if is_code else replace(own, name=typed)
        session.edit_study("Subject", replace(session.study, subject=subject))
