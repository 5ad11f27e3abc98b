"""Dipoles as the rows of a table: those at the cursor first, then the rest in the chosen order."""

from html import escape
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QApplication

from megmrian.gui.display import Frame
from megmrian.gui.parts.maps import time_text
from megmrian.gui.parts.region_names import Namer
from megmrian.gui.theme import icon
from megmrian.gui.views.colour_bar import short_number
from megmrian.gui.views.colours import series_colour
from megmrian.head.standard_space import in_mni
from megmrian.io.anatomy import template
from megmrian.model.choices import Choices, differing, spelled
from megmrian.model.dipole import FieldPattern, Fit
from megmrian.model.notices import for_the_window
from megmrian.model.readings import goodness_number
from megmrian.model.transform import IDENTITY, Transform, head_to_ctf
from megmrian.study.analysis import Analysis
from megmrian.study.dipoles import live

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
Row = tuple[Fit, int]
ERROR_COLUMN, ORIGIN_COLUMN = 10, 11
_FRAME_NAMES = {"head": "head", "mri": "MRI", "mni": "MNI", "ctf": "CTF"}
_CAUSES = {
    "noise": "noise, and what the dipoles leave unexplained",
    "head_model": "the head model",
    "electrodes": "standard in place of measured electrode positions",
}
_AFTER_POSITION = (
    "± mm",
    "nAm",
    "Goodness %",
    "95 % mm³",
    "χ²/dof",
    "Error mm",
    "Made with",
    "Region",
    "Warnings",
)
_ROOM_FOR_A_TIME = 12
_ROOT = QModelIndex()


def _to_frame(analysis: Analysis, frame: Frame) -> Transform | None:
    if frame in ("mri", "mni"):
        anatomy = analysis.setup.anatomy
        if anatomy.placed_by == "nothing":
            return None
        return anatomy.head_to_mri if frame == "mri" else in_mni(anatomy).from_head
    fiducials = analysis.recording.sensors.fiducials
    if frame == "ctf":
        return head_to_ctf(template.fiducials() if fiducials is None else fiducials)
    return IDENTITY


def _number_text(value: float) -> str:
    if not np.isfinite(value):
        return "n/a"
    return f"{value:.1f}" if abs(value) < 1000 else short_number(value)


def _subject(pattern: FieldPattern) -> str:
    """Of a rhythm, only its frequency fits in."""
    if pattern.spikes:
        return "spike" if pattern.spikes == 1 else "average"
    is_long = len(pattern.name) > _ROOM_FOR_A_TIME
    return f"{pattern.frequency:.2f} Hz" if pattern.frequency and is_long else pattern.name


def _made_with(fit: Fit, now: Choices) -> list[str]:
    others = differing(fit.made_with, now)
    return [
        line + (f" (now: {now[name].words})" if name in others and name in now else "")
        for name, line in zip(fit.made_with, spelled(fit.made_with), strict=True)
    ] or [f"Head: {fit.head}"] * bool(fit.head)


def _details(fit: Fit, index: int) -> list[str]:
    lines = list(map(for_the_window, fit.warnings))
    if unsure := fit.uncertainties[index]:
        lines.append(f"The source lies within {1e3 * unsure.radius:.1f} mm, in 95 fits of 100.")
        lines += (
            f"{1e3 * size:.1f} mm from {_CAUSES.get(cause, cause)}"
            for cause, size in unsure.parts.items()
            if size
        )
        if unsure.on_mri:
            lines.append(f"On the MRI: {1e3 * unsure.on_mri:.1f} mm, with the head's place in it.")
    if own := fit.confidences[index]:
        sizes = (
            f"{name} ±{1e9 * size:.2g} nAm"
            if name.startswith("q")
            else f"{name} ±{1e3 * size:.2g} mm"
            for name, size in own.limits.items()
        )
        lines.append(f"95 % limits, as true as the noise in use: {', '.join(sizes)}")
    if fit.chi_square is not None and fit.degrees_of_freedom:
        lines.append(f"χ² {fit.chi_square:.1f}, with {fit.degrees_of_freedom} degrees of freedom")
    return lines


