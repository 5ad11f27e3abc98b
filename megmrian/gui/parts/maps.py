"""The fields of a setup as maps, on one colour scale."""

from collections.abc import Sequence

import numpy as np

from megmrian.gui.display import Display
from megmrian.gui.views.colour_bar import ColourBar
from megmrian.gui.views.colours import FIELD
from megmrian.gui.views.field_map import FieldMapView
from megmrian.model import readings
from megmrian.model.arrays import Array
from megmrian.model.readings import goodness_text
from megmrian.model.sensors import DISPLAY_UNITS
from megmrian.study.analysis import Analysis
from megmrian.study.setup import Setup
from megmrian.study.signals.mapping import mapped_sensors

MISSING = "The recording is missing"


def prepare_maps(setup: Setup) -> None:
    """For a job to call: a new layout's spline would stall the window."""
    if not setup.no_sources_because:
        _ = mapped_sensors(setup).layout.interpolation


def show_maps(
    analysis: Analysis,
    display: Display,
    views: Sequence[FieldMapView],
    fields: Sequence[Array | None],
    bar: ColourBar,
    limit: float = 0.0,
) -> None:
    """Without a limit, the first field sets the scale."""
    setup = analysis.setup
    if setup.no_sources_because or fields[0] is None:
        for view in views:
            view.show_field(None, None)
        bar.show_scale(None)
        return
    mapped = mapped_sensors(setup)
    values = [None if field is None else mapped.by_site(field) for field in fields]
    limit = limit or float(np.nan_to_num(np.abs(mapped.by_site(fields[0]))).max()) or 1.0
    unit = DISPLAY_UNITS[mapped.kind].name
    in_mask = mapped.layout.means(setup.in_use(analysis.joint_mask)[mapped.shown]) > 0
    for view, own in zip(views, values, strict=True):
        view.show_field(mapped.layout, own, limit, unit, in_mask, display.interpolated)
    bar.show_scale((-limit, limit), unit)


def time_text(analysis: Analysis, time: float) -> str:
    return readings.time_text(analysis.recording, time)


class FitMaps:
    """The measured field at the cursor, beside the dipoles' field or what they leave."""

    def __init__(self) -> None:
        self.measured, self.model = FieldMapView("Measured"), FieldMapView("Model")
        self.bar = ColourBar(FIELD)

    def refresh(self, analysis: Analysis, display: Display) -> None:
        if analysis.recording.absent and not analysis.pattern:
            for view in (self.measured, self.model):
                view.hint, view.caption = MISSING, ""
            show_maps(analysis, display, (self.measured, self.model), (None, None), self.bar)
            return
        measured, model, fit = analysis.measured, analysis.modelled, analysis.fit
        if display.residual and model is not None:
            model = measured - model
        placed = not analysis.setup.no_sources_because
        self.measured.hint = "No sensor positions"
        self.model.hint = "No dipole yet" if placed else self.measured.hint
        pattern = analysis.pattern
        self.measured.caption = pattern.name if pattern else time_text(analysis, analysis.time)
        self.model.title = "Residual" if display.residual else "Model"
        self.model.caption = f"goodness {goodness_text(fit.goodness)}" if fit else ""
        show_maps(analysis, display, (self.measured, self.model), (measured, model), self.bar)
