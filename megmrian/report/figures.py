"""The report's pictures of data, as data URLs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from megmrian.model.activity import Activity
from megmrian.model.arrays import Array
from megmrian.model.bands import Band
from megmrian.model.dipole import Fit
from megmrian.model.recording import Recording
from megmrian.model.region_words import in_words
from megmrian.model.sensors import DISPLAY_UNITS
from megmrian.plots.regions import MOST_REGIONS, strongest_regions
from megmrian.plots.sheet import as_text as as_text
from megmrian.plots.signals import lines
from megmrian.plots.sources import draw_clusters, draw_slopes, draw_trajectory
from megmrian.plots.spectra import draw_maps
from megmrian.plots.style import CURSOR
from megmrian.regions.partition import Partition
from megmrian.report.clusters import COLOURS, Mark
from megmrian.report.document import data_url
from megmrian.report.events import Event, event_at
from megmrian.report.slices import PLANES, draw_dipole, draw_slice, tiles
from megmrian.report.wording import sensors_in_words
from megmrian.study.setup import Setup
from megmrian.study.signals.mapping import mapped_sensors
from megmrian.tomography.density import Density

MOST_SPECTRA = MOST_REGIONS
_STACKED = 8


def _new(height: float, rows: int, columns: int, **more: Any) -> tuple[Figure, Array]:
    figure = Figure((10, height), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **more).ravel()


def _maps(panes: Sequence[Any], bar: Any, event: Event) -> None:
    mapped, fields = mapped_sensors(event.setup), (event.measured, event.modelled)
    titled = zip(("Measured", "Model"), fields, strict=True)
    maps = [(title, mapped.by_site(field)) for title, field in titled if field is not None]
    draw_maps(panes, bar, mapped.layout, mapped.kind, maps)


def _traces(together: Any, apart: Any, event: Event) -> None:
    """All channels of the mapped type over one another, and the strongest each on its own line."""
    assert event.traces is not None and event.times is not None
    mapped, channel_set, times = mapped_sensors(event.setup), event.setup.channel_set, event.times
    unit, used = DISPLAY_UNITS[mapped.kind], event.used[mapped.shown]
    values = np.nan_to_num(event.traces[:, mapped.shown]) / unit.size
    together.add_collection(lines(times, values[:, ~used], color="#c8d4e4", lw=0.4))
    together.add_collection(lines(times, values[:, used], color="0.15", lw=0.4, alpha=0.6))
    together.autoscale_view()
    together.set_ylabel(unit.name)
    together.set_title(
        sensors_in_words(channel_set.sensors, {mapped.kind: len(used)}), fontsize=10, pad=3
    )

    values -= np.median(values, axis=0)
    at_fit = values[np.abs(times - event.time).argmin()]
    strongest = np.argsort(-np.abs(at_fit) * used)[:_STACKED]
    strongest = strongest[np.argsort(-at_fit[strongest])]
    reach = np.abs(values[:, strongest]).max() or 1
    step = float(f"{0.6 * reach:.1g}")
    levels = -step * np.arange(len(strongest))
    apart.add_collection(lines(times, values[:, strongest] + levels, color="0.15", lw=0.7))
    names = channel_set.sensors.named(channel_set.channels[mapped.shown][strongest])
    for level, name in zip(levels, names, strict=True):
        text, plain = as_text(name, 8.5, 11)
        apart.text(
            -0.02,
            level,
            text,
            ha="right",
            va="center",
            transform=apart.get_yaxis_transform(),
            **plain,
        )
    apart.set(yticks=[], ylim=(levels[-1] - 1.05 * reach, 1.05 * reach))
    apart.set_title(f"The strongest, {step:g} {unit.name} apart", fontsize=10, pad=3)
    for pane in (together, apart):
        pane.axvline(event.time, color=CURSOR, lw=0.9)
        pane.set(xlabel=event.axis, xlim=(times[0] - 1e-9, times[-1] + 1e-9))
        pane.ticklabel_format(axis="x", useOffset=False)
        pane.locator_params(axis="x", nbins=6)


def event_figure(setup: Setup, event: Event | None, marks: Sequence[tuple[Mark, str]]) -> str:
    """The traces and maps of one fit, above slices through each of its dipoles in its colour."""
    below = 2.5 * len(marks)
    figure = Figure((10, height := below + 2.25 * bool(event)))

    def pane_at(*inches: float) -> Any:  # Fixed places draw in half the time of a layout engine's.
        return figure.add_axes(np.divide(inches, (10, height) * 2))

    if event:
        left, low = 3.3 if event.traces is None else 6.2, below + 0.52
        maps = [pane_at(left + shift, low - 0.1, 1.45, 1.6) for shift in (0, 1.45)]
        _maps(maps, pane_at(left + 2.98, low, 0.1, 1.4), event)
        if event.traces is not None:
            _traces(pane_at(0.8, low, 2.3, 1.5), pane_at(4.0, low, 2.1, 1.5), event)
    for row, (mark, colour) in enumerate(marks, 1):
        for column, plane in enumerate(PLANES):
            pane = pane_at(1.27 + 2.5 * column, below - 2.5 * row, 2.45, 2.45)
            draw_slice(pane, plane, setup, setup.anatomy.head_to_mri(mark.dipole.position))
            draw_dipole(pane, plane, setup, mark, colour)
    return data_url(figure)


def dipole_figure(setup: Setup, fit: Fit, index: int) -> str:
    """For a caller who knows that the fit was made on this setup's data."""
    return event_figure(setup, event_at(setup, fit), [(Mark(fit, index), COLOURS[0])])


