"""Spectra, the oscillations that they are split into, and maps of fields."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.patches import Polygon

from megmrian.model.arrays import Array
from megmrian.model.sensors import DISPLAY_UNITS
from megmrian.model.spectrum import Spectrum
from megmrian.model.tomogram import Patterns
from megmrian.plots.sheet import Sheet, say, set_title, sheet
from megmrian.plots.signals import thinned
from megmrian.plots.style import INK
from megmrian.runtime.parallel import blocks
from megmrian.signals.layout import GRID, SensorLayout

_MOST_OSCILLATIONS = 20_000
_ROWS_AT_ONCE = 4096


def spectrum_figure(spectrum: Spectrum, power: bool = False) -> Sheet:
    """Of the amplitude, or of the power summed over the channels of each type."""
    types = spectrum.origin.sensors.kinds[spectrum.channels]
    kinds = [kind for kind in DISPLAY_UNITS if kind in types]
    title = f"The spectrum of {spectrum.origin.title}"
    figure, (row,) = sheet(title, [0.4 + 2.4 * len(kinds)], spectrum.warnings)
    panes = row.subplots(len(kinds), sharex=True, squeeze=False).ravel()
    for pane, kind in zip(panes, kinds, strict=True):
        unit, own = DISPLAY_UNITS[kind], types == kind
        parts = blocks(len(spectrum.frequencies), _ROWS_AT_ONCE)
        sizes = (np.abs(spectrum.coefficients[part][:, own]) / unit.size for part in parts)
        amplitudes = np.concatenate([np.sqrt(np.mean(each**2, axis=1)) for each in sizes])
        style = "-" if len(amplitudes) > 1 else "o"
        values, name, what = amplitudes, unit.name, "Amplitude, RMS"
        if power:
            values, name, what = own.sum() * amplitudes**2, f"({name})²", "Power, summed"
        pane.plot(*thinned(spectrum.frequencies, values), style, color=INK, lw=0.6)
        pane.set(ylabel=name, xmargin=0, ylim=(0, None))
        set_title(pane, f"{what} over {own.sum()} {kind} channels")
    panes[-1].set_xlabel("Frequency (Hz)")
    return figure


def draw_oscillations(pane: Any, patterns: Patterns, shares: Array, meaning: str) -> None:
    """A dot for each of the strongest, coloured by a value from 0 to 1."""
    name, size = patterns.amplitude_unit
    shown = np.argsort(patterns.powers)[-_MOST_OSCILLATIONS:]
    amplitudes = np.sqrt(patterns.powers[shown]) / size
    scale = {"cmap": "viridis", "vmin": 0, "vmax": 1}
    dots = pane.scatter(patterns.frequencies[shown], amplitudes, 7, shares[shown], lw=0, **scale)
    pane.figure.colorbar(dots, ax=pane, label=meaning)
    pane.set(xlabel="Frequency (Hz)", ylabel=f"Field's norm ({name})", ylim=(0, None))


def draw_maps(
    panes: Sequence[Any],
    bar: Any,
    layout: SensorLayout,
    kind: str,
    maps: Iterable[tuple[str, Array]],
) -> None:
    """Each has a title, and a value for each site as it is displayed. The first sets the scale."""
    titles, values = zip(*((title, np.nan_to_num(own)) for title, own in maps), strict=True)
    limit = np.abs(values[0]).max() or 1
    scale = {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit}
    if kind == "grad":
        scale |= {"cmap": "Reds", "vmin": 0}
    for pane, title, own in zip(panes, titles, values, strict=False):
        drawn = pane.scatter(*layout.sites.T, c=own, s=30, **scale)
        if layout.interpolation is not None:
            smooth = (layout.interpolation @ own).reshape(len(GRID), -1)
            laid = {"origin": "lower", "extent": GRID[[0, -1, 0, -1]], "zorder": 2}
            image = pane.imshow(smooth, interpolation="bilinear", **laid, **scale)
            outline = Polygon(layout.outline, fill=False, color="0.6", lw=0.6, zorder=3)
            image.set_clip_path(pane.add_patch(outline))
            pane.plot(*layout.sites.T, ".", c="0.2", ms=1.2, zorder=3)
        pane.plot([-0.1, 0, 0.1], [1.1, 1.2, 1.1], color="0.5", lw=1)
        for x, side in ((-0.85, "L"), (0.85, "R")):
            pane.text(x, 0.95, side, ha="center")
        pane.set(aspect=1, xlim=(-1.15, 1.15), ylim=(-1.15, 1.25))
        pane.set_title(title, fontsize=10, pad=2)
    for pane in panes:
        pane.axis("off")
    bar.figure.colorbar(drawn, bar)
    bar.set_title(DISPLAY_UNITS[kind].name, fontsize=10)


def patterns_figure(
    patterns: Patterns, layout: SensorLayout | None, kind: str, maps: Sequence[tuple[str, Array]]
) -> Sheet:
    """`maps` are those of the strongest oscillations."""
    spectrum = patterns.spectrum
    title = f"{len(patterns)} oscillations of {spectrum.origin.title}"
    figure, (above, below) = sheet(title, [2.4, 2.1], spectrum.warnings)
    draw_oscillations(above.subplots(), patterns, patterns.coherences, "Coherence")
    if layout is not None and maps:
        *panes, bar = below.subplots(1, len(maps) + 1, width_ratios=[1] * len(maps) + [0.06])
        draw_maps(panes, bar, layout, kind, maps)
    else:
        say(below, "There is no field to map.")
    return figure
