"""MRI slices with dipoles or a tomogram on them. The subject's left is on the left."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from megmrian.model.arrays import Array
from megmrian.plots import slices
from megmrian.plots.slices import NEAR as NEAR
from megmrian.plots.slices import PLANES as PLANES
from megmrian.plots.slices import Plane as Plane
from megmrian.report.clusters import COLOURS, LOOSE_COLOUR, Cluster, Gathered, Mark, places_of
from megmrian.report.document import data_url
from megmrian.study.setup import Setup
from megmrian.tomography.density import Density

MOST_SLICED = 12


def draw_slice(
    pane: Any, plane: Plane, setup: Setup, point: Array, density: Density | None = None
) -> Any:
    """Through a point in scanner RAS. Returns the overlay, for a colour bar."""
    to_mri = setup.anatomy.head_to_mri
    middle = to_mri(setup.head.bounds.centre)
    backdrop = slices.Backdrop(setup.shown_mri.volume, to_mri, middle, setup.anatomy.is_template)
    return slices.draw_slice(pane, plane, backdrop, point, density.plane if density else None)


def draw_dipole(pane: Any, plane: Plane, setup: Setup, mark: Mark, colour: str) -> None:
    slices.draw_dipole(
        pane, plane, setup.anatomy.head_to_mri, mark.dipole, mark.uncertainty, colour
    )


def _draw_cluster(pane: Any, plane: Plane, setup: Setup, found: Gathered, own: Cluster) -> None:
    to_mri, through = setup.anatomy.head_to_mri, plane[0][2]
    point = to_mri(own.representative.dipole.position)
    draw_slice(pane, plane, setup, point)
    others = [(each.members, each.colour) for each in found.clusters if each is not own]
    for marks, colour in (*others, (found.loose, LOOSE_COLOUR)):
        points = to_mri(places_of(marks))
        if (near := np.abs(points[:, through] - point[through]) <= NEAR).any():
            slices.draw_rings(pane, plane, points[near], colour)
    slices.draw_rings(pane, plane, to_mri(places_of(own.members)), own.colour)
    draw_dipole(pane, plane, setup, own.representative, own.colour)
    named = {"color": own.colour, "weight": "bold", "va": "top", "bbox": slices.BACKING}
    pane.text(0.03, 0.97, own.name, transform=pane.transAxes, **named)


def tiles(count: int, columns: int, side: float) -> tuple[Figure, Sequence[Any]]:
    """Square panes of so many inches, in the middle of a figure that is 10 wide."""
    rows, margin = -(-count // columns), (10 - columns * side) / 20
    figure = Figure((10, rows * side))
    grid = figure.add_gridspec(
        rows, columns, left=margin, right=1 - margin, bottom=0, top=1, wspace=0.02, hspace=0.02
    )
    return figure, [figure.add_subplot(grid[place]) for place in range(count)]


def summary_figure(setup: Setup, found: Gathered) -> str:
    """Three slices for each of a few clusters, and an axial one for each of many."""
    clusters = found.clusters[:MOST_SLICED]
    if not clusters:
        figure, panes = tiles(3, 3, 3.2)
        points = setup.anatomy.head_to_mri(places_of(found.loose))
        for pane, plane in zip(panes, PLANES, strict=True):
            draw_slice(pane, plane, setup, np.median(points, axis=0))
            slices.draw_rings(pane, plane, points, COLOURS[0])
        return data_url(figure)
    planes = PLANES if len(clusters) <= 6 else PLANES[1:2]
    columns, side = {1: (3, 3.3), 2: (3, 2.6)}.get(len(clusters), (6, 1.66))
    views = [(own, plane) for own in clusters for plane in planes]
    figure, panes = tiles(len(views), columns, side)
    for pane, (own, plane) in zip(panes, views, strict=True):
        _draw_cluster(pane, plane, setup, found, own)
    return data_url(figure)
