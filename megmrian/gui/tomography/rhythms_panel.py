"""Rhythms: the list of a tomogram's still sources, and all about the one that is clicked."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QHeaderView, QTableWidgetItem

from megmrian.gui.forms import plain_label, tick
from megmrian.gui.parts.background import Background
from megmrian.gui.parts.maps import show_maps
from megmrian.gui.parts.panel_base import Lack, Panel, row_of, row_table
from megmrian.gui.parts.scenes import scene_of
from megmrian.gui.parts.spectra import band_spans, show_amplitudes
from megmrian.gui.parts.warning_strip import WarningStrip
from megmrian.gui.parts.zoom import Zoom
from megmrian.gui.session import Session
from megmrian.gui.views.browser import Browser
from megmrian.gui.views.colour_bar import ColourBar
from megmrian.gui.views.colours import FIELD, series_colour
from megmrian.gui.views.field_map import FieldMapView
from megmrian.gui.views.plot import padded
from megmrian.gui.views.raster import Curves
from megmrian.gui.views.slice import Marker, SliceView
from megmrian.model.dipole import Fit
from megmrian.model.readings import frequency_number, goodness_text
from megmrian.model.tomogram import Tomogram
from megmrian.study.analysis import Analysis
from megmrian.study.dipoles import patterns
from megmrian.study.tomography.rhythms import rhythm_rows
from megmrian.tomography import notices
from megmrian.tomography.judgement import trusted_share, unexplained_share
from megmrian.tomography.rhythms import Rhythm, coefficients_of, rhythms_of, time_course

_HEADINGS = ("Rhythm", "Peak, Hz", "% of band", "Region", "Halves", "Returns, mm", "Verdict")
_HINT = (
    "Click a rhythm, or use the arrow keys. Halves tells how many halves of the recording show it "
    "on their own, and Returns how far away.\nThe wheel scrolls a plot, and Ctrl+wheel zooms."
)
_FIRST_SECONDS = 10.0
Rows = list[dict[str, Any]]


def _cells(row: dict[str, Any], step: float) -> list[str]:
    gap = row["repeat_distance_mm"]
    return [
        str(row["rhythm"]),
        frequency_number(row["peak_frequency_hz"], step),
        f"{row['power_percent']:.1f}",
        row["region_in_words"],
        f"{2 * row['repeatability']:.0f} of 2",
        "n/a" if gap is None else f"{gap:.1f}",
        f"Doubtful. {row['doubt']}" if row["doubt"] else "Trusted",
    ]


class RhythmsPanel(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.table, self.summary = row_table(), plain_label()
        self.doubtful = tick("List doubtful rhythms", True)
        self.slices = [SliceView("Coronal"), SliceView("Axial"), SliceView("Sagittal")]
        self.map, self.bar = FieldMapView("Field"), ColourBar(FIELD)
        self.spectrum, self.course = Browser("Spectrum"), Browser("Time course")
        self.strip = WarningStrip(_HINT)
        self._zooms = Zoom(session), Zoom(session)
        self._rows: Background[tuple[Tomogram, Rows]] = Background(session, "Listing rhythms")
        self._listed: object = None
        self._inked: object = None
        self._curves: tuple[Rhythm | None, tuple[Curves, ...]] = None, ()

        self.summary.setMinimumWidth(1)
        self.table.setColumnCount(len(_HEADINGS))
        self.table.setHorizontalHeaderLabels(_HEADINGS)
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Interactive)
        self.table.horizontalHeader().setStretchLastSection(True)
        self.body.addLayout(row_of(self.summary, None, self.doubtful))
        self.body.addWidget(self.table, 3)
        self.body.addLayout(row_of(*self.slices, self.map, self.bar, spacing=2, margin=0), 4)
        self.body.addLayout(row_of(self.spectrum, self.course, spacing=2, margin=0), 3)
        self.body.addWidget(self.strip)

        self.table.currentCellChanged.connect(self._choose)
        self.doubtful.toggled.connect(self.follow)
        for plot, zoom in zip((self.spectrum, self.course), self._zooms, strict=True):
            plot.view_wanted.connect(zoom.move)

    def _choose(self, row: int) -> None:
        """The other panels' slices go there too."""
        if row >= 0 and (tomogram := self.session.analysis.tomogram):
            place = rhythms_of(tomogram)[row].position
            self.session.display = replace(self.session.display, rhythm=row)
            self.session.look(lambda analysis: replace(analysis, place=place))

    def lacks(self, analysis: Analysis) -> Lack | None:
        tomogram, offers = analysis.tomogram, {"Tomography…": "tomography.run"}
        if tomogram is None or tomogram.patterns.components is None:
            return "A tomogram with the joint split lists its rhythms here.", offers
        if not len(tomogram.patterns):
            return "No source stands out from the noise in this band.", offers
        self._rows.want(
            (tomogram, analysis.segmentation),
            lambda _: (tomogram, rhythm_rows(tomogram, analysis.own_labels)),
        )
        found = self._rows.result
        return None if found and found[0] is tomogram else ("Listing the rhythms…", {})

    def refresh(self, analysis: Analysis) -> None:
        assert self._rows.result is not None
        tomogram, rows = self._rows.result
        with QSignalBlocker(self.table):
            if self._listed is not rows:
                self._listed = rows
                self._fill(tomogram, rows)
            if self._inked != (inked := (id(rows), self.session.display.theme)):
                self._inked = inked
                self._fade_doubtful(rows)
            for number, row in enumerate(rows):
                self.table.setRowHidden(number, not (row["trusted"] or self.doubtful.isChecked()))
        number = max(self.table.currentRow(), 0)
        rhythm = rhythms_of(tomogram)[number]
        if number != self.session.display.rhythm:  # A new list starts at its first trusted one.
            self.session.show(rhythm=number)
            return
        fit = (
            analysis.fit
            if patterns.is_on(analysis, patterns.name_of_rhythm(number, rhythm))
            else None
        )
        self._show_place(analysis, tomogram, number, fit)
        self._show_signal(analysis, tomogram, rhythm)
        doubt = (notices.rhythm_doubtful(number + 1, rhythm.doubt),) if rhythm.doubt else ()
        self.strip.show_warnings(doubt + (fit.warnings if fit else ()) + tomogram.warnings)

    def _fill(self, tomogram: Tomogram, rows: Rows) -> None:
        self.table.setRowCount(len(rows))
        for number, row in enumerate(rows):
            for column, text in enumerate(_cells(row, tomogram.patterns.spectrum.step)):
                self.table.setItem(number, column, QTableWidgetItem(text))
        self.table.resizeColumnsToContents()
        trusted = [number for number, row in enumerate(rows) if row["trusted"]]
        self.table.setCurrentCell(min(trusted, default=0), 0)
        self.summary.setText(
            f"{len(trusted)} of {len(rows)} rhythms are trusted, with "
            f"{100 * trusted_share(tomogram):.0f} % of the sources' power, and "
            f"{100 * unexplained_share(tomogram):.0f} % of the band is left unexplained."
        )

    def _fade_doubtful(self, rows: Rows) -> None:
        for (number, row), column in product(enumerate(rows), range(len(_HEADINGS))):
            if row["doubt"] and (item := self.table.item(number, column)):
                item.setForeground(self.palette().placeholderText())

    def _show_place(
        self, analysis: Analysis, tomogram: Tomogram, number: int, fit: Fit | None
    ) -> None:
        """With the dipoles that the user has fitted to its field, if any."""
        display, to_mri, rhythm = (
            self.session.display,
            tomogram.head_to_mri,
            rhythms_of(tomogram)[number],
        )
        scene = scene_of(replace(analysis, place=rhythm.position), display, with_dipoles=False)
        pointer = to_mri.turn(rhythm.direction)
        marker = Marker(to_mri(rhythm.position), pointer, series_colour(1), True)
        scene = scene_of(analysis, display) if fit else replace(scene, markers=(marker,))
        for view in self.slices:
            view.show_scene(scene)
        self.map.caption = f"RMS, goodness {goodness_text(fit.goodness)}" if fit else "RMS"
        self.map.hint = "It was found on other channels"
        show_maps(
            analysis, display, [self.map], [patterns.field_of_rhythm(analysis, number)], self.bar
        )

    def _show_signal(self, analysis: Analysis, tomogram: Tomogram, rhythm: Rhythm) -> None:
        spectrum = tomogram.patterns.spectrum
        origin, step, frequencies = spectrum.origin, spectrum.step, spectrum.frequencies
        if self._curves[0] is not rhythm:
            course, rate = time_course(tomogram, rhythm)
            amplitudes = 1e9 * np.abs(coefficients_of(tomogram, rhythm))
            in_time = Curves.of(origin.start_time, 1 / rate, 1e9 * course)
            self._curves = rhythm, (Curves.of(frequencies[0], step, amplitudes), in_time)
        by_frequency, in_time = self._curves[1]
        band, times = (frequencies[0], frequencies[-1] + step), (origin.start_time, origin.end_time)
        self.spectrum.x_range = self._zooms[0].view(tomogram, band, 8 * step)
        show_amplitudes(self.spectrum, [by_frequency], "nAm", self.session.display.logarithmic)
        self.spectrum.spans = band_spans(analysis.bands)
        self.spectrum.cursor_at = rhythm.peak_frequency
        at_first, most = (times[0], times[0] + _FIRST_SECONDS), float(np.abs(in_time.high).max())
        self.course.x_range = self._zooms[1].view(tomogram, times, 20 * in_time.step, at_first)
        self.course.curves, self.course.y_range = (in_time,), padded(-most, most)
        self.course.x_label, self.course.y_label = "Time (s)", "nAm"
        self.spectrum.update()
        self.course.update()