def trajectory_figure(fits: Sequence[Fit]) -> str:
    figure, (sizes, goodness) = _new(2, 1, 2)
    draw_trajectory(sizes, goodness, fits)
    return data_url(figure)


def tomogram_figure(setup: Setup, density: Density) -> str:
    figure, panes = tiles(3, 3, 2.7)
    for pane, plane in zip(panes, PLANES, strict=True):
        drawn = draw_slice(pane, plane, setup, density.peak[0], density)
    figure.colorbar(drawn, figure.add_axes((0.915, 0.05, 0.015, 0.9)), label="% of the peak")
    return data_url(figure)


def spectra_figure(partition: Partition, bands: Sequence[Band]) -> str:
    patterns, regions = partition.tomogram.patterns, strongest_regions(partition)
    rows, (name, size) = -(-len(regions) // 3), patterns.amplitude_unit
    frequencies, step = patterns.spectrum.frequencies, patterns.spectrum.step
    figure, panes = _new(0.4 + 1.15 * rows, rows, 3, sharex=True, sharey=True)
    for pane, region in zip(panes, regions, strict=False):
        for place, band in enumerate(bands):
            colour = COLOURS[place % len(COLOURS)]
            pane.axvspan(band.low, band.high, color=colour, alpha=0.15, lw=0)
        pane.plot(frequencies, np.sqrt(partition.spectrum(region)) / size, color="0.15", lw=0.5)
        text, plain = as_text(in_words(region))
        pane.set_title(text, **plain)
        pane.set_xlim(frequencies[0] - step, frequencies[-1] + step)
    for place in range(len(regions), len(panes)):
        panes[place].set_visible(False)
        panes[place - 3].tick_params(labelbottom=True)
    figure.supxlabel("Frequency (Hz)", fontsize=10)
    figure.supylabel(name, fontsize=10)
    return data_url(figure)


def clusters_figure(activity: Activity, recording: Recording) -> str:
    count = len(activity.clusters)
    figure, (times, slopes) = _new(max(0.8 + 0.25 * count, 2), 1, 2, width_ratios=(2, 1))
    draw_clusters(times, activity, recording)
    draw_slopes(slopes, activity)
    return data_url(figure)
