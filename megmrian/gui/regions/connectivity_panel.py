"""Connectivity: a matrix of one measure in one band."""

from itertools import product

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QComboBox, QHeaderView, QTableWidget, QTableWidgetItem

from megmrian.gui.forms import choice, plain_label
from megmrian.gui.parts.background import Background
from megmrian.gui.parts.panel_base import Lack, Panel, row_of
from megmrian.gui.parts.partitions import Partitions
from megmrian.gui.parts.warning_strip import WarningStrip
from megmrian.gui.session import Session
from megmrian.gui.views.colours import faded, series_colour
from megmrian.model.region_words import in_words
from megmrian.study.analysis import Analysis
from megmrian.study.regions.connectivity import MEASURES, ConnectivityResult, connectivity_of

_NOTE = "Orange pairs are connected beyond chance, by imaginary coherence or by their envelopes."


class ConnectivityPanel(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.between = choice({"Regions": "regions", "Rhythms": "rhythms"})
        self.measure = choice({v: k for k, v in MEASURES.items()}, "imaginary_coherence")
        self.band, self.table, self.notes = QComboBox(), QTableWidget(), plain_label(wrap=True)
        self.strip = WarningStrip()
        self._partitions = Partitions(session, "Regions for connectivity")
        self._found: Background[tuple[object, ConnectivityResult]] = Background(
            session, "Connectivity"
        )
        self._shown: object = None
        self.table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.table.horizontalHeader().setMinimumSectionSize(28)
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.body.addLayout(row_of(self.between, self.band, self.measure, None))
        self.body.addWidget(self.table, 1)
        self.body.addLayout(row_of(self.notes))
        self.body.addWidget(self.strip)
        for box in (self.between, self.band, self.measure):
            box.currentIndexChanged.connect(self.follow)

    def without_recording(self) -> Lack:
        return "How a tomogram's regions and rhythms go together will be shown here.", {}

    def lacks(self, analysis: Analysis) -> Lack | None:
        if analysis.tomogram is None:
            return self.without_recording()
        if self._partitions.of(analysis) is None:
            return self._partitions.trouble or "Reading the regions…", {}
        return None

    def refresh(self, analysis: Analysis) -> None:
        partition = self._partitions.of(analysis)
        assert partition is not None
        key = partition, analysis.bands, self.between.currentData()
        self._found.want(key, lambda progress: (key, connectivity_of(*key, progress)))
        found = self._found.result
        if found is None or found[0] != key:
            self._shown = None
            self.strip.show_warnings(())
            self.table.setRowCount(0)
            self.table.setColumnCount(0)
            self.notes.setText(self._found.trouble or "Restoring the signals…")
            return
        result, band = found[1], self.band.currentText()
        self.strip.show_warnings(result.warnings)
        band = band if band in result.networks else next(iter(result.networks))
        if self._shown != (state := (result, band, self.measure.currentData())):
            self._shown = state
            self._fill(*state)

    def _fill(self, result: ConnectivityResult, band: str, measure: str) -> None:
        with QSignalBlocker(self.band):
            self.band.clear()
            self.band.addItems(list(result.networks))
            self.band.setCurrentText(band)
        network, connected, table = result.networks[band], result.connected(band), self.table
        names, values = list(map(in_words, network.names)), network.values(measure)
        table.clear()
        table.setRowCount(len(names))
        table.setColumnCount(len(names))
        letters = [chr(ord("A") + n % 26) * (1 + n // 26) for n in range(len(names))]
        table.setHorizontalHeaderLabels(letters)
        table.setVerticalHeaderLabels(list(map("{}  {}".format, letters, names)))
        for row, column in product(range(len(names)), repeat=2):
            if row != column:
                value, linked = values[row, column], connected[row, column]
                item = QTableWidgetItem(f"{value:.2f}".replace("0.", "."))
                item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
                item.setToolTip(f"{names[row]} with {names[column]}" + ": connected" * int(linked))
                strength = 200 if linked else int(160 * max(value, 0))
                item.setBackground(faded(series_colour(0 if linked else 3), strength))
                table.setItem(row, column, item)
        self.notes.setText(_NOTE)
