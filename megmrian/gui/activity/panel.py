"""Activity: the clusters in time and in feature space, and what each one is like."""

from dataclasses import replace
from functools import lru_cache
from itertools import starmap

import numpy as np
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QCheckBox, QGridLayout, QTableWidgetItem

from megmrian.gui.parts.maps import show_maps
from megmrian.gui.parts.panel_base import Lack, Panel, row_of, row_table, tool_button
from megmrian.gui.parts.region_names import Namer, RegionNames
from megmrian.gui.parts.scenes import scene_of
from megmrian.gui.parts.space_view import space_view
from megmrian.gui.parts.warning_strip import WarningStrip
from megmrian.gui.parts.zoom import Zoom
from megmrian.gui.session import Session
from megmrian.gui.views.browser import Browser
from megmrian.gui.views.colour_bar import ColourBar
from megmrian.gui.views.colours import FIELD, series_colour
from megmrian.gui.views.field_map import FieldMapView
from megmrian.gui.views.plot import Plot
from megmrian.gui.views.raster import Curves
from megmrian.gui.views.slice import SliceView
from megmrian.gui.views.space import Space
from megmrian.model.activity import Activity, Cluster
from megmrian.model.arrays import Array
from megmrian.model.readings import goodness_number
from megmrian.study.activity import jobs as activity_jobs
from megmrian.study.analysis import Analysis
from megmrian.study.choices import outdated
from megmrian.study.dipoles import patterns

_HINT = "Click a cluster in the table, over time or in 3D; MEG Analysis then shades it."
_COLUMNS = ("Cluster", "Time %", "Stretches", "Goodness %", "Dimension", "Regions of its dipoles")
_AXES = ((1, 0, 0), (0, 1, 0), (0, 0, 1))


@lru_cache(maxsize=1)
def _feature_space(activity: Activity) -> Space:
    points = (
        0.11 * activity.features / np.maximum(np.quantile(activity.features, 0.995, axis=0), 1e-30)
    )
    table = np.array([series_colour(n).getRgb() for n in range(len(activity.clusters))])
    sides = dict(zip(activity.feature_names, _AXES, strict=True))
    colours, nothing = table[activity.feature_labels], np.empty((0, 3))
    shares = np.full(len(points), 0.6)  # A smaller dot is mostly its dark rim.
    return Space(np.zeros(3), (), nothing, points, shares, colours=colours, sides=sides)


@lru_cache(maxsize=1)
def _lanes(activity: Activity, start: float, rate: float) -> tuple[Curves, ...]:
    def lane(number: int) -> Curves:
        level = np.where(activity.labels == number, np.float32(number + 1), np.float32("nan"))[
            :, None
        ]
        return Curves(start, 1 / rate, level - 0.4, level + 0.4, series_colour(number))

    return tuple(map(lane, range(len(activity.clusters))))


def _highest_slope(number: int, cluster: Cluster) -> Curves:
    radii, name = cluster.dimension.log_radii, f"cluster {number + 1}"
    curve = Curves.of(radii[0], radii[1] - radii[0], cluster.dimension.slopes[-1])
    return replace(curve, colour=series_colour(number), names=[name], label=name, width=1.5)