class DipoleRows(QAbstractTableModel):
    renamed = Signal(object, str)

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[Row] = []
        self.listed: list[Row] = []
        self._analysis: Analysis | None = None
        self._frame: Frame = "head"
        self._to_frame: Transform | None = None
        self._region_at: Namer | None = None
        self._order = (-1, False)
        self._listed_for: object = None
        self._cells: dict[Row, list[str]] = {}

    def show_analysis(self, analysis: Analysis, frame: Frame, region_at: Namer | None) -> None:
        old_frame = self._frame
        self._analysis, self._frame, self._region_at = analysis, frame, region_at
        self._to_frame, self._cells = _to_frame(analysis, frame), {}
        fits, limits = analysis.kept + analysis.trajectory, analysis.limits
        if (state := (fits, limits, self._order, frame, region_at)) != self._listed_for:
            self._listed_for = state
            self.listed = [(fit, i) for fit in fits for i in limits.passed(fit)]
            if (column := self._order[0]) >= 0:
                self.listed.sort(key=lambda row: self._values(row)[column], reverse=self._order[1])
        fit = analysis.fit
        rows = ([(fit, i) for i in range(len(fit.dipoles))] if fit else []) + self.listed
        # A reset would lose the scroll position, so it is kept for when it is needed.
        if len(rows) != len(self.rows) or frame != old_frame:
            self.beginResetModel()
            self.rows = rows
            self.endResetModel()
        else:
            self.rows = rows
            self.dataChanged.emit(
                self.index(0, 0), self.index(len(rows) - 1, self.columnCount() - 1)
            )

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._order = column, order == Qt.SortOrder.DescendingOrder
        if self._analysis is not None:
            self.show_analysis(self._analysis, self._frame, self._region_at)

    def _name(self, fit: Fit, index: int) -> str:
        assert self._analysis is not None
        if fit is not self._analysis.fit:
            return (fit.name or "trajectory") + f", {index + 1}" * (len(fit.dipoles) > 1)
        constraints = self._analysis.constraints
        return (
            f"{index + 1}"
            + ", locked" * constraints.is_locked(index)
            + ", mirror" * (constraints.partner(index) is not None)
        )

    def _others(self, fit: Fit) -> list[str]:
        """Its choices that are not the present ones."""
        assert self._analysis is not None
        return differing(fit.made_with, self._analysis.choices) if fit.made_with else []

    def _origin(self, fit: Fit) -> str:
        assert self._analysis is not None
        if fit is self._analysis.fit and live.left_over_because(self._analysis):
            return "not fitted to this"
        if others := self._others(fit):
            return f"other {', '.join(others)}"
        return "present choices" if fit.made_with else "not recorded"

    def _tip(self, fit: Fit, index: int) -> str:
        assert self._analysis is not None
        choices = "<br>".join(map(escape, _made_with(fit, self._analysis.choices)))
        return "".join(f"<p>{text}</p>" for text in [*map(escape, _details(fit, index)), choices])

    def _values(self, row: Row) -> list[Any]:
        """Infinite where unknown, which sorts last."""
        assert self._analysis is not None
        fit, index = row
        error = self._analysis.recording.errors_of(fit.dipoles[index].position)
        dipole, volume = fit.dipoles[index], fit.confidence_volumes[index]
        position = 1e3 * self._to_frame(dipole.position) if self._to_frame else np.full(3, np.inf)
        return [
            self._name(fit, index),
            fit.time,
            *position,
            1e3 * unsure.radius if (unsure := fit.uncertainties[index]) else np.inf,
            1e9 * dipole.strength,
            100 * fit.goodness,
            np.inf if volume is None else 1e9 * volume,
            fit.chi_square / fit.degrees_of_freedom
            if fit.chi_square and fit.degrees_of_freedom
            else np.inf,
            np.inf if error is None else 1e3 * error,
            self._origin(fit),
            self._region_at(dipole.position) if self._region_at else "",
            " ".join(map(for_the_window, fit.warnings)),
        ]

    def cells(self, row: int) -> list[str]:
        assert self._analysis is not None
        if self.rows[row] not in self._cells:
            name, time, *numbers, origin, region, warnings = self._values(self.rows[row])
            pattern = self.rows[row][0].pattern
            texts = list(map(_number_text, numbers))
            texts[3 + _AFTER_POSITION.index("Goodness %")] = goodness_number(
                self.rows[row][0].goodness
            )
            self._cells[self.rows[row]] = [
                name,
                _subject(pattern) if pattern else time_text(self._analysis, time),
                *texts,
                origin,
                region,
                warnings,
            ]
        return self._cells[self.rows[row]]

    def rowCount(self, parent: Index = _ROOT) -> int:
        return len(self.rows)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 5 + len(_AFTER_POSITION)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation != Qt.Orientation.Horizontal or role != Role.DisplayRole:
            return None
        frame = _FRAME_NAMES[self._frame]
        return ["Dipole", "Time", f"{frame} x mm", "y mm", "z mm", *_AFTER_POSITION][section]

    def flags(self, index: Index) -> Qt.ItemFlag:
        named = index.column() == 0 and self.rows[index.row()][0].name
        return super().flags(index) | (
            Qt.ItemFlag.ItemIsEditable if named else Qt.ItemFlag.NoItemFlags
        )

    def setData(self, index: Index, value: Any, role: int = 0) -> bool:
        self.renamed.emit(self.rows[index.row()][0], str(value))
        return True

    def data(self, index: Index, role: int = 0) -> Any:
        row, column = index.row(), index.column()
        if role == Role.DisplayRole:
            return self.cells(row)[column]
        if role == Role.EditRole:
            return self.rows[row][0].name
        if role == Role.DecorationRole and column == 0 and row < len(self.rows) - len(self.listed):
            return series_colour(row)
        if role == Role.ToolTipRole:
            return self._tip(*self.rows[row])
        if role in (Role.ForegroundRole, Role.DecorationRole) and self._others(self.rows[row][0]):
            if role == Role.ForegroundRole:
                return QApplication.palette().placeholderText()
            return icon("history", QPalette.ColorRole.BrightText) if column == 0 else None
        if role == Role.TextAlignmentRole and 0 < column < self.columnCount() - 3:
            return Qt.AlignmentFlag.AlignCenter
        return None
