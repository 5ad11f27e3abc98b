"""The regions of a tomogram: their spectra, their masks, and what is read off them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.patches import Patch

from megmrian.model.arrays import Array
from megmrian.model.bands import Band
from megmrian.model.region_words import in_words
from megmrian.model.regions import DIENCEPHALON, OUTSIDE, UNASSIGNED
from megmrian.model.sensors import Unit
from megmrian.plots.sheet import Sheet, as_text, say, set_names, set_title, sheet
from megmrian.plots.slices import PLANES, Backdrop, draw_slice
from megmrian.plots.style import INK, colour_of
from megmrian.regions.measures import (
    BETA,
    THETA,
    Density,
    Measures,
    asymmetries,
    pair_in_words,
    pairs_of,
)
from megmrian.regions.partition import BandTable, Partition

MOST_REGIONS = 24
_COLUMNS, _DECADES = 3, 4
_SECOND = "#D55E00"
_CUTS = np.array([[0.01, 0, 0], [-0.04, -0.045, -0.035]])
"""From the middle of the labelled brain: through the thalamus, and through the cerebellum."""
_MASK_PIXELS, _MASK_OPACITY = 160, 0.6


def _legend(place: Any, handles: Sequence[Any], names: Iterable[str], **where: Any) -> None:
    texts = [as_text(name, 8, 60) for name in names]
    legend = place.legend(handles, [" "] * len(texts), frameon=False, **where)
    for label, (text, plain) in zip(legend.get_texts(), texts, strict=True):
        label.set(text=text, **plain)


def strongest_regions(partition: Partition) -> list[str]:
    """As many as a figure has room for, in the table's order."""
    by_power = sorted(partition.regions, key=lambda region: -partition.spectrum(region).sum())
    return [region for region in partition.regions if region in by_power[:MOST_REGIONS]]


