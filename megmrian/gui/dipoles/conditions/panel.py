"""Conditions: several averages side by side, at one time and on one scale."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QTableWidgetItem

from megmrian.gui.dipoles.conditions.comparison import MOST_SHOWN, Comparison
from megmrian.gui.parts.maps import show_maps, time_text
from megmrian.gui.parts.panel_base import Lack, Panel, row_of, row_table, tool_button
from megmrian.gui.parts.region_names import Namer, RegionNames
from megmrian.gui.parts.scenes import scene_of
from megmrian.gui.parts.time_bar import TimeBar
from megmrian.gui.parts.traces import opacity_for
from megmrian.gui.parts.warning_strip import WarningStrip
from megmrian.gui.session import Session
from megmrian.gui.theme import outline_ticks
from megmrian.gui.views.browser import Browser
from megmrian.gui.views.colour_bar import ColourBar
from megmrian.gui.views.colours import FIELD, series_colour
from megmrian.gui.views.field_map import FieldMapView
from megmrian.gui.views.plot import padded
from megmrian.gui.views.raster import Curves
from megmrian.gui.views.slice import Marker, Reach, SliceView
from megmrian.model.choices import differing
from megmrian.model.notices import Notice
from megmrian.model.readings import goodness_number, goodness_text
from megmrian.model.sensors import DISPLAY_UNITS
from megmrian.study.analysis import Analysis
from megmrian.study.dipoles.conditions import Condition, averages_like, count_of
from megmrian.study.dipoles.notices import conditions_differ, field_cannot_be_fitted
from megmrian.study.setup import Setup
from megmrian.study.signals.mapping import mapped_sensors

_HEADINGS = ("Condition", "Trials", "Goodness %", "nAm", "± mm", "Apart, mm", "Region")
_HINT = (
    "Each condition is fitted at the time cursor, with the masks and the number of dipoles of MRI "
    "Analysis.\nClick a row to move the slices to its dipole; Apart is the distance from that one."
)
_WIDEST_CIRCLE = 0.03
"""Wider ones would hide the slice, so only the chosen condition has them."""
_LONE = (
    "There is nothing to compare. Open a file with several averages, or make two averages of one "
    "recording."
)


def _cells(condition: Condition, chosen: Condition, region_at: Namer | None) -> list[str]:
    analysis, fit = condition.analysis, condition.analysis.fit
    first = [condition.name, str(analysis.recording.trials)]
    if fit is None:
        return [*first, "", "", "", "", condition.no_fit_because]
    others = [dipole.position for dipole in chosen.analysis.dipoles]
    gaps = (min(np.linalg.norm(d.position - at) for at in others) for d in fit.dipoles if others)
    return [
        *first,
        goodness_number(fit.goodness),
        ", ".join(f"{1e9 * dipole.strength:.1f}" for dipole in fit.dipoles),
        ", ".join(f"{1e3 * own.radius:.1f}" if own else "n/a" for own in fit.uncertainties),
        ", ".join(f"{1e3 * gap:.1f}" for gap in gaps) * (condition is not chosen),
        "; ".join(region_at(dipole.position) for dipole in fit.dipoles) if region_at else "",
    ]


def _doubts(condition: Condition, shown: Analysis) -> list[Notice]:
    own = condition.analysis
    others = [name for name in differing(own.choices, shown.choices) if name != "condition"]
    texts = [conditions_differ(others)] if others else []
    texts += own.fit.warnings if own.fit else [field_cannot_be_fitted(condition.no_fit_because)]
    shared = (*shown.setup.health.offset_warnings, *shown.setup.warnings)
    return [text.about(condition.name) for text in texts if text not in shared]


class ConditionsPanel(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.plots = [Browser("") for _ in range(MOST_SHOWN)]
        self.maps, self.bar = [FieldMapView("") for _ in range(MOST_SHOWN)], ColourBar(FIELD)
        self.slices = [SliceView("Coronal"), SliceView("Axial"), SliceView("Sagittal")]
        self.table, self.strip, self.time_bar = row_table(), WarningStrip(_HINT), TimeBar(session)
        self._comparison, self._names = (
            Comparison.of(session),
            RegionNames(session, "Regions of conditions"),
        )
        self._curves: dict[tuple[Setup, bytes], Curves] = {}
        self._shown: object = None

        outline_ticks(self.table)
        self.table.setColumnCount(len(_HEADINGS))
        self.table.setHorizontalHeaderLabels(_HEADINGS)
        self.table.horizontalHeader().setStretchLastSection(True)
        lower = row_of(self.table, *self.slices, spacing=2, margin=0)
        lower.setStretchFactor(self.table, 3)
        for view in self.slices:
            lower.setStretchFactor(view, 1)
        controls = row_of(self.time_bar, tool_button(session, "dipoles.keep", with_text=True))
        controls.setStretchFactor(self.time_bar, 1)
        self.body.addLayout(row_of(*self.plots, spacing=2, margin=0), 3)
        self.body.addLayout(row_of(*self.maps, self.bar, spacing=2, margin=0), 3)
        self.body.addLayout(controls)
        self.body.addLayout(lower, 4)
        self.body.addWidget(self.strip)

        for plot in self.plots:
            plot.pointed.connect(self._point)
            plot.stepped.connect(self._step)
        self.table.currentCellChanged.connect(self.follow)
        self.table.itemChanged.connect(self._tick)

    def _point(self, time: float, gesture: object) -> None:
        self.session.go_to_sample(self.session.analysis.recording.nearest_sample(time), gesture)

    def _step(self, direction: int, far: bool) -> None:
        self.session.go_to_sample(self.session.analysis.sample + direction * (10 if far else 1))

    def _tick(self, item: QTableWidgetItem) -> None:
        self._comparison.tick(item.row(), item.checkState() == Qt.CheckState.Checked)

    def lacks(self, analysis: Analysis) -> Lack | None:
        if reason := analysis.setup.no_sources_because:
            return reason, {}
        if analysis.recording.absent:
            return "The recording's file is missing.", {"Locate…": "study.locate"}
        if count_of(averages_like(self.session.study, analysis)) < 2:
            return _LONE, {"Open…": "open.any"}
        self._comparison.follow(analysis)
        waiting = self._comparison.trouble or "Fitting the conditions…"
        return None if self._comparison.conditions else (waiting, {})

    def refresh(self, analysis: Analysis) -> None:
        conditions, ticked = self._comparison.conditions, self._comparison.ticked
        self.time_bar.refresh(analysis)
        for plot in self.plots:
            plot.cursor_at = analysis.time
            plot.update()
        row = min(max(self.table.currentRow(), 0), len(conditions) - 1)
        region_at = self._names.of(analysis)
        if (state := (conditions, ticked, row, region_at, self.session.display)) == self._shown:
            return
        self._shown, shown = state, {number: conditions[number] for number in ticked}
        self._fill_table(conditions, row, region_at)
        self._show_traces(shown)
        self._show_maps(shown)
        self._show_dipoles(shown, conditions[row])
        own = [text for each in shown.values() for text in _doubts(each, analysis)]
        setup = analysis.setup
        self.strip.show_warnings((*setup.health.offset_warnings, *own, *setup.warnings))

    def _fill_table(self, conditions: tuple[Condition, ...], row: int, names: Namer | None) -> None:
        ticked, states = self._comparison.ticked, Qt.CheckState
        with QSignalBlocker(self.table):
            self.table.setRowCount(len(conditions))
            for number, condition in enumerate(conditions):
                for column, text in enumerate(_cells(condition, conditions[row], names)):
                    if (item := self.table.item(number, column)) is None:
                        self.table.setItem(number, column, item := QTableWidgetItem())
                    item.setText(text)
                    if column == 0:
                        item.setData(Qt.ItemDataRole.DecorationRole, series_colour(number))
                        item.setCheckState(states.Checked if number in ticked else states.Unchecked)
            self.table.setCurrentCell(row, 0)
        for column in range(len(_HEADINGS) - 1):
            self.table.resizeColumnToContents(column)

    def _butterfly(self, analysis: Analysis) -> Curves:
        """Of the kind of channel that the maps show."""
        setup, data = analysis.setup, analysis.setup.data
        mapped = mapped_sensors(setup)
        used = np.flatnonzero(setup.in_use(analysis.joint_mask) & mapped.shown)
        if (key := (setup, used.tobytes())) not in self._curves:
            values = setup.channel_set.read(data, 0, data.length)[:, used]
            curves = Curves.of(
                data.start_time, 1 / data.rate, values / DISPLAY_UNITS[mapped.kind].size
            )
            names = data.sensors.named(setup.channel_set.channels[used])
            self._curves = dict(list(self._curves.items())[-2 * MOST_SHOWN :])
            self._curves[key] = replace(curves, opacity=opacity_for(len(used)), names=names)
        return self._curves[key]

    def _show_traces(self, shown: dict[int, Condition]) -> None:
        curves = [self._butterfly(each.analysis) for each in shown.values()]
        reach = max((np.abs(np.nan_to_num(each.high)).max(initial=0) for each in curves), default=0)
        for place, plot in enumerate(self.plots):
            plot.setVisible(place < len(shown))
        for plot, own, (number, condition) in zip(self.plots, curves, shown.items(), strict=False):
            setup = condition.analysis.setup
            plot.title, plot.curves = condition.name, (replace(own, colour=series_colour(number)),)
            plot.x_range = setup.recording.start_time, setup.recording.end_time
            plot.y_range = padded(-float(reach), float(reach))
            plot.x_label, plot.y_label = "Time (s)", DISPLAY_UNITS[mapped_sensors(setup).kind].name
            plot.update()

    def _show_maps(self, shown: dict[int, Condition]) -> None:
        analyses = [each.analysis for each in shown.values()]
        sites = (mapped_sensors(each.setup).by_site(each.measured) for each in analyses)
        limit = max((float(np.nan_to_num(np.abs(each)).max()) for each in sites), default=0.0)
        for place, view in enumerate(self.maps):
            view.setVisible(place < len(shown))
        for view, own in zip(self.maps, analyses, strict=False):
            view.title = time_text(own, own.time)
            view.caption = f"goodness {goodness_text(own.fit.goodness)}" if own.fit else ""
            show_maps(own, self.session.display, [view], [own.measured], self.bar, limit)

    def _show_dipoles(self, shown: dict[int, Condition], chosen: Condition) -> None:
        to_mri, markers, reaches = chosen.analysis.setup.anatomy.head_to_mri, [], []
        for number, condition in shown.items():
            fit, colour = condition.analysis.fit, series_colour(number)
            for dipole, own in zip(fit.dipoles, fit.uncertainties, strict=True) if fit else ():
                place = to_mri(dipole.position)
                markers.append(
                    Marker(place, to_mri.turn(dipole.moment), colour, condition is chosen)
                )
                if own and (condition is chosen or own.radius < _WIDEST_CIRCLE):
                    reaches.append(Reach(place, own.radius * to_mri.magnification, colour))
        scene = scene_of(chosen.analysis, self.session.display, with_dipoles=False)
        for view in self.slices:
            view.show_scene(replace(scene, markers=tuple(markers), reaches=tuple(reaches)))
