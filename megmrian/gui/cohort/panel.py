"""Group maps: a cohort's power or contrast on the template, over the list of its peaks."""

from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QComboBox, QHeaderView, QTableWidgetItem

from megmrian.cohort.peaks import Kinds, described, peaks_of, significant
from megmrian.cohort.statistics import LEVEL
from megmrian.gui.cohort.opening import Opened, OpenMaps
from megmrian.gui.forms import number, plain_label, tick
from megmrian.gui.parts.panel_base import Lack, Panel, row_of, row_table
from megmrian.gui.parts.warning_strip import WarningStrip
from megmrian.gui.session import Session
from megmrian.gui.views.colour_bar import ColourBar
from megmrian.gui.views.colours import POWER
from megmrian.gui.views.slice import Glow, Scene, SliceView
from megmrian.io.anatomy import template
from megmrian.model.anatomy import Volume
from megmrian.model.arrays import Array
from megmrian.model.group_maps import MapKind
from megmrian.model.region_words import in_words
from megmrian.study.analysis import Analysis

_NO_MAP = (
    "There is no group map. The command 'megmrian batch' writes them as group_*.nii.gz.",
    {"Open group map…": "open.group_map"},
)
_HINT = "Click a peak or a slice to go there. A power of 1 is the band's, spread evenly."
_COLUMNS = {"power": "Mean power", "difference": "Difference", "ratio": "Ratio", "p": "Corrected p"}


class _View(NamedTuple):
    """A way to show one map. Slices draw what is positive, so a contrast has one for each side."""

    name: str
    kind: MapKind
    unit: str
    sign: int = 1

    def of(self, kinds: Kinds) -> Array:
        data = kinds[self.kind].data
        scale = {"ratio": np.log2, "p": np.log10}.get(self.kind)
        return np.maximum(self.sign * (scale(np.maximum(data, 1e-30)) if scale else data), 0)


def _views(kinds: Kinds, sides: tuple[str, str] | None) -> list[_View]:
    a, b = sides or ("A", "B")
    views = (
        _View(f"More with {a}", "difference", "× even"),
        _View(f"More with {b}", "difference", "× even", -1),
        _View(f"{a} over {b}", "ratio", "log₂"),
        _View(f"{b} over {a}", "ratio", "log₂", -1),
        _View("Corrected p", "p", "−log₁₀", -1),
        _View("Mean power", "power", "× even"),
    )
    return [view for view in views if view.kind in kinds]


def _cells(kinds: Kinds, point: Array) -> dict[str, str]:
    said = described(kinds, point)
    place = {"MNI mm": ", ".join(map(str, said["mni_mm"])), "Region": in_words(said["region"])}
    return place | {title: f"{said[kind]:.3g}" for kind, title in _COLUMNS.items() if kind in said}


