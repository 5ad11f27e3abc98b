"""MRI Analysis: three slices, the tangential section, two field maps, and the butterfly plot."""

from dataclasses import replace

from megmrian.gui.dipoles.landscapes import Landscapes
from megmrian.gui.forms import plain_label
from megmrian.gui.parts.butterfly import Butterfly
from megmrian.gui.parts.images import Images
from megmrian.gui.parts.maps import FitMaps
from megmrian.gui.parts.panel_base import Lack, Panel, row_of, tool_button
from megmrian.gui.parts.region_names import RegionNames
from megmrian.gui.parts.scenes import scene_of
from megmrian.gui.parts.time_bar import TimeBar
from megmrian.gui.parts.warning_strip import WarningStrip
from megmrian.gui.session import Session
from megmrian.gui.views.colour_bar import ColourBar
from megmrian.gui.views.colours import GOODNESS, POWER
from megmrian.gui.views.slice import SliceView
from megmrian.gui.views.tangential import TangentialView
from megmrian.model.arrays import Array
from megmrian.model.notices import as_notices
from megmrian.model.readings import goodness_text
from megmrian.study.analysis import Analysis
from megmrian.study.dipoles import edits as dipole_edits
from megmrian.study.dipoles.notices import field_of_a_pattern

_HINT = (
    "Click or drag on a slice to move the dipole, then run Inverse. The wheel steps through "
    "slices; Ctrl+wheel zooms.\nClick or drag in the tangential section to set the moment; a "
    "right click there takes the next dipole."
)


class MriAnalysisPanel(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.slices = [SliceView("Coronal"), SliceView("Axial"), SliceView("Sagittal")]
        self.tangential, self.maps = TangentialView(), FitMaps()
        self.power_bar, self.time_bar = ColourBar(POWER), TimeBar(session)
        self.goodness, self.strip = plain_label(), WarningStrip(_HINT)
        self.butterfly = Butterfly(session)
        self._names = RegionNames(session, "Segmentation")
        self._landscapes = Landscapes()
        font = self.goodness.font()
        font.setBold(True)
        self.goodness.setFont(font)
        self.goodness.setFixedSize(self.goodness.fontMetrics().size(0, "Goodness -000.0 % "))

        upper = row_of(*self.slices, self.power_bar, spacing=2, margin=0)
        lower = row_of(spacing=2, margin=0)
        for pane in (self.tangential, self.maps.measured, self.maps.model):
            lower.addWidget(pane, 1)
        lower.addWidget(self.maps.bar)
        lower.addWidget(self.butterfly, 2)
        residual = tool_button(session, "maps.residual", with_text=True)
        landscape = tool_button(session, "overlay.landscape", with_text=True)
        controls = row_of(self.time_bar, landscape, residual, self.goodness)
        controls.setStretchFactor(self.time_bar, 1)
        self.body.addLayout(upper, 11)
        self.body.addLayout(lower, 9)
        self.body.addLayout(controls)
        self.body.addWidget(self.strip)

        for view in self.slices:
            view.point_picked.connect(self._move_dipole)
            view.stepped.connect(self._move_slices)
        self.tangential.moment_picked.connect(self._set_moment)
        self.tangential.right_clicked.connect(lambda _: session.look(dipole_edits.next_dipole))

    def _to_head(self, point: Array) -> Array:
        return self.session.analysis.setup.anatomy.head_to_mri.inverse(point)

    def _move_dipole(self, point: Array, gesture: object) -> None:
        position, refit = self._to_head(point), self.session.display.moment_follows
        self.session.edit("Move dipole", lambda a: dipole_edits.move(a, position, refit), gesture)

    def _move_slices(self, point: Array) -> None:
        self.session.look(lambda analysis: replace(analysis, place=self._to_head(point)))

    def _set_moment(self, moment: Array, gesture: object) -> None:
        moment = self.session.analysis.setup.anatomy.head_to_mri.inverse.turn(moment)
        self.session.edit("Set moment", lambda a: dipole_edits.set_moment(a, moment), gesture)

    def lacks(self, analysis: Analysis) -> Lack | None:
        no_sources_because = analysis.setup.no_sources_because
        return (
            (no_sources_because, {"Open electrode positions…": "open.sensors"})
            if no_sources_because
            else None
        )

    def refresh(self, analysis: Analysis) -> None:
        setup, fit, display = analysis.setup, analysis.fit, self.session.display
        labels = self._names.labels(analysis) if "segmentation" in display.overlays else None
        scene = scene_of(analysis, display, labels=labels)
        if "landscape" in display.overlays:
            scene = replace(scene, landscape=self._landscapes.of(analysis), density=None, axes=None)
        elif "image" in display.overlays:
            scene = Images.of(self.session).over(scene, analysis)
        for view in self.slices:
            view.show_scene(scene)
        self.power_bar.colours = GOODNESS if scene.landscape else POWER
        scale = (0, 100) if scene.density or scene.axes or scene.glow or scene.landscape else None
        self.power_bar.show_scale(scale, "good. %" if scene.landscape else "% peak")
        centre = setup.anatomy.head_to_mri(setup.head.centre)
        self.tangential.show_dipole(scene.volume, centre, scene.markers)
        self.maps.refresh(analysis, display)
        self.butterfly.refresh(analysis)
        self.time_bar.refresh(analysis)
        unjudged = "Goodness n/a" if analysis.dipoles else "No dipole"
        self.goodness.setText(f"Goodness {goodness_text(fit.goodness)}" if fit else unjudged)
        own = fit.warnings if fit else ()
        first = setup.health.offset_warnings
        if pattern := analysis.pattern:
            first = (field_of_a_pattern(pattern.name),)
        self.strip.show_warnings(as_notices(own + first + setup.warnings))
