"""A contrast's map, and its picture over time and frequency."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.ticker import NullLocator

from megmrian.contrasts.scale import reach_of
from megmrian.contrasts.time_frequency import TimeFrequency
from megmrian.model.anatomy import Anatomy, Volume
from megmrian.model.arrays import Array
from megmrian.plots import slices
from megmrian.plots.sheet import Sheet, sheet
from megmrian.plots.sources import ROW_INCHES, three_slices

_COLOURS, _PICTURE_INCHES, _PIXELS = "RdBu_r", 2.6, 230


def _scale(reach: float) -> dict[str, Any]:
    return {"cmap": _COLOURS, "norm": LogNorm(1 / reach, reach)}


def _colour_bar(row: Any, drawn: Any, panes: Any, reach: float) -> None:
    bar = row.colorbar(drawn, ax=panes, label="Ratio of power", shrink=0.85)
    ticks = reach ** np.linspace(-1, 1, 5)
    bar.set_ticks(ticks, labels=[f"{tick:.3g}" for tick in ticks])
    bar.ax.yaxis.set_minor_locator(NullLocator())


def contrast_figure(
    title: str,
    caption: str,
    anatomy: Anatomy,
    ratios: Volume,
    place: Array,
    picture: TimeFrequency,
    windows: Iterable[tuple[float, float]],
    warnings: Iterable[str],
) -> Sheet:
    """The slices pass through `place`, in the head frame. `windows` are the compared times."""
    backdrop = slices.backdrop_of(anatomy)
    heights = [ROW_INCHES, _PICTURE_INCHES]
    figure, (top, bottom) = sheet(f"{title}; MRI: {backdrop.name}", heights, warnings)
    point, reach = backdrop.head_to_mri(place), reach_of(ratios.data)
    to_map = backdrop.head_to_mri.inverse.then(anatomy.head_to_mri)
    panes = three_slices(top, backdrop, point, caption[0].upper() + caption[1:])
    for pane, (axes, _) in zip(panes, slices.PLANES, strict=True):
        left, right, low, high = extent = (*pane.get_xlim(), *pane.get_ylim())
        xs, ys = np.meshgrid(np.linspace(left, right, _PIXELS), np.linspace(low, high, _PIXELS))
        points = np.stack([xs, ys, np.full_like(xs, point[axes[2]])], axis=-1)[
            ..., np.argsort(axes)
        ]
        values = np.ma.masked_equal(ratios.nearest(to_map(points)), 0)
        drawn = pane.imshow(values, origin="lower", extent=extent, alpha=0.8, **_scale(reach))
    _colour_bar(top, drawn, panes, reach)

    pane, reach = bottom.subplots(), reach_of(picture.ratios)
    values = np.ma.masked_invalid(picture.ratios)
    drawn = pane.pcolormesh(picture.times, picture.frequencies, values, **_scale(reach))
    for time in {time for window in windows for time in window}:
        pane.axvline(time, color="0.2", ls="--", lw=0.8)
    pane.set(xlabel="Time (s)", ylabel="Frequency (Hz)", facecolor="0.75")
    _colour_bar(bottom, drawn, pane, reach)
    return figure
