"""Plots that the mouse works on. All of them answer to the same gestures."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QWheelEvent

from megmrian.gui.views.canvas import Align, pen
from megmrian.gui.views.colours import series_colour
from megmrian.gui.views.plot import Plot, Range
from megmrian.model.arrays import Array

Button, Modifier = Qt.MouseButton, Qt.KeyboardModifier
Drag = Callable[[QPointF], None]
_REACH = 6
"""Pixels within which the mouse takes hold of a line."""


def kept_within(wanted: Range, whole: Range, narrowest: float) -> Range:
    width = min(max(wanted[1] - wanted[0], narrowest), whole[1] - whole[0])
    low = min(max(sum(wanted) / 2 - width / 2, whole[0]), whole[1] - width)
    return low, low + width


class Browser(Plot):
    """Gestures carry an object that stays the same through one drag."""

    pointed = Signal(float, object)
    """A left click or drag."""
    ranged = Signal(float, float, object)
    """A drag with Shift."""
    toggled = Signal(float)
    """A click with Ctrl."""
    right_clicked = Signal(float)
    view_wanted = Signal(float, float)
    """The wheel, Ctrl+wheel, or a drag with the right button."""
    gained = Signal(float)
    """Shift+wheel, as a factor."""
    stepped = Signal(int, bool)
    """An arrow key: its direction, and whether Shift was down."""

    def __init__(self, title: str) -> None:
        super().__init__(title)
        self._drag: Drag | None = None
        self._pressed, self._moved = QPointF(), False
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def _x(self, pixel: QPointF) -> float:
        return float(np.clip(self.from_pixel(pixel)[0], *self.x_range))

    def begin_drag(self, event: QMouseEvent) -> Drag | None:
        gesture, start, (low, high) = object(), event.position(), self.x_range
        first, per_pixel = self._x(start), self.per_pixel

        def pan(pixel: QPointF) -> None:
            shift = (start.x() - pixel.x()) * per_pixel
            self.view_wanted.emit(low + shift, high + shift)

        if event.button() != Button.LeftButton:
            return pan
        if event.modifiers() & Modifier.ControlModifier:
            self.toggled.emit(first)
            return None
        if event.modifiers() & Modifier.ShiftModifier:
            return lambda pixel: self.ranged.emit(*sorted((first, self._x(pixel))), gesture)
        return lambda pixel: self.pointed.emit(self._x(pixel), gesture)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed, self._moved = event.position(), False
        self._drag = self.begin_drag(event)
        if self._drag and event.button() == Button.LeftButton:
            self._drag(event.position())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._moved |= (event.position() - self._pressed).manhattanLength() > 2
        if self._drag:
            self._drag(event.position())

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._drag = None
        if event.button() == Button.RightButton and not self._moved:
            self.right_clicked.emit(self._x(event.position()))

    def wheelEvent(self, event: QWheelEvent) -> None:
        notches = (event.angleDelta().y() or event.angleDelta().x()) / 120
        low, high = self.x_range
        if event.modifiers() & Modifier.ShiftModifier:
            self.gained.emit(1.25**notches)
        elif event.modifiers() & Modifier.ControlModifier:
            fixed, factor = self._x(event.position()), 0.7**notches
            self.view_wanted.emit(fixed + (low - fixed) * factor, fixed + (high - fixed) * factor)
        else:
            shift = -notches * (high - low) / 8
            self.view_wanted.emit(low + shift, high + shift)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            direction = 1 if event.key() == Qt.Key.Key_Right else -1
            self.stepped.emit(direction, bool(event.modifiers() & Modifier.ShiftModifier))
        else:
            super().keyPressEvent(event)


class Overview(Browser):
    """A strip without axes, for the whole of what another plot shows a part of."""

    def __init__(self) -> None:
        super().__init__("")
        self.setAccessibleName("Overview")
        self.setMinimumSize(220, 0)
        self.setFixedHeight(20)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    @property
    def area(self) -> QRectF:
        usual = super().area
        return QRectF(usual.left(), 2, usual.width(), self.height() - 4)

    def draw_axes(self, painter: QPainter) -> None:
        painter.fillRect(self.area, self.palette().window())
        label = QRectF(0, 0, self.area.left() - 5, self.height())
        painter.drawText(label, Align.AlignRight | Align.AlignVCenter, self.x_label)


class LevelBrowser(Browser):
    """With a horizontal line that can be dragged, and marks that can be by their heads."""

    level_dragged = Signal(float, object)
    mark_dragged = Signal(float, float, object)
    """Where it stood when the drag began, and where it is now."""

    def __init__(self, title: str) -> None:
        super().__init__(title)
        self.level: float | None = None
        self.movable: Array = np.empty(0)
        self.setMouseTracking(True)

    def mark_near(self, x: float) -> float | None:
        gaps = np.abs(self.movable - x)
        near = len(gaps) and gaps.min() <= _REACH * self.per_pixel
        return float(self.movable[gaps.argmin()]) if near else None

    def _head_at(self, pixel: QPointF) -> float | None:
        return self.mark_near(self._x(pixel)) if pixel.y() < self.area.top() + 10 else None

    def _on_level(self, pixel: QPointF) -> bool:
        return self.level is not None and abs(self._level_y - pixel.y()) <= _REACH

    @property
    def _level_y(self) -> float:
        """A level beyond the axis stays in reach at its edge."""
        return self.to_y(float(np.clip(self.level or 0, *self.y_range)))

    def begin_drag(self, event: QMouseEvent) -> Drag | None:
        gesture, start = object(), event.position()
        if event.button() == Button.LeftButton and event.modifiers() == Modifier.NoModifier:
            if (mark := self._head_at(start)) is not None:
                grip = mark - self._x(start)
                return lambda pixel: self.mark_dragged.emit(mark, self._x(pixel) + grip, gesture)
            if self._on_level(start):
                return lambda pixel: self._move_level(pixel, gesture)
        return super().begin_drag(event)

    def _move_level(self, pixel: QPointF, gesture: object) -> None:
        # A mere click must not cut anew: that would drop the triggers set by hand.
        if self._moved:
            level = float(np.clip(self.from_pixel(pixel)[1], *self.y_range))
            self.level_dragged.emit(level, gesture)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        if self._drag is None:
            shapes = Qt.CursorShape
            shape = shapes.SizeVerCursor if self._on_level(event.position()) else shapes.ArrowCursor
            self.setCursor(
                shape if self._head_at(event.position()) is None else shapes.SizeHorCursor
            )

    def draw_over(self, painter: QPainter) -> None:
        super().draw_over(painter)
        if self.level is not None:
            area, y = self.area, self._level_y
            painter.setPen(pen(series_colour(2), 2, Qt.PenStyle.DashLine))
            painter.drawLine(QLineF(area.left(), y, area.right(), y))
            painter.drawText(QPointF(area.left() + 4, max(y - 5, area.top() + 22)), "Cut level")
