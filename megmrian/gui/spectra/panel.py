"""FSI Analysis: the spectrum, and the maps and the source of one frequency."""

from dataclasses import replace

import numpy as np
from PySide6.QtWidgets import QGridLayout, QVBoxLayout

from megmrian.gui.forms import plain_label
from megmrian.gui.parts.background import Background
from megmrian.gui.parts.maps import show_maps
from megmrian.gui.parts.mask_editor import MaskEditor
from megmrian.gui.parts.panel_base import Lack, Panel, menu_button, row_of, tool_button
from megmrian.gui.parts.scenes import scene_of
from megmrian.gui.parts.spectra import band_spans, highest_near, rows_between, show_amplitudes
from megmrian.gui.parts.timeline import SELECTED
from megmrian.gui.parts.traces import opacity_for
from megmrian.gui.parts.warning_strip import WarningStrip
from megmrian.gui.parts.zoom import Zoom
from megmrian.gui.session import Session
from megmrian.gui.views.browser import Browser
from megmrian.gui.views.colour_bar import ColourBar
from megmrian.gui.views.colours import FIELD, POWER, faded
from megmrian.gui.views.field_map import FieldMapView
from megmrian.gui.views.plot import Span
from megmrian.gui.views.raster import Curves
from megmrian.gui.views.slice import SliceView
from megmrian.gui.views.spectrogram import SpectrogramView
from megmrian.model.arrays import Array
from megmrian.model.readings import frequency_text, goodness_text
from megmrian.model.spectrum import Spectrum
from megmrian.spectra.summaries import Spectrogram, smoothed, spectrogram
from megmrian.study.analysis import Analysis
from megmrian.study.dipoles import patterns
from megmrian.study.spectra import edits as spectrum_edits
from megmrian.study.spectra.jobs import Oscillation, mean_amplitudes, next_peak, summed_powers

_MOST_BY_CHANNEL = 2000
_PEAK_PIXELS = 8
_SWITCHES = ("logarithmic", "log_frequency", "smoothed", "summed_power", "spectrogram")
_HINT = (
    "A click picks a frequency; the arrow keys step, and with Shift go to the next peak. The wheel "
    "scrolls, Ctrl+wheel zooms.\nFor Restore, Shift+drag adds a range and Ctrl+click adds or "
    "drops a pick; with no picks it takes the cursor's frequency."
)


