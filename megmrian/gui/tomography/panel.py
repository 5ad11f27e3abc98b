"""Tomography: the tomogram on three slices, over the spectrum that it was made of."""

from dataclasses import replace
from typing import Any

import numpy as np
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QColor

from megmrian.gui.forms import choice, number
from megmrian.gui.parts.panel_base import Lack, Panel, row_of, tool_button
from megmrian.gui.parts.partitions import Partitions
from megmrian.gui.parts.scenes import scene_of, shown_sources
from megmrian.gui.parts.spectra import band_spans, highest_near, rows_between, show_amplitudes
from megmrian.gui.parts.timeline import SELECTED
from megmrian.gui.parts.warning_strip import WarningStrip
from megmrian.gui.parts.zoom import Zoom
from megmrian.gui.session import Session
from megmrian.gui.views.browser import Browser
from megmrian.gui.views.colour_bar import ColourBar
from megmrian.gui.views.colours import POWER, faded, series_colour
from megmrian.gui.views.plot import Span
from megmrian.gui.views.raster import Curves
from megmrian.gui.views.slice import SliceView
from megmrian.model.arrays import Array
from megmrian.model.bands import band_of
from megmrian.model.notices import Notices
from megmrian.model.region_words import in_words
from megmrian.model.tomogram import Prior, Shares, Tomogram
from megmrian.regions.labels import PlacedLabels
from megmrian.regions.partition import Partition
from megmrian.study.analysis import Analysis
from megmrian.study.regions.drawing import name_to_draw, painted
from megmrian.study.regions.jobs import add_roi
from megmrian.study.tomography.jobs import reshared
from megmrian.tomography import notices
from megmrian.tomography.shares import about_shares, shares_used, spread_of
from megmrian.tomography.volumes import source_powers, spectrum_of_sources

_HINT = (
    "Click a place for its spectrum, or a frequency for its place. Shift+drag on a slice draws a "
    "sphere, and Ctrl+drag paints a region.\nShift+drag on the spectrum shows that band alone; a "
    "right click there shows all."
)
_KINDS = ("Spectral", "Electrical", "Directional")
_SHARES: dict[str, tuple[Shares, Prior | None]] = {
    "Likely, in the cerebrum": ("likely", "cerebrum"),
    "Likely, in grey matter": ("likely", "grey"),
    "Likely, anywhere": ("likely", "none"),
    "Nearest": ("nearest", None),
}
_FIRST_RADIUS = 0.01
_WHOLE = QColor("#8892a0")