def spectra_figure(
    spectra: Mapping[str, Sequence[Density]],
    names: Sequence[str],
    unit: Unit,
    bands: Sequence[Band],
    warnings: Iterable[str],
) -> Sheet:
    """A pane for each region, with its one or two curves, which have these names."""
    rows = -(-len(spectra) // _COLUMNS)
    figure, (whole,) = sheet("Partial spectra", [0.9 + 1.3 * rows], warnings)
    panes = whole.subplots(rows, _COLUMNS, sharex=True, sharey=True, squeeze=False).ravel()
    handles = {}
    for pane, (region, curves) in zip(panes, spectra.items(), strict=False):
        for place, band in enumerate(bands):
            pane.axvspan(band.low, band.high, color=colour_of(place), alpha=0.12, lw=0)
        for number, (xs, ys) in enumerate(curves):
            (handles[number],) = pane.plot(xs, ys / unit.size**2, c=(INK, _SECOND)[number], lw=0.9)
        set_title(pane, in_words(region), 40)
    every = [curve for curves in spectra.values() for curve in curves]
    top = max(curve.values.max() for curve in every) / unit.size**2 or 1
    low, high = every[0].frequencies[[0, -1]]
    panes[0].set(ylim=(top / 10**_DECADES, 2 * top), yscale="log", xlim=(low - 1e-3, high + 1e-3))
    for place in range(len(spectra), len(panes)):
        panes[place].set_visible(False)
        panes[place - _COLUMNS].tick_params(labelbottom=True)
    where = {"loc": "outside upper center", "ncols": 2}
    _legend(whole, list(handles.values()), names[: len(handles)], **where)
    whole.supxlabel("Frequency (Hz)", fontsize=10)
    whole.supylabel(f"Power (({unit.name})²/Hz)", fontsize=10)
    return figure


def _bars(pane: Any, names: Sequence[str], series: Mapping[str, Array], legend: bool) -> None:
    """A group of bars for each name, from the top down."""
    height, places = 0.8 / max(len(series), 1), np.arange(len(names))
    bars = [
        pane.barh(places - 0.4 + height * (n + 0.5), values, height, color=colour_of(n))
        for n, values in enumerate(series.values())
    ]
    set_names(pane.yaxis, names)
    pane.set_ylim(len(names) - 0.5, -0.5)
    if legend:
        _legend(pane, bars, series, loc="upper left", bbox_to_anchor=(1, 1))


def bands_figure(spectral: BandTable, electrical: BandTable, warnings: Iterable[str]) -> Sheet:
    held = np.array([band not in spectral.not_analysed for band in spectral.bands])
    shares = {
        "spectral: at the sensors": spectral.band_percent[held],
        "electrical: squared moments": electrical.band_percent[held],
    }
    figure, (row,) = sheet("The bands' shares of the power", [0.9 + 0.35 * held.sum()], warnings)
    pane = row.subplots()
    _bars(pane, np.array(spectral.bands)[held].tolist(), shares, legend=True)
    pane.set_xlabel("% of all power")
    return figure


def ratios_figure(
    table: BandTable, measures: Mapping[str, Measures], warnings: Iterable[str]
) -> Sheet:
    """`measures` are those of the regions that are to be drawn."""
    title = "The theta/beta ratio and the asymmetry"
    figure, (row,) = sheet(title, [1 + 0.22 * max(len(measures), 8)], warnings)
    left, right = row.subfigures(1, 2, width_ratios=(2, 3))
    ratios = np.array([own.theta_over_beta for own in measures.values()])
    if np.isnan(ratios).all():
        say(left, f"Theta/beta needs {THETA.low:g} to {BETA.high:g} Hz.")
    else:
        pane = left.subplots()
        _bars(pane, list(map(in_words, measures)), {"": ratios}, legend=False)
        pane.set_xlabel("Theta over beta")
    pairs = asymmetries(table)
    drawn = [name for name, pair in pairs_of(table.regions).items() if {*pair} & {*measures}]
    if not drawn:
        say(right, "No region has a left and a right part.")
        return figure
    values, pane = np.array([pairs[name] for name in drawn]).T, right.subplots()
    series = {b: v for b, v in zip(table.bands, values, strict=True) if b not in table.not_analysed}
    _bars(pane, [pair_in_words(pairs_of(table.regions)[n]) for n in drawn], series, legend=True)
    pane.axvline(0, color=INK, lw=0.8)
    pane.set(xlim=(1, -1), xlabel="(left \N{MINUS SIGN} right) / (left + right)")
    return figure


def masks_figure(partition: Partition, backdrop: Backdrop, warnings: Iterable[str]) -> Sheet:
    labels = partition.segmentation
    to_labels = backdrop.head_to_mri.inverse.then(partition.head_to_labels)
    names = [name for name in partition.regions if name not in (OUTSIDE, UNASSIGNED)]
    names = [name for name in names if name != DIENCEPHALON or name in labels.regions]
    colours = colormaps["tab20"](np.arange(len(names)) % 20, _MASK_OPACITY)
    by_cell = np.zeros((len(labels.regions), 4))
    for place, name in enumerate(labels.regions):
        if name in names:
            by_cell[place] = colours[names.index(name)]
    figure, (slices, key) = sheet(f"The regions of {labels.name}", [6.2, 1.0], warnings)
    brain = labels.brain_points
    middle = to_labels.inverse(brain.mean(axis=0)) if len(brain) else backdrop.middle
    for panes, cut in zip(slices.subplots(2, 3), middle + _CUTS, strict=True):
        for pane, plane in zip(panes, PLANES, strict=True):
            draw_slice(pane, plane, backdrop, cut)
            extent = (*pane.get_xlim(), *pane.get_ylim())
            xs, ys = (np.linspace(extent[n], extent[n + 1], _MASK_PIXELS) for n in (0, 2))
            grid = np.broadcast_arrays(xs, ys[:, None], cut[plane[0][2]])
            points = np.stack(grid, axis=-1)[..., np.argsort(plane[0])]
            pixels = by_cell[labels.cells.nearest(to_labels(points))]
            in_head = backdrop.head_to_mri.inverse(points)
            for ball in partition.rois:
                inside = np.linalg.norm(in_head - ball.centre, axis=-1) <= ball.radius
                pixels[inside] = colours[names.index(ball.name)]
            pane.imshow(pixels, origin="lower", extent=extent, interpolation="nearest")
    if len(names) <= MOST_REGIONS:
        patches = [Patch(color=colour) for colour in colours]
        _legend(key, patches, map(in_words, names), loc="center", ncols=5)
    else:
        say(key, f"The {len(names)} regions are too many for a key.")
    return figure
