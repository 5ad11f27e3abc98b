"""The data that a fit was made on. Where they are not at hand, no others stand in for them."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from megmrian.dipoles.assessment import assess
from megmrian.model.arrays import Array
from megmrian.model.choices import differing
from megmrian.model.dipole import Fit
from megmrian.model.errors import InputError
from megmrian.model.recording import Recording
from megmrian.runtime.progress import Progress, silent
from megmrian.study import setup_edits
from megmrian.study.analysis import Analysis
from megmrian.study.choices import mask_of
from megmrian.study.setup import Setup
from megmrian.study.spikes import edits as spike_edits
from megmrian.study.spikes.groups import SpikeGroup, is_of_spikes

_OF_THE_FIELD = ("cleaning", "channels")
_OF_THE_DATA = ("condition", "filter", "baseline", *_OF_THE_FIELD)
_AROUND, _LONGEST_AVERAGE = 0.5, 3.0
_SAME_GOODNESS = 2e-4
"""MNE's text files round it to 1e-4."""


@dataclass(frozen=True, eq=False)
class Event:
    """Fields are on the good channels of its setup."""

    setup: Setup
    measured: Array
    modelled: Array | None
    """None if the fit's head model is no longer the present one."""
    used: Array
    """Which channels were fitted."""
    traces: Array | None = None
    """(sample, channel); None for a pattern, which has no time."""
    times: Array | None = None
    time: float = 0.0
    """Of the fit, on the axis of `times`."""
    axis: str = "Time (s)"


def event_at(setup: Setup, fit: Fit, data: Recording | None = None, time: float = 0.0) -> Event:
    """On the setup's data at the fit's time, or on an average of them at `time`."""
    data, time = (setup.data, fit.time) if data is None else (data, time)
    whole = data.trials is not None and data.duration <= _LONGEST_AVERAGE
    start, stop = (0, data.length) if whole else data.stretch(time - _AROUND, time + _AROUND)
    traces, scale = setup.channel_set.read(data, start, stop), 1000 if whole else 1
    return Event(
        setup,
        traces[data.nearest_sample(time) - start],
        setup.forward.field(fit.dipoles),
        setup.in_use(mask_of(fit, len(data.sensors.names))),
        traces,
        scale * data.time_of(np.arange(start, stop)),
        scale * time,
        "Time (ms)" if whole else "Time (s)",
    )


def _explains_as_well(analysis: Analysis, fit: Fit) -> bool:
    """Only the field that was fitted gives the same goodness again."""
    setup, recording = analysis.setup, analysis.recording
    masks = mask_of(fit, len(recording.sensors.names)), analysis.joint_mask
    for mask in masks:
        with suppress(InputError):
            problem, field = setup.problem(mask), setup.field(recording.sample_at(fit.time))
            problem.target(field, len(fit.dipoles))
            again = assess(problem, field, fit.dipoles, fit.time)
            if abs(again.goodness - fit.goodness) < _SAME_GOODNESS:
                return True
    return False


def _of_group(analysis: Analysis, fit: Fit, progress: Progress) -> Event | str:
    if fit.role != "average":
        return "single spikes are pictured through the average of their group"
    group = SpikeGroup(fit.group or 0, fit, ())
    if not fit.peaks:
        return "the spikes that were averaged are not all listed in this study"
    average = spike_edits.average_of(analysis, group, progress)
    if average.trials != len(fit.peaks):
        return "some of its spikes now lie in bad stretches"
    event = event_at(analysis.setup, fit, average, spike_edits.flank_time(analysis, group))
    return replace(event, axis="Time from the peak (ms)")


class Events:
    """Reads each other condition of the file once."""

    def __init__(self, analysis: Analysis, progress: Progress = silent) -> None:
        self._analysis, self._progress = analysis, progress
        self._in_condition = cache(lambda number: setup_edits.choose_condition(analysis, number))

    def of(self, fit: Fit) -> Event | str:
        """Or why its data cannot be shown, as it follows "because"."""
        try:
            return self._found(fit)
        except InputError as error:
            return f"its data cannot be read again ({str(error).rstrip('.')})"

    def _found(self, fit: Fit) -> Event | str:
        analysis, recording = self._analysis, self._analysis.recording
        if fit.condition in {*recording.conditions} - {recording.condition, ""}:
            analysis = self._in_condition(recording.conditions.index(fit.condition))
        setup, changed = analysis.setup, differing(fit.made_with, analysis.choices)
        if other := [n for n in changed if n in (_OF_THE_FIELD if fit.pattern else _OF_THE_DATA)]:
            then = "; ".join(f"{name}: {fit.made_with[name].words}" for name in other)
            return f"it was made with other choices than the present ({then})"
        event: Event | str
        if fit.pattern:
            used = setup.in_use(mask_of(fit, len(recording.sensors.names)))
            event = Event(setup, fit.pattern.field, setup.forward.field(fit.dipoles), used)
        elif is_of_spikes(fit):
            event = _of_group(analysis, fit, self._progress)
        elif self._is_of_its_sample(analysis, fit, changed):
            event = event_at(setup, fit)
        else:
            return "the present data at its time are not those that it was fitted to"
        return (
            replace(event, modelled=None)
            if isinstance(event, Event) and "head" in changed
            else event
        )

    @staticmethod
    def _is_of_its_sample(analysis: Analysis, fit: Fit, changed: list[str]) -> bool:
        """In an older study, a spike's fit that was renamed may pass for that of a sample."""
        if "filter" in fit.made_with and not spike_edits.spike_of(analysis, fit):
            return True
        return not {"noise", "head"} & {*changed} and _explains_as_well(analysis, fit)