class GroupMapsPanel(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.slices = [SliceView("Coronal"), SliceView("Axial"), SliceView("Sagittal")]
        self.bar, self.peaks = ColourBar(POWER), row_table()
        self.strip = WarningStrip(_HINT, with_remedies=False)
        self.band, self.view, self.threshold = (
            QComboBox(),
            QComboBox(),
            number(20, 0, 99, "%", 0, 5),
        )
        self.significant = tick(f"Only where p ≤ {LEVEL:g}", True)
        self.about, self.at_cursor = plain_label(wrap=True), plain_label(wrap=True)
        self._opened: Opened | None = None
        self._views: list[_View] = []
        self._glow: Glow | None = None
        self._peaks: list[Array] = []
        self._cursor, self._caution = np.zeros(3), ""
        for box in (self.band, self.view):
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
            box.setMaximumWidth(380)
        self.peaks.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)

        choices = "Band", self.band, self.view, self.significant, "Threshold", self.threshold
        self.body.addLayout(row_of(*choices, None))
        self.body.addLayout(row_of(self.about))
        self.body.addLayout(row_of(*self.slices, self.bar, spacing=2, margin=0), 5)
        self.body.addLayout(row_of(self.at_cursor))
        self.body.addWidget(self.peaks, 2)
        self.body.addWidget(self.strip)

        self.band.currentIndexChanged.connect(lambda _: self._offer_views(None))
        self.view.currentIndexChanged.connect(lambda _: self._show_map())
        self.significant.toggled.connect(lambda _: self._show_map())
        self.threshold.valueChanged.connect(lambda _: self._go_to(self._cursor))
        self.peaks.itemSelectionChanged.connect(self._go_to_peak)
        for view in self.slices:
            view.point_picked.connect(lambda point, _: self._go_to(point))
            view.stepped.connect(self._go_to)

    @property
    def _kinds(self) -> Kinds:
        assert self._opened is not None
        return self._opened.maps.bands[self.band.currentText()]

    def lacks(self, analysis: Analysis) -> Lack:
        return _NO_MAP

    def without_recording(self) -> Lack:
        return _NO_MAP

    def follow(self) -> None:
        """It shows the same with any recording, or with none."""
        if (opened := OpenMaps.of(self.session).opened) is None:
            super().follow()
        elif opened is not self._opened and self.isVisible():
            self._opened = opened
            self._stack.setCurrentWidget(self._content)
            with QSignalBlocker(self.band), self.session.guarded():
                self.band.clear()
                self.band.addItems(list(opened.maps.bands))
                self.band.setCurrentText(opened.band)
                self.about.setText(opened.maps.about)
                self.strip.show_warnings(opened.maps.warnings)
                self._offer_views(opened.kind)

    def _offer_views(self, kind: MapKind | None) -> None:
        """Of that kind, the side that has more to show; without a kind, the present view."""
        assert self._opened is not None
        kinds, present = self._kinds, self.view.currentText()
        self._views = views = _views(kinds, self._opened.maps.sides)
        found = significant(kinds) if "p" in kinds else np.False_
        weights = found if found.any() else 1
        own = [view for view in views if (view.kind == kind if kind else view.name == present)]
        first = max(own, key=lambda view: (view.of(kinds) * weights).max(), default=views[0])
        with QSignalBlocker(self.view):
            self.view.clear()
            self.view.addItems([view.name for view in views])
            self.view.setCurrentIndex(views.index(first))
        self._show_map()

    def _show_map(self) -> None:
        kinds, view = self._kinds, self._views[self.view.currentIndex()]
        contrasted = view.kind != "power"
        self.significant.setEnabled(contrasted and "p" in kinds)
        masked = contrasted and "p" in kinds and self.significant.isChecked()
        data = view.of(kinds) * (significant(kinds) if masked else 1)
        volume = Volume(data.astype(np.float32), kinds[view.kind].voxel_to_mri)
        self._glow, self._peaks = Glow(volume) if data.any() else None, peaks_of(volume)
        self._caution = "not tested for significance" * (contrasted and not masked)
        self._caution = "nothing is significant" if masked and not data.any() else self._caution
        self.bar.show_scale((0, float(data.max())) if data.any() else None, view.unit)
        titles = list(_cells(kinds, self._cursor))
        with QSignalBlocker(self.peaks):
            self.peaks.setColumnCount(len(titles))
            self.peaks.setHorizontalHeaderLabels(titles)
            self.peaks.setRowCount(len(self._peaks))
            for row, peak in enumerate(self._peaks):
                for column, text in enumerate(_cells(kinds, peak).values()):
                    self.peaks.setItem(row, column, QTableWidgetItem(text))
        self._go_to(self._peaks[0] if self._peaks else self._cursor)

    def _go_to_peak(self) -> None:
        if rows := self.peaks.selectedIndexes():
            self._go_to(self._peaks[rows[0].row()])

    def _go_to(self, point: Array) -> None:
        self._cursor, brain = point, template.mri().volume
        scene = Scene(
            brain,
            brain.box.mean(axis=0),
            point,
            threshold=self.threshold.value() / 100,
            notice=self._caution,
            glow=self._glow,
            scalp=template.scalp(),
        )
        for view in self.slices:
            view.show_scene(scene)
        cells = _cells(self._kinds, point)
        if not brain.nearest(point) and not cells["Region"]:  # The maps end with the brain.
            cells = {"MNI mm": cells["MNI mm"], "Region": "outside the brain"}
        self.at_cursor.setText(
            "   ".join(f"{name}: {text}" for name, text in cells.items() if text)
        )
        with QSignalBlocker(self.peaks):
            self.peaks.clearSelection()
            for row, peak in enumerate(self._peaks):
                if peak is point:
                    self.peaks.selectRow(row)
