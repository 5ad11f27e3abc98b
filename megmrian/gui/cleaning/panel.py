"""Cleaning: what the health check found, the components, and the traces before and after."""

from dataclasses import replace

import numpy as np
from PySide6.QtWidgets import QGridLayout

from megmrian.cleaning.excerpts import excerpt
from megmrian.cleaning.health import known_findings
from megmrian.cleaning.survey import slow_rate
from megmrian.gui.cleaning.components import ComponentList
from megmrian.gui.cleaning.findings import FindingsTable
from megmrian.gui.forms import plain_label
from megmrian.gui.jobs import JobKind
from megmrian.gui.parts.background import Background
from megmrian.gui.parts.maps import show_maps
from megmrian.gui.parts.panel_base import Lack, Panel, menu_button, row_of, tool_button
from megmrian.gui.parts.spectra import show_amplitudes
from megmrian.gui.parts.timeline import follow_mouse, show_timeline
from megmrian.gui.parts.warning_strip import WarningStrip
from megmrian.gui.parts.zoom import Zoom
from megmrian.gui.session import Session
from megmrian.gui.views.browser import Browser
from megmrian.gui.views.colour_bar import ColourBar, short_number
from megmrian.gui.views.colours import BAD, FIELD
from megmrian.gui.views.field_map import FieldMapView
from megmrian.gui.views.plot import Plot, padded
from megmrian.gui.views.raster import Curves
from megmrian.model.arrays import Array
from megmrian.model.cleaning import Cleaning, SpatialComponent
from megmrian.model.recording import Recording, Stretch
from megmrian.model.sensors import DISPLAY_UNITS
from megmrian.runtime.progress import Progress
from megmrian.signals.sites import sites_of
from megmrian.study.analysis import Analysis
from megmrian.study.setup import Setup

_HINT = (
    "A click on a finding goes to its next time. Tick a component to take it out; Undo brings it "
    "back, and the file is never changed. The wheel scrolls."
)
_FIRST_SECONDS, _MOST_SECONDS, _MOST_TRACES = 10.0, 30.0, 12
_NONE = Cleaning((), frozenset())


def _spectra(recording: Recording, cleaning: Cleaning, progress: Progress) -> list[Curves]:
    from scipy import signal

    filters = np.array([each.filter for each in cleaning.components])
    channels, rate = np.flatnonzero(filters.any(axis=0)), slow_rate(recording)[1]
    courses = excerpt(recording, channels, progress) @ filters[:, channels].T
    if len(courses) < 2 * rate:
        return []
    frequencies, powers = signal.welch(courses.T, rate, nperseg=round(2 * rate))
    return [Curves.of(0, frequencies[1], np.sqrt(own)) for own in powers]


