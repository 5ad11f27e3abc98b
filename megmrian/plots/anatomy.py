"""An MRI with what was found in it or written into it: surfaces, a head shape, marks."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from megmrian.head.coregistration import Registration
from megmrian.model.anatomy import Mri, Surface, Volume
from megmrian.model.arrays import Array
from megmrian.model.bem import SURFACE_NAMES, BemSurfaces
from megmrian.model.transform import IDENTITY
from megmrian.plots import slices
from megmrian.plots.sheet import Sheet, say, sheet
from megmrian.plots.slices import PLANES, Backdrop
from megmrian.plots.sources import MOST_ROWS, ROW_INCHES, three_slices
from megmrian.plots.style import CURSOR, colour_of


def head_figure(mri: Mri, bem: BemSurfaces, warnings: Iterable[str]) -> Sheet:
    figure, (row,) = sheet(f"The head model of {mri.name}", [ROW_INCHES], warnings)
    surfaces = [Surface(mri.surface_to_scanner(s.vertices), s.triangles) for s in bem.surfaces]
    middle = surfaces[0].vertices.mean(axis=0)
    panes = three_slices(row, Backdrop(mri.volume, IDENTITY, middle), middle, "Through the middle")
    for pane, plane in zip(panes, PLANES, strict=True):
        for n, (surface, name) in enumerate(zip(surfaces, SURFACE_NAMES, strict=False)):
            slices.draw_outline(pane, plane, surface, middle, color=colour_of(n), lw=1, label=name)
    drawn = panes[0].get_legend_handles_labels()
    figure.legend(*drawn, loc="upper right", ncols=len(surfaces), fontsize=8, frameon=False)
    return figure


def coregistration_figure(
    mri: Mri, found: Registration, points: Array, warnings: Iterable[str]
) -> Sheet:
    """`points` are the digitised ones, in the head frame."""
    figure, (above, below) = sheet(f"The head in {mri.name}", [ROW_INCHES, 1.8], warnings)
    backdrop = slices.on_mri(mri, found.head_to_mri)
    caption = f"The digitised points within {1000 * slices.NEAR:g} mm of each slice"
    panes = three_slices(above, backdrop, backdrop.middle, caption)
    for pane, plane in zip(panes, PLANES, strict=True):
        near = slices.near_slice(found.head_to_mri(points), plane, backdrop.middle)
        slices.draw_rings(pane, plane, near, colour_of(0))
    if len(found.distances):
        pane = below.subplots()
        pane.hist(1000 * found.distances, bins=30, color=colour_of(3))
        pane.axvline(1000 * np.median(found.distances), color=CURSOR, lw=0.9, label="Median")
        pane.set(xlabel="Distance from the scalp (mm)", ylabel="Points")
        pane.legend(fontsize=8)
    else:
        say(below, "No head shape was fitted to the scalp.")
    return figure


def marks_figure(
    name: str, pixels: Volume, marks: Sequence[Mapping[str, Any]], warnings: Iterable[str]
) -> Sheet:
    """The pixels of a DICOM export as they are, through each mark."""
    shown = marks[:MOST_ROWS]
    title = f"{name}, marked" + (
        f" (the first {len(shown)} of {len(marks)})" if marks[MOST_ROWS:] else ""
    )
    figure, rows = sheet(title, [ROW_INCHES] * len(shown), warnings)
    backdrop = Backdrop(pixels, IDENTITY, pixels.box.mean(axis=0))
    for row, mark in zip(rows, shown, strict=True):
        point = np.array(mark["mri_mm"]) / 1000
        caption = f"Mark {mark['number']}, in slice {mark['slice']}, circled here"
        panes = three_slices(row, backdrop, point, caption)
        for pane, (axes, _) in zip(panes, PLANES, strict=True):
            pane.plot(*point[list(axes[:2])], "o", mfc="none", mec=colour_of(0), ms=16)
    return figure