class FsiAnalysisPanel(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.plot, self.mask_editor = Browser("Amplitude spectrum"), MaskEditor(session)
        self.amplitude, self.restored = FieldMapView("Amplitude"), FieldMapView("Restored")
        self.bar, self.readout, self.strip = ColourBar(FIELD), plain_label(), WarningStrip(_HINT)
        self.slices = [SliceView("Coronal"), SliceView("Axial"), SliceView("Sagittal")]
        self.spectrogram, self.power_bar = SpectrogramView(), ColourBar(POWER)
        self._zoom, self._gain = Zoom(session), 1.0
        self._mean: Background[tuple[object, Array]] = Background(session, "Mean spectrum")
        self._over_time: Background[tuple[object, Spectrogram]] = Background(session, "Spectrogram")
        self._smooth: tuple[Array | None, float, Array] = (None, 0.0, np.empty(0))
        self._shown: object = None
        self._found: object = None
        self._before_drag: tuple[object, tuple[tuple[float, float], ...]] = (None, ())

        self.readout.setMinimumWidth(1)
        switches = [tool_button(session, f"spectra.{name}", with_text=True) for name in _SWITCHES]
        tools = ("spectra.transform", "spectra.restore")
        buttons = [tool_button(session, path, with_text=True) for path in tools]
        maps = (self.mask_editor, self.amplitude, self.restored, self.bar)
        left, grid = QVBoxLayout(), QGridLayout()
        left.addLayout(row_of(self.plot, self.spectrogram, self.power_bar, spacing=2, margin=0), 3)
        left.addLayout(row_of(*switches, None))
        left.addLayout(row_of(self.readout, None, menu_button(session, "mask.manual"), *buttons))
        left.addLayout(row_of(*maps, spacing=2, margin=0), 2)
        grid.addLayout(left, 0, 0, 3, 1)
        for row, view in enumerate(self.slices):
            grid.addWidget(view, row, 1)
        grid.setColumnStretch(0, 9)
        grid.setColumnStretch(1, 2)
        self.body.addLayout(grid, 1)
        self.body.addWidget(self.strip)

        self.plot.pointed.connect(self._pick)
        self.plot.toggled.connect(self._toggle)
        self.plot.ranged.connect(self._add_range)
        self.plot.stepped.connect(self._step)
        self.plot.view_wanted.connect(self._zoom.move)
        self.plot.gained.connect(self._amplify)
        self.spectrogram.frequency_picked.connect(self._pick_in_spectrogram)

    @property
    def _means(self) -> Array | None:
        """Over the channels: the mean amplitude, or the summed power if that is shown."""
        result, session = self._mean.result, self.session
        wanted = session.analysis.spectrum, session.display.summed_power
        return result[1] if result and result[0] == wanted else None

    def _meant(self, frequency: float) -> float:
        spectrum, means = self.session.analysis.spectrum, self._means
        if spectrum is None or means is None:
            return frequency
        return highest_near(self.plot, spectrum, means, frequency)

    def _pick(self, frequency: float) -> None:
        self.session.look(lambda a: spectrum_edits.pick(a, self._meant(frequency)))

    def _pick_in_spectrogram(self, frequency: float) -> None:
        """The strongest frequency of the band under the mouse."""
        spectrum, means, found = self.session.analysis.spectrum, self._means, self.spectrogram.found
        if spectrum and found and means is not None:
            half = found.spacing[1] / 2
            rows = rows_between(spectrum, frequency - half, frequency + half)
            strongest = float(spectrum.frequencies[rows][means[rows].argmax()])
            self.session.look(lambda a: spectrum_edits.pick(a, strongest))

    def _toggle(self, frequency: float) -> None:
        self.session.edit("Pick", lambda a: spectrum_edits.toggle(a, self._meant(frequency)))

    def _add_range(self, low: float, high: float, gesture: object) -> None:
        if self._before_drag[0] is not gesture:
            self._before_drag = gesture, self.session.analysis.picked
        before = replace(self.session.analysis, picked=self._before_drag[1])
        self.session.edit("Pick", lambda _: spectrum_edits.add_range(before, low, high), gesture)

    def _step(self, direction: int, far: bool) -> None:
        analysis, means = self.session.analysis, self._means
        spectrum = analysis.spectrum
        assert spectrum is not None
        row = spectrum.nearest(analysis.frequency or 0)
        if far and means is not None:
            reach = round(
                _PEAK_PIXELS * self.plot.per_pixel_at(spectrum.frequencies[row]) / spectrum.step
            )
            row = next_peak(means, row, direction, reach)
        else:
            row += direction
        self.session.look(lambda a: spectrum_edits.pick(a, (spectrum.first + row) * spectrum.step))

    def _amplify(self, factor: float) -> None:
        self._gain = float(np.clip(self._gain * factor, 1, 1e4))
        self.follow()

    def lacks(self, analysis: Analysis) -> Lack | None:
        if analysis.spectrum:
            return None
        offers = {"Fourier Transform…": "spectra.transform", "Open…": "open.spectrum"}
        return "There is no spectrum yet.", offers

    def refresh(self, analysis: Analysis) -> None:
        spectrum, found = analysis.spectrum, spectrum_edits.at_cursor(analysis)
        assert spectrum is not None and found is not None
        self._show_spectrum(analysis, spectrum)
        half = spectrum.step / 2
        picks = [Span(a - half, b + half, faded(SELECTED, 110)) for a, b in analysis.picked]
        self.plot.spans, self.plot.cursor_at = band_spans(analysis.bands) + picks, found.frequency
        self.plot.update()
        self._show_spectrogram(analysis, spectrum, found.frequency)
        self.mask_editor.refresh(analysis)
        fitted = analysis.pattern and (analysis.pattern, analysis.dipoles, analysis.active)
        if (state := (found, self.session.display, fitted)) != self._found:
            self._found = state
            self._show_oscillation(analysis, found)

    def _show_spectrum(self, analysis: Analysis, spectrum: Spectrum) -> None:
        channel_set, used, plot = (
            analysis.setup.channel_set,
            analysis.setup.in_use(analysis.mask),
            self.plot,
        )
        weights, unit, step = channel_set.weights(used), channel_set.unit(used), spectrum.step
        display = self.session.display
        summed = display.summed_power
        over_channels = summed_powers if summed else mean_amplitudes
        self._mean.want(
            (spectrum, used.tobytes(), summed),
            lambda progress: ((spectrum, summed), over_channels(spectrum, weights, progress)),
        )
        means = self._means
        name, size = (f"({unit.name})²", unit.size**2) if summed else (unit.name, unit.size)
        plot.log_x, (first, last) = display.log_frequency, spectrum.frequencies[[0, -1]]
        whole = (max(first - step, 0.8 * first * plot.log_x), last + step)
        view = self._zoom.view(spectrum, whole, 8 * step, (1, 50), analysis.frequency, plot.log_x)
        state = (spectrum, used.tobytes(), view, display, self._gain, id(means))
        if state == self._shown:
            return
        self._shown, plot.x_range, rows = state, view, rows_between(spectrum, *view)
        if rows.stop - rows.start <= _MOST_BY_CHANNEL and not summed:
            values = np.abs(spectrum.coefficients[rows]).compress(used, axis=1)
            values *= (weights[used] / unit.size).astype(np.float32)
            plot.caption, names = (
                f"{used.sum()} channels",
                channel_set.sensors.named(channel_set.channels[used]),
            )
        else:
            values = np.empty((1, 0)) if means is None else means[rows, None] / size
            names = ["sum" if summed else "mean"]
            plot.caption = f"{names[0]} of {used.sum()} channels"
        curves = Curves(spectrum.frequencies[rows.start], step, values, values)
        curves = replace(curves, opacity=opacity_for(values.shape[1]), names=names)
        both = [curves]
        if display.smoothed and means is not None:
            line = Curves.of(curves.first, step, self._smoothed(means, step)[rows] / size)
            ink, label = self.palette().text().color(), f"{self._width(step):.2g} Hz mean"
            both = [
                replace(curves, label="raw", opacity=min(curves.opacity, 0.55)),
                replace(line, colour=ink, label=label),
            ]
        show_amplitudes(plot, both, name, display.logarithmic, self._gain)
        origin = spectrum.origin
        plot.caption += f", {origin.start_time:.5g} to {origin.end_time:.5g} s, step {step:.3g} Hz"
        title = "Power spectrum" if summed else "Amplitude spectrum"
        plot.title = f"{title}, simulated" if origin.simulated else title
        plot.hint = "" if used.any() else "The mask is empty."

    def _width(self, step: float) -> float:
        return max(self.session.display.smoothing_width, 3 * step)

    def _smoothed(self, means: Array, step: float) -> Array:
        width = self._width(step)
        if self._smooth[0] is not means or self._smooth[1] != width:
            self._smooth = means, width, smoothed(means, step, width)
        return self._smooth[2]

    def _show_spectrogram(self, analysis: Analysis, spectrum: Spectrum, frequency: float) -> None:
        """Of the frequencies that the spectrum has in view."""
        view, wanted = self.spectrogram, self.session.display.spectrogram
        view.setVisible(wanted)
        self.power_bar.setVisible(wanted)
        if not wanted:
            return
        channel_set, used = analysis.setup.channel_set, analysis.setup.in_use(analysis.mask)
        key, weights = (spectrum, used.tobytes()), channel_set.weights(used)
        self._over_time.want(key, lambda progress: (key, spectrogram(spectrum, weights, progress)))
        result = self._over_time.result
        found = result[1] if result and result[0] == key and used.any() else None
        view.hint = "" if found else self.plot.hint or self._over_time.trouble or "Working…"
        view.caption = f"RMS of {used.sum()} channels"
        view.show_spectrogram(found, channel_set.unit(used), self.plot.x_range, self.plot.log_x)
        view.point_at(frequency)
        self.power_bar.show_scale(view.limits, view.unit.name)

    def _show_oscillation(self, analysis: Analysis, found: Oscillation) -> None:
        setup, display, fit = analysis.setup, self.session.display, found.fit
        alone = replace(analysis, trajectory=(), kept=())
        if fit and fit.pattern and patterns.is_on(analysis, fit.pattern.name):
            alone = patterns.on_frequency(alone)
            fit = alone.fit
        else:
            alone = alone.with_dipoles(fit.dipoles if fit else (), 0)
        maps = (self.amplitude, self.restored)
        for view in maps:
            view.hint = "No sensor positions"
        assert analysis.spectrum is not None
        self.amplitude.caption = frequency_text(found.frequency, analysis.spectrum.step)
        self.restored.caption = f"coherence {found.coherence:.2f}"
        show_maps(analysis, display, maps, (found.amplitudes, found.field), self.bar)
        count = len(alone.dipoles)
        who = "one dipole explains" if count == 1 else f"{count} dipoles explain"
        source = f", {who} {goodness_text(fit.goodness)}" if fit else ""
        self.readout.setText(self.amplitude.caption + source)
        for slice_view in self.slices:
            slice_view.setVisible(not setup.no_sources_because)
        if not setup.no_sources_because:
            scene = scene_of(alone, display, fit=fit)
            for slice_view in self.slices:
                slice_view.show_scene(scene)
        own = fit.warnings if fit else (found.no_fit_because,)
        self.strip.show_warnings(own + analysis.spectrum.warnings + setup.warnings)
