"""Signals in time: a recording, an average, a function, and what a file holds."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection

from megmrian.model.arrays import Array
from megmrian.model.function import Function
from megmrian.model.recording import Recording, TimeRange
from megmrian.model.sensors import DISPLAY_UNITS, Unit
from megmrian.plots.sheet import Sheet, say, set_names, set_title, sheet
from megmrian.plots.style import CURSOR, FAINT, INK, colour_of

_FIRST_SECONDS = 10.0
_MOST_STACKED = 32
_MOST_POINTS = 4000
"""Of a line. A longer one is drawn by the lowest and the highest value of each stretch."""
_MOST_BARS = 12


def lines(times: Array, values: Array, **style: Any) -> LineCollection:
    """One for each column."""
    return LineCollection(list(np.stack(np.broadcast_arrays(times, values.T), axis=-1)), **style)


def thinned(times: Array, values: Array) -> tuple[Array, Array]:
    """Few enough to draw, and with every peak. `values` are by time, and then by whatever."""
    if len(times) <= _MOST_POINTS:
        return times, values
    starts = np.linspace(0, len(times), _MOST_POINTS // 2, endpoint=False).astype(int)
    ends = np.stack([each.reduceat(values, starts) for each in (np.fmin, np.fmax)], axis=1)
    return np.repeat(times[starts], 2), ends.reshape(-1, *values.shape[1:])


def _traces(recording: Recording, channels: Array, start: int, stop: int) -> tuple[Array, Array]:
    """(sample, channel). A channel at a time, so that a long stretch needs little memory."""
    times = recording.time_of(np.arange(start, stop))
    if len(times) * len(channels) <= _MOST_POINTS**2:
        return thinned(times, recording.read(channels, start, stop).T)
    parts = [thinned(times, recording.read(np.array([c]), start, stop)[0]) for c in channels]
    return parts[0][0], np.column_stack([values for _, values in parts])


def _overlaid(pane: Any, times: Array, values: Array, bad: Array) -> None:
    pane.add_collection(lines(times, values[:, ~bad], color=INK, lw=0.4, alpha=0.6))
    pane.autoscale_view()
    pane.add_collection(lines(times, values[:, bad], color=FAINT, lw=0.4, zorder=0), autolim=False)


def _stacked(pane: Any, times: Array, values: Array, bad: Array, names: list[str]) -> float:
    """Returns the step from one channel to the next."""
    values = values - np.median(values, axis=0)
    step = float(f"{np.median(np.ptp(values, axis=0)) or 1:.1g}")
    levels = -step * np.arange(len(names))
    pane.add_collection(lines(times, values + levels, color=np.where(bad, FAINT, INK), lw=0.5))
    set_names(pane.yaxis, names, levels, 7.5)
    pane.set_ylim(levels[-1] - step, step)
    return step


def recording_figure(
    recording: Recording, window: TimeRange | None, warnings: Iterable[str]
) -> Sheet:
    """An average's channels over one another, and a recording's each on a line."""
    sensors, is_average = recording.sensors, recording.trials is not None
    last = recording.length if is_average else round(_FIRST_SECONDS * recording.rate)
    start, stop = recording.stretch(*window) if window else (0, min(last, recording.length))
    kinds = [kind for kind in DISPLAY_UNITS if kind in sensors.kinds] or [str(sensors.kinds[0])]
    every = [sensors.of_kind(kind) for kind in kinds]
    shown = every if is_average else [own[:: -(-len(own) // _MOST_STACKED)] for own in every]
    heights = [2.3 if is_average else 0.9 + 0.15 * len(own) for own in shown]
    figure, (row,) = sheet(recording.summary, [sum(heights)], warnings)
    panes = row.subplots(len(kinds), sharex=True, squeeze=False, height_ratios=heights).ravel()
    for pane, kind, channels, of_kind in zip(panes, kinds, shown, every, strict=True):
        unit, names = DISPLAY_UNITS.get(kind, Unit("SI units", 1.0)), sensors.named(channels)
        times, values = _traces(recording, channels, start, stop)
        bad = np.array([name in recording.bads for name in names])
        count = f"{len(channels)} of {len(of_kind)}" if len(channels) < len(of_kind) else len(names)
        title = f"{count} {kind} channels" + (", the bad ones pale" if bad.any() else "")
        if sensors.projectors[:, channels].any():
            title += ", as stored: no SSP is applied here"
        if is_average:
            _overlaid(pane, times, values / unit.size, bad)
            pane.set_ylabel(unit.name)
        else:
            step = _stacked(pane, times, values / unit.size, bad, names)
            title += f", {step:g} {unit.name} apart"
        for first, after in recording.bad_stretches:
            if first < stop and after > start:
                pane.axvspan(*map(recording.time_of, (first, after)), color=CURSOR, alpha=0.1, lw=0)
        set_title(pane, title)
    panes[-1].set(xlabel="Time (s)", xlim=recording.time_of(np.array([start, stop])))
    return figure


def function_figure(function: Function, recording: Recording) -> Sheet:
    parts = function.components
    figure, (row,) = sheet(recording.title, [0.4 + 2 * len(parts)], recording.warnings)
    panes = row.subplots(len(parts), sharex=True, squeeze=False).ravel()
    times = recording.time_of(np.arange(recording.length))
    for pane, part in zip(panes, parts, strict=True):
        pane.plot(*thinned(times, part.values / part.unit.size), color=INK, lw=0.6)
        pane.set(ylabel=part.unit.name, xmargin=0)
        set_title(pane, part.name)
    panes[-1].set_xlabel("Time (s)")
    return figure


def _counts(place: Any, title: str, counts: Mapping[str, int]) -> None:
    if not counts:
        say(place, f"{title}: none")
        return
    pane, most = place.subplots(), sorted(counts, key=lambda name: -counts[name])[:_MOST_BARS]
    bars = pane.barh(range(len(most)), [counts[name] for name in most], color=colour_of(3))
    pane.bar_label(bars, fontsize=8, padding=2)
    set_names(pane.yaxis, most)
    pane.set(xticks=[], xmargin=0.12, ylim=(len(most) - 0.4, -0.6))
    set_title(pane, title + (f", the {len(most)} commonest" if len(most) < len(counts) else ""))


def contents_figure(
    title: str,
    counts: Mapping[str, Mapping[str, int]],
    findings: Sequence[Mapping[str, Any]],
    extent: tuple[float, float],
    warnings: Iterable[str],
) -> Sheet:
    """Counts by their titles, above the times of the health check's findings."""
    bars = min(max(map(len, counts.values())), _MOST_BARS)
    findings = findings[: 2 * _MOST_BARS]
    figure, (above, below) = sheet(title, [0.7 + 0.22 * bars, 0.8 + 0.25 * len(findings)], warnings)
    for place, (name, own) in zip(above.subfigures(1, len(counts)), counts.items(), strict=True):
        _counts(place, name, own)
    if not findings:
        say(below, "The health check found nothing.")
        return figure
    pane = below.subplots()
    for number, finding in enumerate(findings):
        spans = [(first, last - first) for first, last in finding["times_s"] or [extent]]
        pane.broken_barh(spans, (number - 0.35, 0.7), color=colour_of(0), lw=0.6)
    set_names(pane.yaxis, [", ".join([each["fault"], *each["channels"]]) for each in findings])
    pane.set(xlabel="Time (s)", xlim=extent, ylim=(len(findings) - 0.5, -0.5))
    set_title(pane, "What the health check found")
    return figure
