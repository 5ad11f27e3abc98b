"""The fields of a setup as maps, on one colour scale."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from megmrian.gui.display import Display
from megmrian.gui.views.colour_bar import ColourBar
from megmrian.gui.views.colours import FIELD
from megmrian.gui.views.field_map import FieldMapView
from megmrian.gui.views.sensor_layout import SensorLayout, flattened
from megmrian.model.arrays import Array
from megmrian.model.sensors import DISPLAY_UNITS, KINDS, Sensors
from megmrian.study.analysis import Analysis
from megmrian.study.setup import Setup


def flat_positions(setup: Setup, channels: Array) -> Array:
    sensors = setup.recording.sensors
    everything = sensors.positions[sensors.placed & np.isin(sensors.kinds, KINDS[setup.selection])]
    centre = setup.head.sphere.centre if setup.montage.is_eeg else _helmet_centre(everything)
    return flattened(sensors.positions[channels], centre, everything)


def _helmet_centre(positions: Array) -> Array:
    low, high = positions.min(axis=0), positions.max(axis=0)
    return np.array([*(low + high)[:2] / 2, high[2] - max((high - low)[:2].mean() / 2, 0.09)])


@lru_cache(maxsize=4)
def _layout(sensors: Sensors, channels: tuple[int, ...], points: bytes) -> SensorLayout:
    return SensorLayout.of(np.frombuffer(points).reshape(-1, 2), sensors.named(channels))


@dataclass(frozen=True, eq=False)
class _Mapped:
    """One sensor type is mapped: magnetometers rather than planar gradiometers."""

    kind: str
    shown: Array
    layout: SensorLayout

    def by_site(self, field: Array) -> Array:
        values = field[self.shown] / DISPLAY_UNITS[self.kind].size
        return self.layout.magnitudes(values) if self.kind == "grad" else self.layout.means(values)


@lru_cache(maxsize=2)
def _mapped(setup: Setup) -> _Mapped:
    montage = setup.montage
    kind = next(k for k in ("mag", "eeg", "grad") if k in montage.kinds[montage.selected])
    shown = montage.selected & (montage.kinds == kind)
    channels = montage.channels[shown]
    points = flat_positions(setup, channels)
    return _Mapped(kind, shown, _layout(montage.sensors, tuple(channels), points.tobytes()))


def prepare_maps(setup: Setup) -> None:
    """For a job to call: a new layout's spline would stall the window."""
    if not setup.obstacle:
        _ = _mapped(setup).layout.interpolation


def show_maps(
    analysis: Analysis,
    display: Display,
    views: Sequence[FieldMapView],
    fields: Sequence[Array | None],
    bar: ColourBar,
) -> None:
    """The first field sets the scale."""
    setup = analysis.setup
    if setup.obstacle or fields[0] is None:
        for view in views:
            view.show_field(None, None)
        bar.show_scale(None)
        return
    mapped = _mapped(setup)
    values = [None if field is None else mapped.by_site(field) for field in fields]
    limit = float(np.nan_to_num(np.abs(mapped.by_site(fields[0]))).max()) or 1.0
    unit = DISPLAY_UNITS[mapped.kind].name
    in_mask = mapped.layout.means(setup.in_use(analysis.joint_mask)[mapped.shown]) > 0
    for view, own in zip(views, values, strict=True):
        view.show_field(mapped.layout, own, limit, unit, in_mask, display.interpolated)
    bar.show_scale((-limit, limit), unit)


def time_text(analysis: Analysis, time: float) -> str:
    return f"{time:.3f} s" if analysis.recording.trials is None else f"{1000 * time:.1f} ms"


class FitMaps:
    """The measured field at the cursor, beside the dipoles' field or what they leave."""

    def __init__(self) -> None:
        self.measured, self.model = FieldMapView("Measured"), FieldMapView("Model")
        self.bar = ColourBar(FIELD)

    def refresh(self, analysis: Analysis, display: Display) -> None:
        measured, model, fit = analysis.measured, analysis.modelled, analysis.fit
        if display.residual and model is not None:
            model = measured - model
        placed = not analysis.setup.obstacle
        self.measured.hint = "No sensor positions"
        self.model.hint = "No dipole yet" if placed else self.measured.hint
        self.measured.caption = time_text(analysis, analysis.time)
        self.model.title = "Residual" if display.residual else "Model"
        self.model.caption = f"goodness {100 * fit.goodness:.1f} %" if fit else ""
        show_maps(analysis, display, (self.measured, self.model), (measured, model), self.bar)
