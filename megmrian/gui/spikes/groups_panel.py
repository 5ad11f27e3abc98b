"""Spike groups: on the MRI, each with its average, and how sure its place is."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon, QPalette, QPixmap
from PySide6.QtWidgets import QGridLayout, QHeaderView, QPushButton, QTableWidgetItem

from megmrian.gui.forms import plain_label
from megmrian.gui.parts.background import Background
from megmrian.gui.parts.maps import show_maps
from megmrian.gui.parts.panel_base import Lack, Panel, row_of, row_table, tool_button
from megmrian.gui.parts.region_names import Namer, RegionNames
from megmrian.gui.parts.traces import opacity_for
from megmrian.gui.parts.warning_list import WarningList
from megmrian.gui.session import Session
from megmrian.gui.spikes.scenes import colour_of
from megmrian.gui.spikes.slices import GroupSlices
from megmrian.gui.views.colour_bar import ColourBar
from megmrian.gui.views.colours import FIELD
from megmrian.gui.views.field_map import FieldMapView
from megmrian.gui.views.plot import Plot, padded
from megmrian.gui.views.raster import Curves
from megmrian.model.arrays import Array
from megmrian.model.dipole import Fit
from megmrian.model.readings import goodness_number
from megmrian.model.recording import Recording
from megmrian.model.sensors import DISPLAY_UNITS
from megmrian.spikes import notices
from megmrian.spikes.grouping import FEWEST
from megmrian.spikes.sureness import WIDE
from megmrian.study.analysis import Analysis
from megmrian.study.signals.mapping import mapped_sensors
from megmrian.study.spikes import edits as spike_edits
from megmrian.study.spikes.groups import (
    SpikeGroup,
    groups_of,
    loners_of,
    single_spikes,
    warnings_of,
)

_COLUMNS = {
    "Group": "A click takes the slices to it",
    "Spikes": "How many were averaged",
    "± mm": "The radius about the average's dipole that holds the source 95 times in 100",
    "± on MRI": "That, with the error of the head's place in the MRI or the template",
    "Scatter mm": "Half of the single spikes lie this near. It is mostly noise, and no extent",
    "nAm": "On the rising flank",
    "Goodness %": "Of the average's fit",
    "Doubts": "How many warnings it has",
    "Region": "Where the average's dipole lies",
}
_LEGEND = (
    "Rings are single spikes, and the arrow is their average. The dashed circle is to hold the "
    "source 95 times in 100; the solid one leaves out the error of the head's place in this MRI."
)


def _cells(group: SpikeGroup, name: Namer | None) -> list[str]:
    fit, (own,) = group.average, group.average.uncertainties
    lengths = own and own.radius, own and own.on_mri, group.scatter
    return [
        str(group.number),
        str(len(group.spikes)),
        *(f"{1000 * length:.1f}" if length else "" for length in lengths),
        f"{1e9 * fit.dipoles[0].strength:.1f}",
        goodness_number(fit.goodness),
        f"⚠ {len(fit.warnings)}" if fit.warnings else "none",
        "perhaps " * ((group.radius or 0) > WIDE) + name(fit.dipoles[0].position) if name else "",
    ]


def _counts(analysis: Analysis) -> str:
    fitted, loners = single_spikes(analysis.kept), loners_of(analysis.kept)
    waiting, noise = analysis.spikes.judged("open"), fitted[0].made_with.get("noise")
    return (
        f"Fitted: {len(fitted)}. In no group (grey): {len(loners)}. Not judged, so left out: "
        f"{len(waiting)}. Noise: {noise.words if noise else 'not recorded'}."
    )


class SpikeGroupsPanel(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.slices = [GroupSlices(session), GroupSlices(session)]
        self.average, self.bar = Plot("Average"), ColourBar(FIELD)
        self.maps = [FieldMapView("Measured"), FieldMapView("Model")]
        self.table, self.count = row_table(), plain_label()
        self.doubts = WarningList(session)
        self.open, self.back = QPushButton("Open its average"), QPushButton("Back to the spikes")
        self._names = RegionNames(session, "Regions of groups")
        self._averages: Background[tuple[Fit, Recording]] = Background(session, "Averaging a group")
        self._groups: tuple[SpikeGroup, ...] = ()
        self._listed: object = None

        self.table.setColumnCount(len(_COLUMNS))
        for column, (head, tip) in enumerate(_COLUMNS.items()):
            self.table.setHorizontalHeaderItem(column, item := QTableWidgetItem(head))
            item.setToolTip(tip)
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.table.horizontalHeader().setStretchLastSection(True)
        self.open.setToolTip("As a recording of its own, to fit at other times or with two dipoles")
        legend = plain_label(_LEGEND, QPalette.ColorRole.PlaceholderText, wrap=True)
        refit = tool_button(session, "spikes.fit", with_text=True)
        grid, low = QGridLayout(), row_of(self.table, self.doubts, spacing=2, margin=0)
        grid.setSpacing(2)
        for row, slices in enumerate(self.slices):
            grid.addWidget(slices, row, 0)
            grid.setRowStretch(row, 1)
        grid.addWidget(self.average, 0, 1)
        grid.addLayout(row_of(*self.maps, self.bar, spacing=2, margin=0), 1, 1)
        for place, (above, below) in enumerate(((2, 1), (1, 1))):
            grid.setColumnStretch(place, above)
            low.setStretch(place, below)
        for widget in (self.table, self.doubts):
            widget.setFixedHeight(7 * self.fontMetrics().height())
        self.body.addLayout(grid, 1)
        self.body.addLayout(row_of(legend))
        self.body.addLayout(low)
        self.body.addLayout(row_of(self.count, None, refit, self.open, self.back))

        self.table.itemSelectionChanged.connect(self._choose)
        self.table.clicked.connect(self._choose)
        self.open.clicked.connect(self._open_average)
        self.back.clicked.connect(lambda: session.workspace_wanted.emit("spikes"))

    @property
    def chosen(self) -> SpikeGroup | None:
        return self._groups[max(self.table.currentRow(), 0)] if self._groups else None

    def _choose(self) -> None:
        for slices in self.slices:
            slices.go_back()
        self.follow()

    def _open_average(self) -> None:
        session, analysis, group = self.session, self.session.analysis, self.chosen
        assert group is not None
        session.add(
            f"Average of group {group.number}",
            lambda progress: [spike_edits.open_average(analysis, group, progress)],
            lambda: session.workspace_wanted.emit("dipoles"),
        )

    def lacks(self, analysis: Analysis) -> Lack | None:
        if not analysis.setup.no_sources_because and single_spikes(analysis.kept):
            return None
        fit = {"Fit and group": "spikes.fit"} if analysis.spikes.judged("accepted") else {}
        need = analysis.setup.no_sources_because or "No spikes have been fitted here yet."
        return need, fit | {"Go to Spikes": "workspace.spikes"}

    def _list(self, analysis: Analysis) -> None:
        name, table = self._names.of(analysis), self.table
        if (analysis.kept, name) == self._listed:
            return
        self._listed, self._groups = (analysis.kept, name), groups_of(analysis.kept)
        table.blockSignals(True)
        table.setRowCount(len(self._groups))
        for row, group in enumerate(self._groups):
            items = [QTableWidgetItem(text) for text in _cells(group, name)]
            swatch = QPixmap(10, 10)
            swatch.fill(colour_of(group))
            items[0].setIcon(QIcon(swatch))
            for column, item in enumerate(items):
                item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
                table.setItem(row, column, item)
        table.selectRow(max(table.currentRow(), 0))
        table.blockSignals(False)

    def _show_slices(self, analysis: Analysis) -> None:
        """Two groups at a time, of which one is the chosen."""
        groups, (upper, lower) = self._groups, self.slices
        first = max(min(self.table.currentRow(), len(groups) - 2), 0)
        upper.show_group(analysis, groups[first] if groups else None)
        lower.setVisible(len(groups) > 1)
        if len(groups) > 1:
            lower.show_group(analysis, groups[first + 1])

    def _show_average(self, analysis: Analysis) -> None:
        setup, group, plot = analysis.setup, self.chosen, self.average
        plot.curves, plot.cursor_at, plot.caption = (), None, ""
        fields: list[Array | None] = [None, None]
        if group:
            self._averages.want(
                (group.average, setup, analysis.spikes),
                lambda progress: (group.average, spike_edits.average_of(analysis, group, progress)),
            )
        if group and (made := self._averages.result) and made[0] is group.average:
            average, mapped = made[1], mapped_sensors(setup)
            flank, unit = spike_edits.flank_time(analysis, group), DISPLAY_UNITS[mapped.kind]
            whole = setup.channel_set.read(average, 0, average.length)
            fields = [
                whole[average.nearest_sample(flank)],
                setup.forward.field(group.average.dipoles),
            ]
            values = whole[:, mapped.shown] / unit.size
            curves = Curves.of(1000 * average.start_time, 1000 / average.rate, values)
            plot.curves = (replace(curves, opacity=opacity_for(values.shape[1])),)
            plot.x_range = 1000 * average.start_time, 1000 * average.end_time
            plot.y_range, plot.cursor_at = padded(values.min(), values.max()), 1000 * flank
            plot.x_label, plot.y_label = "Time from the peak (ms)", unit.name
            plot.caption = f"group {group.number}, fitted at {1000 * flank:.0f} ms from the peak"
        plot.hint = self._averages.trouble if group else "No group"
        plot.update()
        show_maps(analysis, self.session.display, self.maps, fields, self.bar)

    def refresh(self, analysis: Analysis) -> None:
        self._list(analysis)
        self._show_slices(analysis)
        self._show_average(analysis)
        self.count.setText(_counts(analysis))
        texts = list(spike_edits.outdated_fits(analysis))
        if spike_edits.fits_are_stale(analysis):
            texts.append(notices.spike_fits_stale())
        if not self._groups:
            texts.append(notices.no_spike_group(FEWEST))
        texts += warnings_of(self._groups, analysis.setup.warnings)
        self.doubts.show_warnings(texts)
        self.open.setEnabled(self.chosen is not None)
