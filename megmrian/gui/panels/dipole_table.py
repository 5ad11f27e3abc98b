"""The dipoles at the cursor and along the trajectory, as a table."""

from html import escape
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtWidgets import QAbstractItemView, QTableView

from megmrian.gui.display import Frame
from megmrian.gui.parts.maps import time_text
from megmrian.gui.parts.panel import Lack, Panel
from megmrian.gui.session import Session
from megmrian.gui.views.colours import series_colour
from megmrian.io import template
from megmrian.model.dipole import Fit
from megmrian.model.transform import IDENTITY, Transform, head_to_ctf
from megmrian.study.analysis import Analysis

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
_FRAME_NAMES = {"head": "head", "mri": "MRI", "ctf": "CTF"}
_ROOT = QModelIndex()


def _to_frame(analysis: Analysis, frame: Frame) -> Transform | None:
    if frame == "mri":
        anatomy = analysis.setup.anatomy
        return None if anatomy.placed_by == "nothing" else anatomy.head_to_mri
    fiducials = analysis.recording.sensors.fiducials
    if frame == "ctf":
        return head_to_ctf(template.fiducials() if fiducials is None else fiducials)
    return IDENTITY


class DipoleRows(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[tuple[Fit, int]] = []
        self._analysis: Analysis | None = None
        self._frame: Frame = "head"
        self._trail: list[tuple[Fit, int]] = []

    def show_analysis(self, analysis: Analysis, frame: Frame) -> None:
        if self._analysis is None or analysis.trajectory is not self._analysis.trajectory:
            self._trail = [(fit, i) for fit in analysis.trajectory for i in range(len(fit.dipoles))]
        fit = analysis.fit
        rows = [(fit, i) for i in range(len(fit.dipoles))] if fit else []
        rows += self._trail
        # A reset would lose the scroll position, so it is kept for when it is needed.
        reset = len(rows) != len(self.rows) or frame != self._frame
        if reset:
            self.beginResetModel()
        self.rows, self._analysis, self._frame = rows, analysis, frame
        if reset:
            self.endResetModel()
        else:
            self.dataChanged.emit(
                self.index(0, 0), self.index(len(rows) - 1, self.columnCount() - 1)
            )

    def _headers(self) -> list[str]:
        frame = _FRAME_NAMES[self._frame]
        position = [f"{frame} {axis} (mm)" for axis in "xyz"]
        return [
            "Dipole",
            "Time",
            *position,
            "Moment (nAm)",
            "Goodness (%)",
            "95 % (mm³)",
            "Warnings",
        ]

    def cells(self, row: int) -> list[str]:
        assert self._analysis is not None
        fit, index = self.rows[row]
        dipole, volume = fit.dipoles[index], fit.confidence_volumes[index]
        transform = _to_frame(self._analysis, self._frame)
        position = (
            [f"{1e3 * x:.1f}" for x in transform(dipole.position)] if transform else ["n/a"] * 3
        )
        return [
            f"{index + 1}" if fit is self._analysis.fit else f"{index + 1}, trajectory",
            time_text(self._analysis, fit.time),
            *position,
            f"{1e9 * dipole.strength:.1f}",
            f"{100 * fit.goodness:.1f}",
            "n/a" if volume is None else f"{1e9 * volume:.1f}",
            " ".join(fit.warnings),
        ]

    def rowCount(self, parent: Index = _ROOT) -> int:
        return len(self.rows)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(self._headers())

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if role == Role.ToolTipRole and "95" in self._headers()[section]:
            return "The confidence volume. It is only as true as the noise levels in use."
        wanted = orientation == Qt.Orientation.Horizontal and role == Role.DisplayRole
        return self._headers()[section] if wanted else None

    def data(self, index: Index, role: int = 0) -> Any:
        row, column = index.row(), index.column()
        if role == Role.DisplayRole:
            return self.cells(row)[column]
        if role == Role.DecorationRole and column == 0:
            return series_colour(self.rows[row][1])
        if role == Role.ToolTipRole:
            return "".join(f"<p>{escape(text)}</p>" for text in self.rows[row][0].warnings) or None
        if role == Role.TextAlignmentRole and 0 < column < self.columnCount() - 1:
            return Qt.AlignmentFlag.AlignCenter
        return None


class DipoleTablePanel(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.model, self.table = DipoleRows(), QTableView()
        self.table.setModel(self.model)
        self.table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.table.setShowGrid(False)
        self.table.setWordWrap(False)
        self.table.setAlternatingRowColors(True)
        self.table.verticalHeader().hide()
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        header = self.table.horizontalHeader()
        header.setStretchLastSection(True)
        header.setHighlightSections(False)
        header.setDefaultSectionSize(self.fontMetrics().horizontalAdvance("Moment (nAm)") + 18)
        self.table.clicked.connect(self._go_to)
        self.body.addWidget(self.table)

    def _go_to(self, index: QModelIndex) -> None:
        fit, number = self.model.rows[index.row()]
        analysis = self.session.analysis
        there = analysis.at_sample(analysis.recording.nearest_sample(fit.time))
        there = there.with_dipoles(fit.dipoles, number)
        if fit is analysis.fit:
            self.session.look(lambda _: there)
        else:
            self.session.edit("Go to trajectory", lambda _: there)

    def without_recording(self) -> Lack:
        return "Dipoles will be listed here.", {}

    def lacks(self, analysis: Analysis) -> Lack | None:
        if analysis.setup.obstacle:
            return "Dipoles need sensor positions.", {}
        if not (analysis.dipoles or analysis.trajectory):
            return "No dipole yet.", {"Find the best one": "Process/Best fit"}
        return None

    def refresh(self, analysis: Analysis) -> None:
        self.model.show_analysis(analysis, self.session.display.frame)
