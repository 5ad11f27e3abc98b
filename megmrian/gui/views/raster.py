"""Hundreds of curves drawn at once, as the ink that each pixel gets. No peak falls between."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtGui import QColor, QImage

from megmrian.gui.views.colours import faded
from megmrian.model.arrays import Array

_FEW_TO_A_COLUMN = 8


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

    @staticmethod
    def of(first: float, step: float, values: Array, scale: float = 1.0) -> "Curves":
        points = values.reshape(len(values), -1)
        return Curves(first, step, points, points, scale=scale)


def _extremes(values: Array, edges: Array, extreme: np.ufunc) -> Array:
    """Of the line through the points, between each edge and the next."""
    left = np.minimum(edges.astype(int), max(len(values) - 2, 0))
    shares = (edges - left).astype(np.float32)[:, None]
    before = values[left]
    at_edges = before + shares * (values[np.minimum(left + 1, len(values) - 1)] - before)
    found = extreme(at_edges[:-1], at_edges[1:])
    firsts = np.ceil(edges).astype(int)
    counts = np.diff(firsts)
    if counts.max() > _FEW_TO_A_COLUMN:
        some = np.flatnonzero(counts)
        found[some] = extreme(found[some], extreme.reduceat(values[: firsts[-1]], firsts[some]))
        return found
    for nth in range(counts.max()):
        some = np.flatnonzero(counts > nth)
        found[some] = extreme(found[some], values[firsts[some] + nth])
    return found


def coverage(
    curves: Curves,
    x_range: tuple[float, float],
    y_range: tuple[float, float],
    size: tuple[int, int],
    thickness: float,
) -> Array:
    """(column, row): how many curves pass through each pixel, in fractions."""
    width, height = size
    cover = np.zeros((width, height), np.float32)
    edges = (np.linspace(*x_range, width + 1) - curves.first) / curves.step
    inside = np.flatnonzero((edges[1:] >= 0) & (edges[:-1] <= len(curves.low) - 1))
    if not len(inside) or not curves.low.size:
        return cover
    edges = np.clip(edges[inside[0] : inside[-1] + 2], 0, len(curves.low) - 1)
    per_unit = height / (y_range[1] - y_range[0])
    slope = np.float32(-per_unit * np.asarray(curves.scale))
    zero = per_unit * (y_range[1] - np.asarray(curves.offset))
    starts = np.arange(len(inside))[:, None] * (height + 1)
    steps = fractions = np.zeros(len(inside) * (height + 1))
    # Ink begins at each curve's top and ends at its bottom; a running sum fills the gap.
    for values, extreme, sign in ((curves.high, np.fmax, 1), (curves.low, np.fmin, -1)):
        rows = _extremes(values, edges, extreme) * slope + np.float32(zero - sign * thickness / 2)
        rows = np.fmin(np.fmax(rows, 0), height)
        whole = np.floor(rows)
        cells = (whole.astype(np.int32) + starts).ravel()
        steps = steps + sign * np.bincount(cells, minlength=len(steps))
        fractions = fractions + sign * np.bincount(cells, (rows - whole).ravel(), len(steps))
    ink = (np.cumsum(steps) - fractions).reshape(len(inside), -1)
    cover[inside[0] : inside[-1] + 1] = ink[:, :height]
    return cover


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
