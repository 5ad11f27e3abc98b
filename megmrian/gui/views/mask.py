"""The sensors as dots that are in a mask, out of it, or bad."""

from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPolygonF

from megmrian.gui.views.canvas import pen
from megmrian.gui.views.colours import BAD, faded
from megmrian.gui.views.field_map import HeadCanvas
from megmrian.model.arrays import Array
from megmrian.signals.layout import SensorLayout


class MaskView(HeadCanvas):
    site_clicked = Signal(int)
    lassoed = Signal(object, bool, bool)
    """The sites inside, and whether to add them (Shift) or remove them (Ctrl)."""
    other_wanted = Signal()
    """A right click on empty space."""

    def __init__(self) -> None:
        super().__init__("Mask")
        self._names: tuple[str, ...] = ()
        self._shares, self._bad, self._colour = np.empty(0), np.empty(0, dtype=bool), QColor()
        self._lasso: list[QPointF] = []
        self.picked.connect(self._extend_lasso)
        self.right_clicked.connect(self._ask_other)

    def show_mask(self, layout: SensorLayout, used: Array, bad: Array, colour: QColor) -> None:
        """`used` and `bad` are by channel."""
        self.points, self._names, self._colour = layout.sites, layout.names, colour
        self._shares, self._bad = layout.means(used), layout.means(bad) > 0
        self.update()

    def describe(self, sensor: int) -> str:
        return self._names[sensor]

    def numbers(self) -> dict[str, Any]:
        return {"sensor": self._names, "in_mask": self._shares, "bad": self._bad.astype(int)}

    def _ask_other(self, point: Array) -> None:
        if self.sensor_at(point) is None:
            self.other_wanted.emit()

    def _extend_lasso(self, point: Array) -> None:
        self._lasso.append(self.to_point(point))
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        if event.button() != Qt.MouseButton.LeftButton or not self._lasso:
            return
        lasso, self._lasso = QPolygonF(self._lasso), []
        box, keys = lasso.boundingRect(), event.modifiers()
        if box.width() + box.height() < 8:
            if (site := self.sensor_at(self.from_pixel(box.center()))) is not None:
                self.site_clicked.emit(site)
        else:
            rule, pixels = Qt.FillRule.WindingFill, self.to_pixels(self.points)
            if len(
                inside := np.flatnonzero([lasso.containsPoint(QPointF(*p), rule) for p in pixels])
            ):
                add, remove = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.ControlModifier
                self.lassoed.emit(inside, bool(keys & add), bool(keys & remove))
        self.update()

    def draw(self, painter: QPainter) -> None:
        self.draw_head(painter)
        radius, pixels = self.dot_radius, self.to_pixels(self.points)
        for share in np.unique(self._shares):
            painter.setPen(pen(self.muted, 0.7) if share < 1 else Qt.PenStyle.NoPen)
            painter.setBrush(faded(self._colour, round(255 * share)))
            for x, y in pixels[self._shares == share].tolist():
                painter.drawEllipse(QPointF(x, y), radius, radius)
        painter.setPen(pen(BAD, 2))
        for at in pixels[self._bad]:
            for arm in np.array([[radius, radius], [radius, -radius]]):
                painter.drawLine(QPointF(*(at - arm)), QPointF(*(at + arm)))
        painter.setPen(pen(self.palette().text().color(), 1, Qt.PenStyle.DashLine))
        painter.setBrush(faded(self._colour, 50))
        painter.drawPolygon(QPolygonF(self._lasso), Qt.FillRule.WindingFill)
