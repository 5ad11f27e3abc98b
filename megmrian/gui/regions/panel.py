"""Regions: the table of region by band, the bands' shares, and two recordings compared."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTableWidgetItem

from megmrian.gui.forms import plain_label
from megmrian.gui.parts.panel_base import Lack, Panel, row_of, row_table, tool_button
from megmrian.gui.parts.partitions import Partitions
from megmrian.gui.session import Session
from megmrian.gui.views.colours import faded, series_colour
from megmrian.model.arrays import Array
from megmrian.model.errors import InputError
from megmrian.model.notices import Notices
from megmrian.regions import notices
from megmrian.regions.partition import BandTable, Partition
from megmrian.study.analysis import Analysis
from megmrian.study.regions.jobs import check_comparable


class RegionsPanel(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.table, self.summary = row_table(), plain_label()
        self.notes = plain_label(wrap=True)
        self._ours, self._theirs = Partitions(session, "Regions"), Partitions(session, "Compare")
        self._shown: object = None
        self._regions: tuple[str, ...] = ()
        table = self.table
        table.itemSelectionChanged.connect(self._choose)
        self.summary.setMinimumWidth(1)
        names = ("bands", "compare", "connectivity", "restore")
        tools = [tool_button(session, f"regions.{name}", name == names[-1]) for name in names]
        self.body.addLayout(row_of(self.summary, None, *tools, spacing=2))
        self.body.addWidget(table, 1)
        self.body.addLayout(row_of(self.notes))

    def _choose(self) -> None:
        rows = [index.row() for index in self.table.selectionModel().selectedRows()]
        chosen = rows and rows[0] < len(self._regions)
        self.session.show(region=self._regions[rows[0]] if chosen else "")

    def without_recording(self) -> Lack:
        return "A tomogram's power will be listed here by region and band.", {}

    def lacks(self, analysis: Analysis) -> Lack | None:
        if analysis.tomogram is None:
            return self.without_recording()
        if self._ours.of(analysis) is None:
            offers = {"Open a segmentation…": "open.segmentation"} if self._ours.trouble else {}
            return self._ours.trouble or "Reading the regions…", offers
        return None

    def _compared(self, analysis: Analysis) -> tuple[Partition | None, Notices]:
        other = self.session.study.find(self.session.display.compared)
        if not (other and other.tomogram and analysis.tomogram) or other is analysis:
            return None, ()
        try:
            doubts = check_comparable(analysis.tomogram, other.tomogram)
        except InputError as error:
            return None, (notices.not_comparable(str(error)),)
        alike = replace(other, segmentation=other.segmentation or analysis.segmentation)
        partition = self._theirs.of(replace(alike, rois=analysis.rois))
        if self._theirs.trouble:
            doubts += (notices.not_comparable(self._theirs.trouble),)
        return partition, doubts

    def refresh(self, analysis: Analysis) -> None:
        partition, (theirs, doubts) = self._ours.of(analysis), self._compared(analysis)
        assert partition is not None
        display, palette = self.session.display, self.palette()
        state = (partition, theirs, doubts, analysis.bands, display.tomogram.kind)
        with QSignalBlocker(self.table):
            if state != self._shown:
                self._shown = state
                self._fill(analysis, partition, theirs)
                doubts += partition.warnings
                role = palette.ColorRole.BrightText if doubts else palette.ColorRole.PlaceholderText
                self.notes.setForegroundRole(role)
                self.notes.setText(" ".join(doubts + partition.segmentation.notes))
            if display.region in self._regions:
                self.table.selectRow(self._regions.index(display.region))
            else:
                self.table.clearSelection()

    def _fill(self, analysis: Analysis, partition: Partition, theirs: Partition | None) -> None:
        kind = self.session.display.tomogram.kind
        tables = {k: BandTable.of(partition, analysis.bands, k) for k in ("spectral", "electrical")}
        table = tables[kind]
        names = [f"({name})" if name in partition.beside else name for name in table.regions]
        if theirs is None:
            title, bold = f"% of {kind}", 1.0
            names += [f"all, {each}" for each in tables]
            values = np.vstack([table.percent, *(each.band_percent for each in tables.values())])
            self.summary.setText(
                f"{partition.segmentation.name}: brain {table.brain_percent:.1f} %"
            )
        else:
            title, bold, other = "ratio", 2.0, BandTable.of(theirs, analysis.bands, kind)
            values = table.over(other)
            self.summary.setText(f"Over {theirs.tomogram.patterns.spectrum.origin.title}")
        self._regions = table.regions
        self.table.setRowCount(len(names))
        self.table.setColumnCount(len(table.bands) + 1)
        self.table.setHorizontalHeaderLabels([title, *table.bands])
        header = self.table.horizontalHeader()
        header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.ResizeToContents)
        for row, name in enumerate(names):
            self.table.setItem(row, 0, QTableWidgetItem(name))
        for column, held in enumerate(map(np.any, table.powers.T), 1):
            self.table.setColumnHidden(column, not held)
        self._fill_cells(np.where(table.powers.any(axis=0), values, np.nan), bold)

    def _fill_cells(self, values: Array, bold: float) -> None:
        count, known = len(self._regions), np.nan_to_num(values)
        for (row, column), value in np.ndenumerate(values):
            item = QTableWidgetItem("n/a" if np.isnan(value) else f"{value:.2f}")
            item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
            font = item.font()
            font.setBold(bool(value > bold))
            item.setFont(font)
            most = (known[:count] if row < count else known[count:]).max() or 1
            shade: QColor = faded(series_colour(column), int(130 * known[row, column] / most))
            item.setBackground(shade)
            self.table.setItem(row, column + 1, item)
