"""Co-registration: the fiducials on the slices, and how far the head shape lies from the scalp."""

from dataclasses import replace

import numpy as np
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QButtonGroup, QGridLayout, QRadioButton

from megmrian.gui.parts.background import Background
from megmrian.gui.parts.panel_base import Lack, Panel, row_of, tool_button
from megmrian.gui.parts.scenes import scene_of
from megmrian.gui.parts.warning_strip import WarningStrip
from megmrian.gui.session import Session
from megmrian.gui.theme import outline_ticks
from megmrian.gui.views.colours import series_colour
from megmrian.gui.views.plot import Plot
from megmrian.gui.views.raster import Curves
from megmrian.gui.views.slice import Marker, SliceView
from megmrian.head.coregistration import FIDUCIAL_NAMES, digitised, judge
from megmrian.head.scalp import heights_above
from megmrian.model.anatomy import Surface
from megmrian.model.arrays import Array
from megmrian.study.analysis import Analysis
from megmrian.study.head import edits as head_edits

_WITH_MRI = (
    "Choose a fiducial and click it on the slices; the wheel steps through them. Then Fit head "
    "shape."
)
_WITHOUT_MRI = "Open the subject's MRI to co-register it, or scale the template to the head."
_KEY = "\nBlue dots are the digitised points, and hollow rings the digitised fiducials."


class CoregistrationPanel(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.slices = [SliceView("Coronal"), SliceView("Axial"), SliceView("Sagittal")]
        self.plot, self.strip = Plot("Distance to the scalp"), WarningStrip()
        self.choices = [QRadioButton(name.capitalize()) for name in ("look", *FIDUCIAL_NAMES)]
        self._group = QButtonGroup(self)
        self._scalp: Background[tuple[object, Surface | None]] = Background(session, "Scalp")
        for index, button in enumerate(self.choices):
            self._group.addButton(button, index)
            outline_ticks(button)
        self.choices[0].setChecked(True)
        self._group.idClicked.connect(self._look_at_fiducial)
        names = ("match_fiducials", "fit_shape", "scale_template", "save_transform")
        tools = [tool_button(session, f"head.{name}", True) for name in names]
        grid = QGridLayout()
        grid.setSpacing(2)
        for index, view in enumerate(self.slices):
            grid.addWidget(view, *divmod(index, 2))
        grid.addWidget(self.plot, 1, 1)
        self.body.addLayout(row_of(*self.choices, None))
        self.body.addLayout(grid, 1)
        self.body.addLayout(row_of(*tools, None))
        self.body.addWidget(self.strip)
        for view in self.slices:
            view.point_picked.connect(self._pick)
            view.stepped.connect(self._go_to)

    def _go_to(self, point: Array) -> None:
        self.session.look(lambda a: replace(a, place=a.setup.anatomy.head_to_mri.inverse(point)))

    def _look_at_fiducial(self, choice: int) -> None:
        """Where it is set, or else where the digitised one lies."""
        analysis, own = self.session.analysis, self.session.analysis.recording.sensors.fiducials
        if choice and np.isfinite(analysis.fiducials[choice - 1]).all():
            self._go_to(analysis.fiducials[choice - 1])
        elif choice and own is not None:
            self._go_to(analysis.setup.anatomy.head_to_mri(own[choice - 1]))

    def _pick(self, point: Array, gesture: object) -> None:
        if (choice := self._group.checkedId()) and self.session.analysis.setup.mri:
            label = f"Set the {FIDUCIAL_NAMES[choice - 1]}"
            self.session.edit(
                label, lambda a: head_edits.set_fiducial(a, choice - 1, point), gesture
            )
        else:
            self._go_to(point)

    def lacks(self, analysis: Analysis) -> Lack | None:
        return (
            (analysis.setup.no_sources_because, {}) if analysis.setup.no_sources_because else None
        )

    def refresh(self, analysis: Analysis) -> None:
        setup, sensors = analysis.setup, analysis.recording.sensors
        to_mri, mri = setup.anatomy.head_to_mri, setup.mri
        for button in self.choices[1:]:
            button.setEnabled(mri is not None)
        self._scalp.want([mri], lambda _: (mri, head_edits.scalp_of(mri)))
        ready = self._scalp.result is not None and self._scalp.result[0] is mri
        scalp = self._scalp.result[1] if self._scalp.result and ready else None
        theirs = () if sensors.fiducials is None else to_mri(sensors.fiducials)
        markers = tuple(
            Marker(point, np.zeros(3), series_colour(index), filled)
            for points, filled in ((theirs, False), (analysis.fiducials, True))
            for index, point in enumerate(points)
            if np.isfinite(point).all()
        )
        points = to_mri(digitised(sensors))
        scene = scene_of(replace(analysis, tomogram=None), self.session.display, with_dipoles=False)
        outlines = (*scene.outlines, *([(scalp, QColor("#7d8590"))] if scalp and mri else []))
        for view in self.slices:
            view.show_scene(replace(scene, markers=markers, trail=points, outlines=outlines))
        self._show_distances(np.abs(heights_above(scalp, points)[0]) if scalp else np.empty(0))
        doubts = setup.anatomy.warnings + setup.coregistration_warnings
        if mri and setup.trans and ready:
            doubts += judge(sensors, mri, to_mri, analysis.fiducials).warnings
        self.strip.show_warnings(doubts, (_WITH_MRI if mri else _WITHOUT_MRI) + _KEY)

    def _show_distances(self, distances: Array) -> None:
        plot, ordered = self.plot, 1000 * np.sort(distances)
        plot.curves, plot.caption, plot.hint = (), "", "No head shape, or no scalp in the MRI"
        plot.x_range, plot.x_label, plot.y_label = (0, 100), "Points, nearest first (%)", "mm"
        plot.y_range = 0, max(1.1 * ordered.max(initial=0), 5)
        if len(ordered) > 1:
            plot.curves, plot.hint = (Curves.of(0, 100 / (len(ordered) - 1), ordered),), ""
            plot.caption = f"median {np.median(ordered):.1f} mm"
        plot.update()