class ActivityPanel(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.timeline = Browser("Clusters over time")
        self.space = space_view(session, "Drawing the clusters")
        self.map, self.bar = FieldMapView("Main pattern"), ColourBar(FIELD)
        self.slices, self.slopes = [SliceView("Axial"), SliceView("Sagittal")], Plot("Local slope")
        self.table, self.strip = row_table(), WarningStrip(_HINT)
        self._zoom, self._names = Zoom(session), RegionNames(session, "Cluster regions")
        self.all_slopes = QCheckBox("Slopes of all clusters")
        self._shown: object = None
        self.space.title, self.space.azimuth = "Features", np.radians(125)
        self.table.setColumnCount(len(_COLUMNS))
        self.table.setHorizontalHeaderLabels(_COLUMNS)
        self.table.horizontalHeader().setStretchLastSection(True)
        entries = (
            "activity.classify",
            "activity.onsets_to_triggers",
            "activity.keep_dipoles",
        )
        grid = QGridLayout()
        grid.setSpacing(2)
        grid.addWidget(self.timeline, 0, 0)
        grid.addWidget(self.table, 1, 0)
        grid.addWidget(self.space, 0, 1, 2, 1)
        grid.addLayout(row_of(self.map, self.bar, *self.slices, spacing=2, margin=0), 2, 0)
        grid.addWidget(self.slopes, 2, 1)
        for row, share in enumerate((3, 2, 4)):
            grid.setRowStretch(row, share)
        grid.setColumnStretch(0, 2)
        grid.setColumnStretch(1, 1)
        self.body.addLayout(
            row_of(*(tool_button(session, path, True) for path in entries), None, self.all_slopes)
        )
        self.body.addLayout(grid, 1)
        self.body.addWidget(self.strip)
        self.table.currentCellChanged.connect(lambda row: self._choose(row))
        self.all_slopes.toggled.connect(self.follow)
        self.timeline.pointed.connect(self._point)
        self.timeline.view_wanted.connect(self._zoom.move)
        self.space.source_picked.connect(self._pick)

    @property
    def _activity(self) -> Activity:
        assert self.session.analysis.activity is not None
        return self.session.analysis.activity

    def _choose(self, number: int) -> None:
        if number >= 0:
            self.session.look(lambda analysis: activity_jobs.choose_cluster(analysis, number))

    def _point(self, time: float) -> None:
        sample = self.session.analysis.recording.nearest_sample(time)
        self._choose(int(self._activity.labels[sample]))
        self.session.look(lambda analysis: analysis.at_sample(sample))

    def _pick(self, point: Array) -> None:
        gaps = np.linalg.norm(_feature_space(self._activity).points - point, axis=1)
        self._choose(int(self._activity.feature_labels[gaps.argmin()]))

    def lacks(self, analysis: Analysis) -> Lack | None:
        if analysis.setup.no_sources_because:
            return analysis.setup.no_sources_because, {}
        offer = {"Classify…": "activity.classify"}
        return (
            None
            if analysis.activity
            else ("The samples have not been sorted into kinds yet.", offer)
        )

    def refresh(self, analysis: Analysis) -> None:
        activity, recording, display = self._activity, analysis.recording, self.session.display
        number, plot, count = analysis.cluster or 0, self.timeline, len(activity.clusters)
        cluster, whole = activity.clusters[number], (recording.start_time, recording.end_time)
        plot.x_range = self._zoom.view(activity, whole, 8 / recording.rate)
        plot.curves, plot.cursor_at = (
            _lanes(activity, recording.start_time, recording.rate),
            analysis.time,
        )
        plot.y_range, plot.x_label, plot.y_label = (0.4, count + 0.6), "Time (s)", "Cluster"
        plot.y_ticks = [(n, str(n)) for n in range(1, count + 1, 1 + count // 8)]
        plot.update()
        self.space.show_space(_feature_space(activity), (), np.zeros(3))
        with QSignalBlocker(self.table):
            if (state := (activity, self._names.of(analysis))) != self._shown:
                self._shown = state
                self._fill_table(*state)
            self.table.selectRow(number)
        self.map.caption = f"cluster {number + 1}"
        show_maps(analysis, display, [self.map], [cluster.field], self.bar)
        alone = replace(analysis, kept=cluster.sample_fits, trajectory=(), tomogram=None)
        fit = cluster.fit
        if patterns.is_on(analysis, patterns.name_of_cluster(number)):
            fit = analysis.fit
        else:
            alone = alone.with_dipoles(fit.dipoles if fit else (), 0)
        then = cluster.fit.made_with if cluster.fit else {}
        old = outdated("cluster", then, analysis.choices, but=["mask"])
        # Each sample's circle of uncertainty would bury the slices.
        shown = replace(display, overlays=display.overlays - {"confidence", "uncertainty"})
        scene = scene_of(alone, shown, fit=fit)
        markers = tuple(
            marker._replace(colour=series_colour(number)) for marker in scene.markers[:1]
        )
        for view in self.slices:
            view.show_scene(replace(scene, markers=markers + scene.markers[1:]))
        self._show_slopes(cluster)
        self.strip.show_warnings(
            (*old, *(fit.warnings if fit else ()), *cluster.dimension.warnings)
        )

    def _fill_table(self, activity: Activity, region_at: Namer | None) -> None:
        self.table.setRowCount(len(activity.clusters))
        for row, cluster in enumerate(activity.clusters):
            shares = activity_jobs.commonest_regions(cluster, region_at) if region_at else {}
            texts = (
                str(row + 1),
                f"{100 * np.mean(activity.labels == row):.1f}",
                str(len(activity.stretches(row))),
                goodness_number(cluster.fit.goodness) if cluster.fit else "n/a",
                f"{value:.2f}" if (value := cluster.dimension.value) else "no plateau",
                ", ".join(f"{name} {100 * share:.0f} %" for name, share in shares.items()),
            )
            items = list(map(QTableWidgetItem, texts))
            items[0].setData(Qt.ItemDataRole.DecorationRole, series_colour(row))
            for column, item in enumerate(items):
                self.table.setItem(row, column, item)
        for column in range(len(_COLUMNS) - 1):
            self.table.resizeColumnToContents(column)

    def _show_slopes(self, cluster: Cluster) -> None:
        plot, found = self.slopes, cluster.dimension
        radii, known = found.log_radii, found.log_radii[np.isfinite(found.slopes[1])]
        curves = Curves.of(radii[0], radii[1] - radii[0], found.slopes.T.copy())
        names = [f"embedding {n + 1}" for n in range(len(found.slopes))]
        plot.curves = (replace(curves, names=names),)
        plot.x_range = (known[0] if len(known) > 1 else radii[0], radii[-1])
        plot.y_range, plot.x_label, plot.y_label = (
            (0, len(found.slopes) + 0.5),
            "Log radius",
            "Slope",
        )
        plot.hint = "" if len(known) else "Too few samples"
        result = f"dimension {found.value:.2f}" if found.value else "no plateau"
        plot.caption = f"embeddings 1 to {len(found.slopes)}: {result}"
        if self.all_slopes.isChecked():
            plot.curves = tuple(starmap(_highest_slope, enumerate(self._activity.clusters)))
            plot.caption = f"embedding {len(found.slopes)}"
        plot.update()
