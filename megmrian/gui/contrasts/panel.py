"""Contrast: the ratio on three slices, over its table and one row's time-frequency picture."""

from dataclasses import replace

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QHBoxLayout, QHeaderView, QTableWidgetItem, QVBoxLayout

from megmrian.contrasts.scale import reach_of
from megmrian.contrasts.time_frequency import TimeFrequency
from megmrian.gui.contrasts.made import Contrasts
from megmrian.gui.forms import plain_label
from megmrian.gui.parts.panel_base import Lack, Panel, row_of, row_table, tool_button
from megmrian.gui.parts.warning_strip import WarningStrip
from megmrian.gui.session import Session
from megmrian.gui.views.colour_bar import ColourBar
from megmrian.gui.views.colours import FIELD
from megmrian.gui.views.ratios import TimeFrequencyView, tint_of
from megmrian.gui.views.slice import SliceView
from megmrian.gui.views.slice_scene import Scene, Tint
from megmrian.io.anatomy import template
from megmrian.model.arrays import Array
from megmrian.study.analysis import Analysis
from megmrian.study.contrasts.results import (
    LEVEL,
    ContrastResult,
    Row,
    interval_text,
    key_of,
    name_of,
)

_HINT = "Red is more power in the first condition. Click a row for its place and its picture."
_COLUMNS = ("Region or rhythm", "Band", "Ratio", "95 % interval", "Corrected p")
_OFFER = {"Contrast…": "contrasts.run"}


class ContrastPanel(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.slices = [SliceView("Coronal"), SliceView("Axial"), SliceView("Sagittal")]
        self.bar, self.table, self.strip = ColourBar(FIELD), row_table(), WarningStrip(_HINT)
        self.picture, self.picture_bar = TimeFrequencyView(), ColourBar(FIELD)
        self.about, self.caption = plain_label(wrap=True), plain_label(wrap=True)
        self._contrasts = Contrasts.of(session)
        self._result: ContrastResult | None = None
        self._rows: list[Row] = []
        self._pictures: dict[str, TimeFrequency] = {}
        self._tints: dict[str, Tint] = {}
        self._band = ""
        self.table.setColumnCount(len(_COLUMNS))
        self.table.setHorizontalHeaderLabels(_COLUMNS)
        header = self.table.horizontalHeader()
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)

        top = row_of(tool_button(session, "contrasts.run", with_text=True))
        top.addWidget(self.about, 1)
        right, below = QVBoxLayout(), QHBoxLayout()
        right.addWidget(self.caption)
        right.addLayout(row_of(self.picture, self.picture_bar, spacing=2, margin=0), 1)
        below.addWidget(self.table, 1)
        below.addLayout(right, 1)
        self.body.addLayout(top)
        self.body.addLayout(row_of(*self.slices, self.bar, spacing=2, margin=0), 1)
        self.body.addLayout(below, 1)
        self.body.addWidget(self.strip)

        self.table.itemSelectionChanged.connect(self._choose_row)
        for view in self.slices:
            view.point_picked.connect(lambda point, _: self._go_to(point))
            view.stepped.connect(self._go_to)

    def lacks(self, analysis: Analysis) -> Lack | None:
        if analysis.setup.no_sources_because:
            return analysis.setup.no_sources_because, {"Open electrode positions…": "open.sensors"}
        if analysis.recording.trials is not None:
            return "A contrast needs single trials or a continuous recording, and no average.", {}
        if self._contrasts.current:
            return None
        if self._contrasts.last_asked:
            text = "The data, the head or the regions have changed since the contrast was made."
            return text, {"Contrast again": "contrasts.again"} | _OFFER
        return "There is no contrast of two events, times or recordings yet.", _OFFER

    def refresh(self, analysis: Analysis) -> None:
        result = self._contrasts.current
        assert result is not None
        if result is not self._result:
            self._list(result)

    def _list(self, result: ContrastResult) -> None:
        self._result, self._pictures, self._tints = result, {}, {}
        self._rows = result.rows + sorted(result.rhythms, key=lambda row: row["p"])
        bold = QFont(self.table.font())
        bold.setBold(True)
        with QSignalBlocker(self.table):
            self.table.setRowCount(len(self._rows))
            for line, row in enumerate(self._rows):
                numbers = f"{row['ratio']:.2f}", interval_text(row), f"{row['p']:.2g}"
                for column, text in enumerate((name_of(row), row["band"], *numbers)):
                    self.table.setItem(line, column, item := QTableWidgetItem(text))
                    if row["p"] <= LEVEL:
                        item.setFont(bold)
            self.table.selectRow(self._rows.index(result.clearest))
        pieces = "trials" if result.cut.trials else "blocks"
        self.about.setText("{}; {} and {} {}.".format(result.title, *result.counts, pieces))
        self.strip.show_warnings(result.warnings, "\n".join([*result.cut.notes[:1], _HINT]))
        self._choose_row()

    def _choose_row(self) -> None:
        if not ((result := self._result) and (chosen := self.table.selectedIndexes())):
            return
        row = self._rows[chosen[0].row()]
        self._band, name = row["band"], key_of(row)
        self._contrasts.chosen = name
        self._go_to(result.common.setup.anatomy.head_to_mri(result.place_of(row)))
        caption = name_of(row)
        self.caption.setText(caption[0].upper() + caption[1:])
        self._show_picture()

        def done(picture: TimeFrequency) -> None:
            if result is self._result:
                self._pictures[name] = picture
                self._show_picture()

        if name not in self._pictures:
            self.session.jobs.run("Wavelets", lambda tell: result.time_frequency(name, tell), done)

    def _show_picture(self) -> None:
        self.picture.show_picture(self._pictures.get(self._contrasts.chosen))
        self.picture_bar.show_scale(self.picture.limits, "ratio")

    def _go_to(self, point: Array) -> None:
        """The slices show the MRI of the contrast's first recording, whichever one is shown."""
        assert self._result is not None
        setup, ratios = self._result.common.setup, self._result.volumes[self._band]
        reach = reach_of(ratios.data)
        if self._band not in self._tints:
            self._tints[self._band] = tint_of(ratios, reach)
        here = float(ratios.nearest(point))
        scene = Scene(
            setup.shown_mri.volume,
            setup.anatomy.head_to_mri(setup.head.centre),
            point,
            tint=self._tints[self._band],
            notice=f"{self._band}: {here:.2f} here" if here else self._band,
        )
        if setup.anatomy.is_template:
            scene = replace(scene, scalp=template.scalp(), notice=f"{scene.notice}, template")
        for view in self.slices:
            view.show_scene(scene)
        self.bar.show_scale((1 / reach, reach), "ratio")
