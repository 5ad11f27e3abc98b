"""The pictures of a cohort's report, as data URLs."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from megmrian.cohort.contrast import Contrast
from megmrian.io.anatomy import template
from megmrian.model.anatomy import Volume
from megmrian.model.arrays import Array
from megmrian.model.region_words import in_words
from megmrian.report.document import data_url

_PLANES = (((0, 2, 1), "LR"), ((0, 1, 2), "LR"), ((1, 2, 0), "PA"))
_MIDDLE = np.array([0, -0.018, 0.008])
_OFFSETS = np.linspace(-0.098, 0.098, 141)
_FAINT = 0.15
"""Of a map's peak. What is less leaves the brain to be seen."""
COLOURS = ("#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#B8A800", "#D55E00", "#0072B2", "#999999")


def _slices(
    point: Array, paint: Callable[[Array, Array], None] = lambda pixels, points: None
) -> tuple[Figure, list[tuple[Any, Array, dict[str, Any]]]]:
    """The template through a point. With each pane, its points and how to lay an image on it.

    `paint` may colour the pixels, which is much quicker than a second image.
    """
    figure, brain, panes = Figure((10, 3.1)), template.mri().volume, []
    for place, (axes, sides) in enumerate(_PLANES):
        pane = figure.add_axes((0.295 * place, 0, 0.29, 0.91), facecolor="black")
        xs, ys = (_MIDDLE[axis] + _OFFSETS for axis in axes[:2])
        grid = np.broadcast_arrays(xs, ys[:, None], point[axes[2]])
        points = np.stack(grid, axis=-1)[..., np.argsort(axes)]
        laid: dict[str, Any] = {"origin": "lower", "extent": (xs[0], xs[-1], ys[0], ys[-1])}
        pixels = colormaps["gray"](brain.at(points) / (1.15 * brain.white), bytes=True)
        paint(pixels, points)
        pane.imshow(pixels, interpolation="bilinear", **laid)
        for x, letter in zip((0.02, 0.93), sides, strict=True):
            pane.text(x, 0.9, letter, color="white", transform=pane.transAxes)
        pane.set_title(f"MNI {'xyz'[axes[2]]} = {1000 * point[axes[2]]:.0f} mm", fontsize=10)
        pane.set_axis_off()
        panes.append((pane, points, laid))
    return figure, panes


def map_figure(volume: Volume, label: str, outlined: Array | None = None) -> str:
    """Through its peak. A difference has its significant voxels `outlined`, which go first."""
    sizes = np.abs(volume.data)
    among = sizes * outlined if outlined is not None and outlined.any() else sizes
    peak = volume.voxel_to_mri(np.array(np.unravel_index(among.argmax(), among.shape)))
    top, signed = sizes.max() or 1, outlined is not None
    scale = ScalarMappable(Normalize(-top * signed, top), "RdBu_r" if signed else "inferno")

    def paint(pixels: Array, points: Array) -> None:
        values = volume.at(points)
        shown = np.abs(values) > _FAINT * top
        pixels[shown] = scale.to_rgba(values[shown], bytes=True)

    figure, panes = _slices(peak, paint)
    if outlined is not None:
        within = Volume(outlined.astype(np.float32), volume.voxel_to_mri)
        for pane, points, laid in panes:
            if (inside := within.at(points)).max() > 0.5:
                pane.contour(inside, [0.5], colors="#00C060", linewidths=1.2, **laid)
    figure.colorbar(scale, figure.add_axes((0.895, 0.04, 0.014, 0.84)), label=label)
    return data_url(figure)


def dipoles_figure(groups: Mapping[str, Sequence[Sequence[float]]]) -> str:
    """Each group's MNI positions in mm, all projected on the slices through their median."""
    places = [np.array(own) / 1000 for own in groups.values()]
    figure, panes = _slices(np.median(np.vstack(places), axis=0))
    for (pane, _, _), (axes, _) in zip(panes, _PLANES, strict=True):
        for number, own in enumerate(places):
            colour = COLOURS[number % len(COLOURS)]
            pane.scatter(*own[:, axes[:2]].T, c=colour, s=28, edgecolors="black", linewidths=0.5)
    return data_url(figure)


def ratios_figure(contrast: Contrast, regions: Sequence[str]) -> str:
    """Each region's ratio with its interval, in a pane for each band."""
    figure = Figure((10, 0.9 + 0.22 * len(regions)), layout="constrained")
    panes = figure.subplots(1, len(contrast.bands), sharey=True, squeeze=False)[0]
    for pane, band in zip(panes, contrast.bands, strict=True):
        pane.axvline(1, color="0.6", lw=0.8)
        reach = 2.0
        for row in contrast.rows:
            if row["band"] == band and row["ratio"] and row["region"] in regions:
                y, reach = regions.index(row["region"]), max(reach, row["ratio"], 1 / row["ratio"])
                colour = "#D55E00" if row in contrast.findings else "0.4"
                if row["ratio_low"]:
                    pane.plot([row["ratio_low"], row["ratio_high"]], [y, y], color=colour)
                pane.plot(row["ratio"], y, "o", color=colour, ms=5)
        pane.set(xscale="log", xlim=(1 / (2 * reach), 2 * reach), ylim=(len(regions) - 0.5, -0.5))
        pane.xaxis.set_major_locator(LogLocator(2 if reach < 6 else 10, numticks=5))
        pane.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        pane.xaxis.set_minor_formatter(NullFormatter())
        pane.set_title(band, fontsize=10, parse_math=False)
    panes[0].set_yticks(range(len(regions)), list(map(in_words, regions)), parse_math=False)
    return data_url(figure)
