"""A field over the sensors, interpolated or as plain dots."""

from html import escape
from typing import Any

import numpy as np
from contourpy import LineType, contour_generator
from pyqtgraph import arrayToQPath
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPen, QPolygonF
from PySide6.QtWidgets import QToolTip

from megmrian.gui.views.canvas import Align, Canvas, pen
from megmrian.gui.views.colours import FIELD, coloured, image_of
from megmrian.model.arrays import Array
from megmrian.signals.layout import GRID, SensorLayout

_NOSE = np.array([[-0.09, 1.095], [0, 1.21], [0.09, 1.095]])
_BREAK = np.full((1, 2), np.nan)
_CONTOURS = np.array([-0.8, -0.6, -0.4, -0.2, 0.2, 0.4, 0.6, 0.8])


class HeadCanvas(Canvas):
    """The head from above. Hovering or a right click names the sensor under the mouse."""

    def __init__(self, title: str) -> None:
        super().__init__(title)
        self.middle, self.span = np.array([0, 0.05]), 2.42
        self.points = np.empty((0, 2))
        self.setMouseTracking(True)
        self.right_clicked.connect(self._name_sensor)

    def sensor_at(self, point: Array) -> int | None:
        distances = np.linalg.norm(self.points - point, axis=1)
        reach = max(1.2 * self.dot_radius, 6) / self.scale
        return int(distances.argmin()) if np.any(distances < reach) else None

    @property
    def dot_radius(self) -> float:
        return self.scale * min(0.62 / np.sqrt(max(len(self.points), 1)), 0.09)

    def describe(self, sensor: int) -> str:
        return str(sensor + 1)

    def _name_sensor(self, point: Array) -> None:
        sensor = self.sensor_at(point)
        text = "" if sensor is None else f"<nobr>{escape(self.describe(sensor))}</nobr>"
        QToolTip.showText(self.mapToGlobal(self.to_point(point).toPoint()), text, self)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        if self._gesture is None:
            self._name_sensor(self.from_pixel(event.position()))

    def draw_head(self, painter: QPainter) -> None:
        painter.setPen(pen(self.muted))
        self.draw_lines(painter, _NOSE, "finite")
        painter.drawEllipse(self.to_point(np.zeros(2)), 1.1 * self.scale, 1.1 * self.scale)
        for letter, x in (("L", -0.98), ("R", 0.98)):
            box = QRectF(0, 0, 20, 20)
            box.moveCenter(self.to_point(np.array([x, 0.85])))
            painter.drawText(box, Align.AlignCenter, letter)


class FieldMapView(HeadCanvas):
    def __init__(self, title: str) -> None:
        super().__init__(title)
        self.layout_: SensorLayout | None = None
        self.values: Array | None = None
        self.limit, self.unit, self.interpolated = 1.0, "", True
        self.in_mask = np.empty(0, dtype=bool)
        self.hint = ""

    def show_field(
        self,
        layout: SensorLayout | None,
        values: Array | None,
        limit: float = 1.0,
        unit: str = "",
        in_mask: Array | None = None,
        interpolated: bool = True,
    ) -> None:
        """`values` and `in_mask` are by site. Colours run from `-limit` to `limit`."""
        self.layout_, self.values, self.limit, self.unit = layout, values, limit, unit
        self.points = np.empty((0, 2)) if layout is None else layout.sites
        self.in_mask = np.ones(len(self.points), dtype=bool) if in_mask is None else in_mask
        self.interpolated = interpolated
        shown = None if values is None else values.tobytes()
        self.update_for(layout, shown, limit, self.in_mask.tobytes(), interpolated, self.hint)

    def describe(self, sensor: int) -> str:
        assert self.layout_ is not None
        value = "" if self.values is None else f": {self.values[sensor]:.4g} {self.unit}"
        return self.layout_.names[sensor] + value

    def numbers(self) -> dict[str, Any]:
        if self.layout_ is None or self.values is None:
            return {}
        return {"sensor": self.layout_.names, self.unit: self.values}

    def draw(self, painter: QPainter) -> None:
        self.draw_head(painter)
        if self.layout_ is None or self.values is None:
            self.draw_text(painter, Align.AlignCenter, self.hint)
            return
        shares = np.nan_to_num(self.values / self.limit).astype(np.float32)
        if self.interpolated and self.layout_.interpolation is not None:
            self._draw_surface(painter, self.layout_, self.layout_.interpolation @ shares)
            # Sensors are marked only where the mask takes them.
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
            painter.setPen(QPen(QColor(20, 20, 20, 130), 2 if self.in_mask.all() else 3))
            painter.drawPointsNp(*self.to_pixels(self.points[self.in_mask]).T.copy())
            return
        painter.setPen(pen(self.muted, 0.5))
        dots = zip(
            self.to_pixels(self.points),
            coloured(shares / 2 + 0.5, FIELD),
            self.in_mask,
            strict=True,
        )
        for at, colour, used in dots:
            painter.setBrush(QColor(*colour))
            radius = self.dot_radius * (1 if used else 0.5)
            painter.drawEllipse(QPointF(*at), radius, radius)

    def _draw_surface(self, painter: QPainter, layout: SensorLayout, pixels: Array) -> None:
        shares = pixels.reshape(len(GRID), -1)
        x, y = self.to_pixels(layout.outline).T
        painter.save()
        painter.setClipPath(arrayToQPath(x, y), Qt.ClipOperation.IntersectClip)
        corner = np.array([-1, 1]) * (1.5 * GRID[-1] - 0.5 * GRID[-2])
        image = image_of(coloured(shares[::-1] / 2 + 0.5, FIELD))
        painter.drawImage(QRectF(self.to_point(corner), self.to_point(-corner)), image)
        contours = contour_generator(GRID, GRID, shares, line_type=LineType.ChunkCombinedNan)
        painter.setPen(pen(QColor(0, 0, 0, 75)))
        found = [contours.lines(level)[0][0] for level in _CONTOURS]
        lines = [part for line in found if isinstance(line, np.ndarray) for part in (line, _BREAK)]
        self.draw_lines(painter, np.vstack([_BREAK, *lines]), "finite")
        painter.restore()
        painter.setPen(pen(self.palette().base().color(), 2))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawPolygon(QPolygonF(list(map(QPointF, x.tolist(), y.tolist()))))