class TomographyPanel(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.slices = [SliceView("Coronal"), SliceView("Axial"), SliceView("Sagittal")]
        self.bar, self.plot, self.strip = ColourBar(POWER), Browser(""), WarningStrip(_HINT)
        self.kind = choice({name: name for name in _KINDS})
        self.threshold, self.smoothing = number(0, 0, 99, "%", 0, 5), number(0, 0, 40, "mm", 0)
        self.least_goodness = number(0, 0, 99, "%", 0, 5)
        self.shares = choice({name: name for name in _SHARES})
        self._zoom, self._partitions = Zoom(session), Partitions(session, "Partial spectra")
        self._powers = np.empty(0)
        self._stroke: tuple[object, Array] = None, np.zeros(3)
        self._ball_drag: tuple[object, Analysis, Array] | None = None

        numbers = ("Threshold", self.threshold, "Smoothing", self.smoothing)
        numbers_too = ("Goodness ≥", self.least_goodness, "Shares", self.shares)
        logarithmic = tool_button(session, "spectra.logarithmic")
        self.body.addLayout(row_of(self.kind, *numbers, *numbers_too, None, logarithmic))
        self.body.addLayout(row_of(*self.slices, self.bar, spacing=2, margin=0), 1)
        self.body.addWidget(self.plot, 1)
        self.body.addWidget(self.strip)

        self.kind.currentTextChanged.connect(self._choose_kind)
        self.shares.currentTextChanged.connect(self._choose_shares)
        self.threshold.valueChanged.connect(lambda value: self._show(threshold=value / 100))
        self.smoothing.valueChanged.connect(lambda value: self._show(smoothing=value / 1000))
        self.least_goodness.valueChanged.connect(lambda v: self._show(least_goodness=v / 100))
        for view in self.slices:
            view.point_picked.connect(lambda at, gesture, v=view: self._point(at, gesture, v.keys))
            view.stepped.connect(self._go_to)
        self.plot.pointed.connect(self._pick)
        self.plot.stepped.connect(self._step)
        self.plot.ranged.connect(
            lambda low, high: self._show(band=(low, high) if low < high else None)
        )
        self.plot.right_clicked.connect(lambda _: self._show(band=None))
        self.plot.view_wanted.connect(self._zoom.move)

    def _show(self, **choices: Any) -> None:
        self.session.show(tomogram=self.session.display.with_tomogram(**choices))

    def _choose_kind(self, name: str) -> None:
        kind = "electrical" if name == "Electrical" else "spectral"
        self._show(kind=kind, directional=name == "Directional")

    def _choose_shares(self, name: str) -> None:
        tomogram = reshared(self._tomogram, *_SHARES[name])
        self.session.edit("Shares", lambda analysis: replace(analysis, tomogram=tomogram))

    def _show_shares(self, tomogram: Tomogram) -> None:
        used = shares_used(tomogram)
        chosen = used, tomogram.settings.prior if used == "likely" else None
        with QSignalBlocker(self.shares):
            self.shares.setCurrentIndex(list(_SHARES.values()).index(chosen))
        self.shares.setEnabled(tomogram.likelihoods is not None)
        self.shares.setToolTip("\n".join(about_shares(tomogram)))

    def _to_head(self, point: Array) -> Array:
        return self.session.analysis.setup.anatomy.head_to_mri.inverse(point)

    def _go_to(self, point: Array) -> None:
        self.session.look(lambda analysis: replace(analysis, place=self._to_head(point)))

    def _paint(self, point: Array, gesture: object) -> None:
        session, (stroke, last) = self.session, self._stroke
        start, self._stroke = last if stroke is gesture else point, (gesture, point)
        name = name_to_draw(session.analysis, session.display.region)
        session.display = replace(session.display, region=name)
        session.edit("Draw region", lambda a: painted(a, name, start, point), gesture)

    def _point(self, point: Array, gesture: object, keys: Qt.KeyboardModifier) -> None:
        session = self.session
        if keys & Qt.KeyboardModifier.ControlModifier:
            self._paint(self._to_head(point), gesture)
            return
        if not keys & Qt.KeyboardModifier.ShiftModifier:
            session.display = replace(session.display, region="")
            self._go_to(point)
            return
        if self._ball_drag is None or self._ball_drag[0] is not gesture:
            self._ball_drag = gesture, session.analysis, self._to_head(point)
        _, before, centre = self._ball_drag
        reach = float(np.linalg.norm(self._to_head(point) - centre))
        drawn = add_roi(
            replace(before, place=centre), centre, reach if reach > 0.002 else _FIRST_RADIUS
        )
        session.display = replace(session.display, region=drawn.rois[-1].name)
        session.edit("Add sphere", lambda _: drawn, gesture)

    @property
    def _tomogram(self) -> Tomogram:
        assert self.session.analysis.tomogram is not None
        return self.session.analysis.tomogram

    def _pick(self, frequency: float) -> None:
        spectrum = self._tomogram.patterns.spectrum
        self._go_to_row(
            spectrum.nearest(highest_near(self.plot, spectrum, self._powers, frequency))
        )

    def _step(self, direction: int) -> None:
        spectrum = self._tomogram.patterns.spectrum
        self._go_to_row(
            spectrum.nearest((self.session.analysis.frequency or 0) + direction * spectrum.step)
        )

    def _go_to_row(self, row: int) -> None:
        """To the stronger source of that frequency."""
        if not len(patterns := self._tomogram.patterns):
            return
        source = min(int(patterns.rows.searchsorted(row)), len(patterns) - 1)
        frequency, place = patterns.frequencies[source], self._tomogram.sources.positions[source]
        self.session.look(lambda a: replace(a, frequency=float(frequency), place=place))

    def lacks(self, analysis: Analysis) -> Lack | None:
        if analysis.setup.no_sources_because:
            return analysis.setup.no_sources_because, {"Open electrode positions…": "open.sensors"}
        offers = {"Tomography…": "tomography.run", "Open…": "open.tomogram"}
        return None if analysis.tomogram else ("There is no tomogram yet.", offers)

    def refresh(self, analysis: Analysis) -> None:
        display, tomogram = self.session.display, self._tomogram
        partition, shown = self._partitions.of(analysis), display.tomogram
        labels = (
            PlacedLabels(partition.segmentation, partition.head_to_labels) if partition else None
        )
        scene = scene_of(analysis, display, with_dipoles=False, labels=labels)
        for view in self.slices:
            view.show_scene(scene)
        self.bar.show_scale((0, 100), "% peak")
        for box, value in (
            (self.threshold, 100 * shown.threshold),
            (self.smoothing, 1000 * shown.smoothing),
            (self.least_goodness, 100 * shown.least_goodness),
        ):
            with QSignalBlocker(box):
                box.setValue(value)
        with QSignalBlocker(self.kind):
            self.kind.setCurrentText(
                "Directional" if shown.directional else shown.kind.capitalize()
            )
        self._show_shares(tomogram)
        self._show_spectrum(analysis, partition)
        self.strip.show_warnings(
            self._doubts()
            + analysis.label_warnings
            + tomogram.warnings
            + analysis.setup.anatomy.warnings
            + tuple(each for each in about_shares(tomogram) if each.level != "note")
        )

    def _doubts(self) -> Notices:
        sources, shown = self._tomogram.sources, self.session.display.tomogram
        if len(sources.goodness) and not shown_sources(self._tomogram, shown).any():
            return (notices.sources_all_hidden(),)
        if shown.kind == "electrical" and sources.near_centre.any():
            squares = np.sum(sources.moments**2, axis=1)
            share = squares[sources.near_centre].sum() / squares.sum()
            return (notices.central_sources_hidden(100 * share),)
        return ()

    def _part(self, analysis: Analysis, partition: Partition | None) -> tuple[str, Array]:
        """The chosen region's spectrum, or that of the place at the cursor."""
        display, tomogram = self.session.display, self._tomogram
        if partition and display.region in partition.regions:
            own = partition.spectrum(display.region, display.tomogram.kind)
            return in_words(display.region), own
        reach = max(display.tomogram.smoothing, tomogram.settings.grid)
        spread = spread_of(tomogram)
        inside = spread.in_spheres([(analysis.place, reach)])
        near = spread.within(inside)[tomogram.patterns.distinct[1]]
        powers = source_powers(tomogram, display.tomogram.kind) * near
        label = (
            partition.segmentation.label_at(partition.head_to_labels(analysis.place))
            if partition
            else ""
        )
        mark = "?" * bool(partition and partition.warnings + analysis.label_warnings)
        name = f"{1000 * reach:.0f} mm around the cursor" + f" ({in_words(label)}{mark})" * bool(
            label
        )
        return name, spectrum_of_sources(tomogram, powers)

    def _show_spectrum(self, analysis: Analysis, partition: Partition | None) -> None:
        tomogram, plot, display = self._tomogram, self.plot, self.session.display
        patterns, kind, band = tomogram.patterns, display.tomogram.kind, display.tomogram.band
        spectrum, step = patterns.spectrum, patterns.spectrum.step
        whole = (spectrum.frequencies[0] - step, spectrum.frequencies[-1] + step)
        plot.x_range = self._zoom.view(spectrum, whole, 8 * step)
        rows = rows_between(spectrum, *plot.x_range)
        self._powers = spectrum_of_sources(tomogram, source_powers(tomogram, kind))
        name, part = self._part(analysis, partition)
        unit, size = ("nAm", 1.0) if kind == "electrical" else patterns.amplitude_unit

        def curve(powers: Array, some: Array, colour: QColor) -> Curves:
            amplitudes = np.sqrt(powers[some]) / size
            return replace(
                Curves.of(spectrum.frequencies[some[0]], step, amplitudes), colour=colour
            )

        visible = np.arange(rows.start, rows.stop)
        places = band_of(spectrum.frequencies[rows], analysis.bands)
        curves = [replace(curve(self._powers, visible, _WHOLE), opacity=0.45, label="all sources")]
        for run in np.split(np.arange(len(places)), np.flatnonzero(np.diff(places)) + 1):
            curves.append(
                curve(
                    part, visible[max(run[0] - 1, 0) : run[-1] + 1], series_colour(places[run[0]])
                )
            )
        curves[1] = replace(curves[1], label="this part" if len(curves) == 2 else "")
        show_amplitudes(plot, curves, unit, display.logarithmic)
        plot.title = f"Spectrum of {name}"
        plot.caption = f"{100 * part.sum() / (self._powers.sum() or 1):.1f} % of all sources"
        plot.spans = band_spans(analysis.bands) + (
            [Span(*band, faded(SELECTED, 70))] if band else []
        )
        plot.cursor_at = analysis.frequency
        plot.update()
