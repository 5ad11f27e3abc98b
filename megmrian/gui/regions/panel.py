"""Regions: the table of region by band, the bands' shares, and two recordings compared."""

import textwrap
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QCheckBox, QHeaderView, QTableWidgetItem

from megmrian.gui.forms import choice, plain_label
from megmrian.gui.parts.background import Background
from megmrian.gui.parts.panel_base import Lack, Panel, row_of, row_table, tool_button
from megmrian.gui.parts.partitions import Partitions
from megmrian.gui.parts.spectra import band_spans, show_amplitudes
from megmrian.gui.regions.sheets import SHEETS, Sheet, powers
from megmrian.gui.session import Session
from megmrian.gui.views.colours import faded, series_colour
from megmrian.gui.views.plot import Plot
from megmrian.gui.views.raster import Curves
from megmrian.model.errors import InputError
from megmrian.model.notices import Notices
from megmrian.model.region_words import in_words, row_names
from megmrian.regions import notices
from megmrian.regions.partition import BandTable, Partition
from megmrian.runtime.progress import Progress
from megmrian.study.analysis import Analysis
from megmrian.study.regions.comparing import Comparison, compared
from megmrian.tomography.shares import about_shares, with_shares

_NOTES = "Point here for what the table assumes."
_DARKEST = 130
"""The opacity behind the greatest value, of 255."""


def _in_three_digits(value: float) -> str:
    """More would not fit six bands on a small screen."""
    if np.isnan(value):
        return "n/a"
    return f"{value:.{2 if abs(value) < 10 else 1 if abs(value) < 100 else 0}f}"