class CleaningPanel(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.summary, self.findings = plain_label(), FindingsTable(session)
        self.components = ComponentList(self._tick)
        self.map, self.bar = FieldMapView("Map"), ColourBar(FIELD)
        self.spectrum, self.course = Plot("Spectrum"), Browser("Time course")
        self.traces, self.strip = Browser("Traces"), WarningStrip(_HINT)
        self._zoom = Zoom(session)
        self._before: Background[tuple[object, Stretch, Array]] = Background(session, "Traces")
        self._spectra: Background[tuple[object, list[Curves]]] = Background(session, "Spectra")
        self._wanted: Cleaning | None = None
        """The ticks that a job is still carrying into the study."""

        self.summary.setMinimumWidth(1)
        tools = [tool_button(session, f"cleaning.{name}", True) for name in ("accept_all", "ica")]
        self.body.addLayout(
            row_of(self.summary, None, *tools, menu_button(session, "cleaning.ica"))
        )
        self.body.addWidget(self.findings.table)
        self._grid = grid = QGridLayout()
        grid.addWidget(self.components, 0, 0, 2, 1)
        grid.addLayout(row_of(self.map, self.bar, spacing=2, margin=0), 2, 0)
        grid.addWidget(self.spectrum, 3, 0)
        grid.addWidget(self.course, 0, 1)
        grid.addWidget(self.traces, 1, 1, 3, 1)
        for row, share in enumerate((2, 2, 3, 2)):
            grid.setRowStretch(row, share)
        grid.setColumnStretch(1, 2)
        self.body.addLayout(grid, 1)
        self.body.addWidget(self.strip)

        self.components.currentRowChanged.connect(self.follow)
        for plot in (self.course, self.traces):
            follow_mouse(plot, session)
            plot.view_wanted.connect(self._move)

    def _move(self, low: float, high: float) -> None:
        spare = max(high - low - _MOST_SECONDS, 0) / 2
        self._zoom.move(low + spare, high - spare)

    def _tick(self, ticked: frozenset[int]) -> None:
        """The traces follow at once, while a job carries the change into the head model."""
        cleaning = self.session.analysis.setup.cleaning
        assert cleaning is not None
        self._wanted = replace(cleaning, ticked=ticked)
        self.session.change_setup("Tick components", cleaning=self._wanted)
        self.follow()

    def lacks(self, analysis: Analysis) -> Lack | None:
        if analysis.recording.absent:
            text = f"Cleaning needs the samples of {analysis.recording.name}, which is missing."
            return text, {"Locate…": "study.locate"}
        return None

    def refresh(self, analysis: Analysis) -> None:
        setup, findings = analysis.setup, known_findings(analysis.recording)
        if self._wanted is setup.cleaning or not self.session.jobs.keys_of(JobKind.COMPUTE):
            self._wanted = None  # It has arrived, or its job has failed or been cancelled.
        if self._wanted and setup.cleaning and self._wanted.components is setup.cleaning.components:
            setup = replace(setup, cleaning=self._wanted)
        cleaning = setup.cleaning or _NONE
        self.findings.refresh(analysis, findings or ())
        self.summary.setText(
            "The recording has not been checked yet."
            if findings is None
            else "The health check of the whole recording found"
            + (":" if findings else " nothing wrong.")
        )
        for widget in (self.components, self.map, self.bar, self.spectrum, self.course):
            widget.setVisible(bool(cleaning.components))
        self._grid.setColumnStretch(0, bool(cleaning.components))
        self._grid.setRowStretch(0, 2 * bool(cleaning.components))
        self.components.refresh(analysis.setup, cleaning.components, cleaning.ticked)
        row = self.components.currentRow()
        component = cleaning.components[row] if cleaning.components else None
        if component:
            self._show_component(analysis, cleaning, row)
        self._show_traces(analysis, setup, component)
        self.strip.show_warnings((), f"{' '.join(cleaning.notes)}\n{_HINT}".strip())

    def _show_component(self, analysis: Analysis, cleaning: Cleaning, row: int) -> None:
        channel_set, recording = analysis.setup.channel_set, analysis.recording
        field = channel_set.orthogonal(cleaning.components[row].pattern[channel_set.channels])
        self.map.hint = "It lies on other sensors"
        show_maps(
            analysis, self.session.display, [self.map], [field if field.any() else None], self.bar
        )
        key = cleaning.components
        self._spectra.want(key, lambda progress: (key, _spectra(recording, cleaning, progress)))
        found = self._spectra.result
        curves = found[1][row : row + 1] if found and found[0] == key else []
        show_amplitudes(self.spectrum, curves, "a.u.", True)
        self.spectrum.x_range = (1, 40)
        self.spectrum.update()

    def _fields_before(self, setup: Setup, stretch: Stretch) -> tuple[Stretch, Array] | None:
        """(sample, channel) without this cleaning: the last that were read on these channels."""
        plain = replace(setup, cleaning=None)
        key = setup.recording.samples, setup.filter, setup.channel_set.channels.tobytes()

        def read(progress: Progress) -> tuple[object, Stretch, Array]:
            fields = plain.channel_set.read(plain.data, *stretch)
            return key, stretch, fields - np.median(fields[:: 1 + len(fields) // 500], axis=0)

        self._before.want((key, stretch), read)
        found = self._before.result
        return found[1:] if found and found[0] == key else None

    def _shown_channels(self, setup: Setup, component: SpatialComponent | None) -> Array:
        """Where the component is strongest; without one, where the findings show."""
        channel_set = setup.channel_set
        if component and (sizes := component.pattern[channel_set.channels]).any():
            ranks = np.abs(channel_set.orthogonal(sizes)) / channel_set.levels
        else:
            named = {
                name for each in known_findings(setup.recording) or () for name in each.channels[:2]
            }
            ranks = np.array(
                [name in named for name in channel_set.sensors.named(channel_set.channels)]
            )
        order = np.argsort(
            -1.0 * ranks * channel_set.selected - channel_set.selected, kind="stable"
        )
        order = order[: channel_set.selected.sum()]
        strongest, rest = np.split(order, [2 * _MOST_TRACES // 3])
        return np.append(strongest, rest[:: -(-3 * len(rest) // _MOST_TRACES) or 1])

    def _show_traces(
        self, analysis: Analysis, setup: Setup, component: SpatialComponent | None
    ) -> None:
        recording, channel_set, plot = analysis.recording, setup.channel_set, self.traces
        whole = recording.start_time, recording.time_of(recording.length)
        first = whole[0], whole[0] + _FIRST_SECONDS
        view = self._zoom.view(recording.samples, whole, 20 / recording.rate, first, analysis.time)
        found = self._fields_before(setup, recording.stretch(*view))
        plot.curves = self.course.curves = ()
        if found:
            (start, _), before = found
            shown, place = (
                self._shown_channels(setup, component),
                (recording.time_of(start), 1 / recording.rate),
            )
            after, kinds = channel_set.project(before)[:, shown], channel_set.kinds[shown]
            steps = {
                k: 3 * np.quantile(np.abs(before[:, shown][:, kinds == k]), 0.97) or 1
                for k in kinds
            }
            layout = {
                "scale": 1 / np.array([steps[k] for k in kinds]),
                "offset": -np.arange(len(shown)),
            }
            labels = sites_of(channel_set.sensors).labels
            names = [labels[channel] for channel in channel_set.channels[shown]]
            cleaned = replace(Curves.of(*place, after), names=names, **layout)
            cleaned = replace(cleaned, units=[DISPLAY_UNITS[kind] for kind in kinds])
            recorded = replace(cleaned, low=before[:, shown], high=before[:, shown], colour=BAD)
            changed = bool(setup.cleaning and setup.cleaning.ticked)
            both = replace(recorded, label="before"), replace(cleaned, label="after")
            plot.curves = both if changed else (cleaned,)
            plot.title = "Before and after cleaning" if changed else "Traces"
            plot.y_range, plot.y_ticks = (
                (-len(shown), 1.5),
                [(-n, t[:9]) for n, t in enumerate(names)],
            )
            units = [DISPLAY_UNITS[kind] for kind in steps]
            amounts = (
                f"{short_number(s / u.size)} {u.name}"
                for s, u in zip(steps.values(), units, strict=True)
            )
            plot.caption = f"{' or '.join(amounts)} between traces"
            if component:
                course = before @ component.filter[channel_set.channels]
                self.course.curves = (Curves.of(*place, course),)
                self.course.y_range, self.course.y_ticks = padded(course.min(), course.max()), []
        for each in (plot, self.course):
            each.x_range, each.x_label = view, "Time (s)"
            show_timeline(each, analysis, with_events=False)
