"""Hundreds of curves drawn at once, as the ink that each pixel gets. No peak falls between."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PySide6.QtGui import QColor, QImage

from megmrian.gui import kernels
from megmrian.gui.views.colours import faded
from megmrian.model.arrays import Array


@dataclass(frozen=True, eq=False)
class Curves:
    """Evenly spaced points (point, curve), each of which may stand for a range of values."""

    first: float
    step: float
    low: Array
    high: Array
    colour: QColor | None = None
    """None: the theme's."""
    scale: Array | float = 1.0
    offset: Array | float = 0.0
    """A value is drawn at `scale * value + offset`. Scales are positive."""
    opacity: float = 1.0
    names: Sequence[str] = ()

    @staticmethod
    def of(first: float, step: float, values: Array, scale: float = 1.0) -> "Curves":
        points = values.reshape(len(values), -1)
        return Curves(first, step, points, points, scale=scale)


def coverage(
    curves: Curves,
    x_range: tuple[float, float],
    y_range: tuple[float, float],
    size: tuple[int, int],
    thickness: float,
) -> Array:
    """(column, row): how many curves pass through each pixel, in fractions."""
    (width, height), each = size, np.ones(curves.low.shape[1])
    edges = (np.linspace(*x_range, width + 1) - curves.first) / curves.step
    per_unit = height / (y_range[1] - y_range[0])
    slope, zero = -per_unit * curves.scale * each, per_unit * (y_range[1] - curves.offset) * each
    low, high = map(np.ascontiguousarray, (curves.low, curves.high))
    return kernels.coverage(low, high, edges, slope, zero, height, float(thickness))


def prepare_curves() -> None:
    """For a job to call, so that the window does not wait for the compiler."""
    for kind in (np.float32, np.float64):
        coverage(Curves.of(0, 1, np.zeros(2, kind)), (0, 1), (0, 1), (1, 1), 1)


def inked(cover: Array, colour: QColor, opacity: float) -> QImage:
    """Where curves overlap, their ink adds up."""
    levels = np.clip(cover * 16 + 0.5, 0, 255).astype(np.uint8).T.copy()
    layers = np.arange(256) / 16
    alphas = np.where(layers < 1, opacity * layers, 1 - (1 - opacity) ** np.maximum(layers, 1))
    width, height = cover.shape
    image = QImage(levels.data, width, height, width, QImage.Format.Format_Indexed8)
    clear = faded(colour, 0).rgba()
    image.setColorTable([clear | alpha << 24 for alpha in (255 * alphas).astype(int).tolist()])
    return image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)
