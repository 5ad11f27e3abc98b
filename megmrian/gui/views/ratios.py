"""Ratios on a diverging scale: over time and frequency, and as a tint for slices."""

from typing import Any

import numpy as np
from pyqtgraph import ImageItem
from PySide6.QtCore import QPointF, QRectF

from megmrian.contrasts.scale import reach_of
from megmrian.contrasts.time_frequency import TimeFrequency
from megmrian.gui.views.colours import FIELD, coloured
from megmrian.gui.views.plot import Plot
from megmrian.gui.views.ranges import Range
from megmrian.gui.views.slice_scene import Tint
from megmrian.model.anatomy import Volume
from megmrian.model.arrays import Array
from megmrian.model.transform import IDENTITY

_LEVELS, _FAINTEST, _STRONGEST = 255, 50, 235
"""The last two are opacities: of a ratio of 1, and of one half way to the scale's end."""


def _shares(ratios: Array, reach: float) -> Array:
    return np.clip(0.5 + np.log(ratios) / np.log(reach) / 2, 0, 1)


def tint_of(ratios: Volume, reach: float) -> Tint:
    """It is clear where the ratio is 0."""
    cells, grey = np.zeros(ratios.shape, np.uint8), ratios.data > 0
    cells[grey] = 1 + np.round((_LEVELS - 1) * _shares(ratios.data[grey], reach))
    levels = np.linspace(0, 1, _LEVELS)
    colours = coloured(levels, FIELD)
    colours[:, 3] = np.interp(np.abs(levels - 0.5), (0, 0.25), (_FAINTEST, _STRONGEST))
    return Tint(Volume(cells, ratios.voxel_to_mri), IDENTITY, np.pad(colours, ((1, 0), (0, 0))))


def _extent(middles: Array) -> Range:
    half = (middles[1] - middles[0]) / 2
    return float(middles[0] - half), float(middles[-1] + half)


class TimeFrequencyView(Plot):
    def __init__(self) -> None:
        super().__init__("Time and frequency")
        self.x_label, self.y_label = "Time (s)", "Frequency (Hz)"
        self.picture: TimeFrequency | None = None
        self.limits: Range | None = None
        self._image = ImageItem(axisOrder="row-major")
        self.box.addItem(self._image, ignoreBounds=True)

    def show_picture(self, picture: TimeFrequency | None) -> None:
        self.picture, self.limits = picture, None
        self._image.setVisible(picture is not None)
        if picture is not None:
            reach = reach_of(picture.ratios)
            self.limits = 1 / reach, reach
            self.x_range, self.y_range = _extent(picture.times), _extent(picture.frequencies)
            pixels = coloured(_shares(picture.ratios, reach), FIELD)
            pixels[np.isnan(picture.ratios)] = 0
            self._image.setImage(pixels, autoLevels=False, levels=None)
            corners = (QPointF(x, y) for x, y in zip(self.x_range, self.y_range, strict=True))
            self._image.setRect(QRectF(*corners))
        self.update()

    def describe(self, pixel: QPointF) -> tuple[QPointF, str]:
        if (picture := self.picture) is None:
            return super().describe(pixel)
        time, frequency = self.from_pixel(pixel)
        row = np.abs(picture.frequencies - frequency).argmin()
        ratio = picture.ratios[row, np.abs(picture.times - time).argmin()]
        amount = "too near an edge" if np.isnan(ratio) else f"ratio {ratio:.2f}"
        return pixel, f"{time:.3g} s, {picture.frequencies[row]:.3g} Hz, {amount}"

    def numbers(self) -> dict[str, Any]:
        if (picture := self.picture) is None:
            return {}
        times, frequencies = np.meshgrid(picture.times, picture.frequencies)
        columns = {self.x_label: times, self.y_label: frequencies, "Ratio": picture.ratios}
        return {name: values.ravel() for name, values in columns.items()}
