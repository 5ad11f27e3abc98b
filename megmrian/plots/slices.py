"""MRI slices with dipoles or power on them. The subject's left is on the left."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.patches import Circle
from matplotlib.patheffects import withStroke

from megmrian.io.anatomy import template
from megmrian.model.anatomy import Anatomy, Mri, Surface, Volume
from megmrian.model.arrays import Array, unit
from megmrian.model.dipole import Dipole, Uncertainty
from megmrian.model.transform import Transform

Plane = tuple[tuple[int, int, int], str]
PLANES: tuple[Plane, ...] = (((0, 2, 1), "LR"), ((0, 1, 2), "LR"), ((1, 2, 0), "PA"))
"""The axes across, upwards and through each, and its sides."""
Overlay = Callable[[tuple[int, int, int], Array, Array, float], Array]
"""Given a plane's axes, its places across and upwards, and its level: shares of the peak (y, x)."""
NEAR = 0.005
BACKING = {"facecolor": "black", "linewidth": 0, "pad": 1.5}
_OFFSETS = np.linspace(-0.115, 0.115, 331)
_TAIL = 0.022
_MIDDLE_OF_THE_HEAD = np.array([0, 0.015, 0.045])
_OUTLINED = [withStroke(linewidth=3.4, foreground="black")]
_THINLY_OUTLINED = [withStroke(linewidth=1.7, foreground="black")]


class Backdrop(NamedTuple):
    """An MRI to draw on."""

    volume: Volume
    head_to_mri: Transform
    middle: Array
    """Of the pictures, in scanner RAS."""
    is_template: bool = False
    name: str = ""


def on_mri(mri: Mri, head_to_mri: Transform) -> Backdrop:
    return Backdrop(mri.volume, head_to_mri, head_to_mri(_MIDDLE_OF_THE_HEAD), False, mri.name)


def on_template(head_to_mni: Transform | None = None) -> Backdrop:
    """Without a transform, the head is taken to be the template's."""
    name = Anatomy.TEMPLATE_NAME + ("" if head_to_mni else ", placed only by the fiducials")
    middle = template.head_to_mni()(_MIDDLE_OF_THE_HEAD)
    return Backdrop(
        template.mri().volume, head_to_mni or template.head_to_mni(), middle, True, name
    )


def backdrop_of(anatomy: Anatomy) -> Backdrop:
    """An MRI that is not co-registered would show sources in the wrong place, so it is not used."""
    if anatomy.placed_by == "nothing":
        return on_template()
    if anatomy.own_mri is None:
        return on_template(anatomy.head_to_mri)
    return on_mri(anatomy.own_mri, anatomy.head_to_mri)


def draw_slice(
    pane: Any, plane: Plane, backdrop: Backdrop, point: Array, overlay: Overlay | None = None
) -> Any:
    """Through a point in scanner RAS. Returns the overlay, for a colour bar."""
    (axes, sides), volume, drawn = plane, backdrop.volume, None
    (xs, ys), level = (backdrop.middle[axis] + _OFFSETS for axis in axes[:2]), point[axes[2]]
    laid = {"origin": "lower", "extent": (xs[0], xs[-1], ys[0], ys[-1])}
    pane.imshow(resampled(volume, axes, xs, ys, level), "gray", vmin=0, vmax=volume.white, **laid)
    if backdrop.is_template:
        draw_outline(pane, plane, template.scalp(), point, color="0.5", lw=0.6)
    if overlay is not None:
        shares = np.ma.masked_less(100 * overlay(axes, xs, ys, level), 10)
        drawn = pane.imshow(shares, "inferno", vmin=0, vmax=100, **laid)
    letters = {"color": "white", "transform": pane.transAxes, "bbox": BACKING}
    pane.text(0.02, 0.5, sides[0], **letters)
    pane.text(0.98, 0.5, sides[1], ha="right", **letters)
    where = f"{'xyz'[axes[2]]} = {round(1000 * level, 1) + 0.0:.1f} mm"
    pane.text(0.98, 0.025, where, ha="right", fontsize=8.5, **letters)
    pane.set(xlim=laid["extent"][:2], ylim=laid["extent"][2:], xticks=[], yticks=[])
    return drawn


def resampled(
    volume: Volume, axes: tuple[int, int, int], xs: Array, ys: Array, level: float
) -> Array:
    """(y, x) on a plane of square pixels."""
    right, up = (xs[1] - xs[0]) * np.eye(3)[list(axes[:2])]
    corner = np.array([xs[0], ys[0], level])[np.argsort(axes)]
    return volume.plane(corner, up, right, (len(ys), len(xs)))


def draw_outline(pane: Any, plane: Plane, surface: Surface, point: Array, **style: Any) -> None:
    """Where the slice through a point cuts a surface, both in scanner RAS."""
    axes = plane[0]
    segments = surface.section(axes[2], point[axes[2]])[..., axes[:2]]
    pane.add_collection(LineCollection(list(segments), **style))


def draw_dipole(
    pane: Any, plane: Plane, to_mri: Transform, dipole: Dipole, own: Uncertainty | None, colour: str
) -> None:
    """A dot with a tail along the current, and circles for its uncertainty."""
    point, reach = to_mri(dipole.position), _TAIL * unit(to_mri.turn(dipole.moment))
    ends = np.array([point, point + reach])[:, plane[0][:2]]
    pane.plot(
        *ends.T, "-o", c=colour, markevery=[0], ms=5, lw=1.8, path_effects=_OUTLINED, zorder=4
    )
    for radius, style in ((own.radius, "-"), (own.on_mri, "--")) if own else ():
        size = (radius or 0) * to_mri.magnification
        pane.add_patch(Circle(ends[0], size, fill=False, color=colour, ls=style, lw=1, zorder=3))


def draw_rings(pane: Any, plane: Plane, points: Array, colour: str) -> None:
    """Points in scanner RAS, projected onto the slice."""
    style = {"mfc": "none", "ms": 3.5, "mew": 0.9, "path_effects": _THINLY_OUTLINED}
    pane.plot(*points[:, plane[0][:2]].T, "o", mec=colour, **style)


def near_slice(points: Array, plane: Plane, point: Array) -> Array:
    through = plane[0][2]
    return points[np.abs(points[:, through] - point[through]) <= NEAR]