class RegionsPanel(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.table, self.summary = row_table(), plain_label()
        self.notes = plain_label(wrap=True)
        self._ours, self._theirs = Partitions(session, "Regions"), Partitions(session, "Compare")
        self.sheet, self.parcels = choice({name: name for name in SHEETS}), QCheckBox("Parcels")
        self.spectra = Plot("Both spectra")
        self._comparison: Background[tuple[object, Comparison]] = Background(
            session, "Common sources"
        )
        self._alike = lru_cache(maxsize=1)(with_shares)
        self._asked: object = None
        self._shown: object = None
        self._regions: tuple[str, ...] = ()
        table = self.table
        table.itemSelectionChanged.connect(self._choose)
        self.sheet.currentIndexChanged.connect(self.follow)
        self.parcels.setToolTip("A row for each label of the segmentation, in place of the lobes")
        self.parcels.toggled.connect(
            lambda on: session.edit("Parcels", lambda analysis: replace(analysis, parcels=on))
        )
        self.summary.setMinimumWidth(1)
        names = ("bands", "compare", "connectivity", "restore")
        tools = [tool_button(session, f"regions.{name}", name == names[-1]) for name in names]
        self.body.addLayout(row_of(self.sheet, self.parcels, None, *tools, spacing=2))
        self.body.addWidget(table, 3)
        self.body.addWidget(self.spectra, 2)
        self.body.addLayout(row_of(self.summary, margin=2))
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

    def _compared(self, analysis: Analysis, ours: Partition) -> tuple[Comparison | None, Notices]:
        """None while there is no other recording, and until the common sources are found."""
        display = self.session.display
        other = self.session.study.find(display.compared)
        if not (other and other.tomogram) or other is analysis:
            return None, ()
        own = ours.tomogram.settings
        alike = replace(
            other,
            tomogram=self._alike(other.tomogram, own.shares, own.prior),
            segmentation=other.segmentation or analysis.segmentation,
            rois=analysis.rois,
            parcels=analysis.parcels,
        )
        if (theirs := self._theirs.of(alike)) is None:
            trouble = self._theirs.trouble
            return None, (notices.not_comparable(trouble),) if trouble else ()
        key = ours, theirs, analysis.bands, display.compared_apart

        def work(progress: Progress) -> tuple[object, Comparison]:
            if key != self._asked:  # A brush asks anew at each dab.
                raise InputError("")
            made = compared(*key, progress, analysis.setup)
            made.spectra(progress)
            return key, made

        self._asked = key
        self._comparison.want(key, work)
        if (found := self._comparison.result) and found[0] == key:
            return found[1], found[1].warnings
        trouble = self._comparison.trouble
        return None, (notices.not_comparable(trouble),) if trouble else ()

    def refresh(self, analysis: Analysis) -> None:
        partition = self._ours.of(analysis)
        assert partition is not None
        comparison, doubts = self._compared(analysis, partition)
        display, palette = self.session.display, self.palette()
        state = partition, comparison, doubts, analysis.bands, display.tomogram.kind
        with QSignalBlocker(self.parcels):
            self.parcels.setChecked(analysis.parcels)
        with QSignalBlocker(self.table):
            if (shown := (*state, self.sheet.currentText())) != self._shown:
                self._shown = shown
                self._fill(self._sheet(analysis, partition, comparison))
                doubts += partition.warnings
                role = palette.ColorRole.BrightText if doubts else palette.ColorRole.PlaceholderText
                self.notes.setForegroundRole(role)
                notes = partition.segmentation.notes + about_shares(partition.tomogram)
                self.notes.setText(" ".join(doubts) or (_NOTES if notes else ""))
                self.notes.setToolTip("\n\n".join(map(textwrap.fill, notes)))
            if display.region in self._regions:
                self.table.selectRow(self._regions.index(display.region))
            else:
                self.table.clearSelection()
        self._show_spectra(analysis, comparison)

    def _sheet(
        self, analysis: Analysis, partition: Partition, comparison: Comparison | None
    ) -> Sheet:
        kind, make = self.session.display.tomogram.kind, SHEETS[self.sheet.currentText()]
        table = BandTable.of(partition, analysis.bands, kind)
        self.summary.setText(f"{partition.segmentation.name}: brain {table.brain_percent:.1f} %")
        if comparison is None or make is not powers:
            return make(partition, analysis.bands, kind)
        title = comparison.theirs.tomogram.patterns.spectrum.origin.title
        self.summary.setText(
            f"Over {title}, {'by common sources' if comparison.common else 'apart'}"
        )
        names = row_names(table.regions, partition.beside)
        return Sheet("ratio", table.bands, names, comparison.ratios(kind), table.regions, 2.0)

    def _show_spectra(self, analysis: Analysis, comparison: Comparison | None) -> None:
        """The chosen region's, in both recordings."""
        plot, region = self.spectra, self.session.display.region
        both = comparison.spectra().get(region) if comparison else None
        plot.setVisible(comparison is not None)
        plot.curves, plot.hint = (), "" if both else "Click a region that has a ratio."
        if comparison and both:
            patterns = [own.tomogram.patterns for own in (comparison.ours, comparison.theirs)]
            unit, curves = patterns[0].amplitude_unit, []
            for number, ((xs, ys), own) in enumerate(zip(both, patterns, strict=True)):
                even, step = np.linspace(xs[0], xs[-1] + 1e-6, max(len(xs), 2), retstep=True)
                curve = Curves.of(xs[0], float(step), np.interp(even, xs, ys) / unit.size**2)
                label = own.spectrum.origin.title
                curves.append(replace(curve, colour=series_colour(3 * number), label=label))
            show_amplitudes(plot, curves, f"({unit.name})²/Hz", self.session.display.logarithmic)
            low, high = both[0].frequencies[[0, -1]]
            plot.x_range, plot.spans = (low - 0.1, high + 0.1), band_spans(analysis.bands)
        plot.caption = in_words(region) if both else ""
        plot.update()

    def _fill(self, sheet: Sheet) -> None:
        table, self._regions = self.table, sheet.regions
        table.setRowCount(len(sheet.names))
        table.setColumnCount(len(sheet.columns) + 1)
        table.setHorizontalHeaderLabels([sheet.title, *sheet.columns])
        header = table.horizontalHeader()
        header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        for row, name in enumerate(sheet.names):
            table.setItem(row, 0, QTableWidgetItem(name))
        lacking: Any = np.isnan(sheet.values).all(axis=0)
        for column, hidden in enumerate((lacking & ~lacking.all()).tolist(), 1):
            table.setColumnHidden(column, hidden)
        self._fill_cells(sheet)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.ResizeToContents)

    def _fill_cells(self, sheet: Sheet) -> None:
        count, sizes = len(sheet.regions), np.abs(np.nan_to_num(sheet.values))
        for (row, column), value in np.ndenumerate(sheet.values):
            item = QTableWidgetItem(_in_three_digits(value))
            item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
            font = item.font()
            font.setBold(bool(value > sheet.bold_over))
            item.setFont(font)
            if sheet.shaded:
                most = (sizes[:count] if row < count else sizes[count:]).max() or 1
                opacity = int(_DARKEST * sizes[row, column] / most)
                item.setBackground(faded(series_colour(column), opacity))
            self.table.setItem(row, column + 1, item)
