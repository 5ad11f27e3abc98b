"""Functions of time, and averages around triggers."""

from collections.abc import Mapping, Sequence
from time import perf_counter
from typing import Unpack

import numpy as np

from megmrian.api.docstrings import public
from megmrian.averaging.trials import Averaging
from megmrian.io.recordings.reading import RecordingLike, with_folders_opened
from megmrian.model.errors import InputError
from megmrian.model.function import Events, FunctionDefinition, FunctionKind, Threshold
from megmrian.model.recording import TimeRange
from megmrian.runtime.progress import Progress, silent
from megmrian.signals import masks
from megmrian.study.averaging import jobs as average_jobs
from megmrian.study.averaging.results import AverageResult, FunctionResult
from megmrian.study.dipoles import jobs as fit_jobs
from megmrian.study.given import TriggersLike, given_triggers, seconds_since, several
from megmrian.study.notes import notes_of
from megmrian.study.opening import Options, check_choice, open_recording, open_setup
from megmrian.study.setup import Setup

_AROUND_THE_PEAK = 0.05


def _definition(
    setup: Setup,
    kind: FunctionKind,
    channel: str | None,
    mask: str | None,
    time: float | None,
    pattern: TimeRange | None,
) -> FunctionDefinition:
    check_choice("function", kind, FunctionKind)
    recording = setup.recording
    everything = np.ones(len(recording.sensors.names), dtype=bool)
    chosen = everything if mask is None else masks.parse(mask, setup.channel_set)
    if kind == "channel":
        if channel is None:
            raise InputError("The function 'channel' needs the name of its channel.")
        return FunctionDefinition(kind, chosen, recording.sensors.index(channel))
    if kind in ("amplitude", "power"):
        return FunctionDefinition(kind, chosen)
    stretch = recording.stretch(*pattern, "pattern") if pattern else None
    sample = fit_jobs.peak(setup, chosen, stretch) if time is None else recording.sample_at(time)
    if kind in ("projection", "corrcoef"):
        (fit,) = fit_jobs.fit_samples(setup, [sample], mask=chosen)
        return average_jobs.model_definition(kind, setup, chosen, fit.dipoles)
    middle = recording.time_of(sample)
    stretch = stretch or recording.stretch(middle - _AROUND_THE_PEAK, middle + _AROUND_THE_PEAK)
    return average_jobs.waveform_definition(kind, setup, chosen, stretch, sample)


@public
def make_function(
    source: RecordingLike,
    kind: FunctionKind,
    *,
    channel: str | None = None,
    mask: str | None = None,
    time: float | None = None,
    pattern: TimeRange | None = None,
    progress: Progress = silent,
    **options: Unpack[Options],
) -> FunctionResult:
    """Compute a function of time, on which triggers can be found.

    Parameters
    ----------
    {source}
    kind : str
        One "channel"; the mean "amplitude" or "power"; the "projection" on a dipole's field, or
        the correlation with it, "corrcoef"; or "projection-2" and "corrcoef-2", which do the
        same for a waveform that slides along the recording.
    {channel}
    {mask}
    time : float or None
        The time, in seconds, whose field the projections look for. None takes the strongest.
    {pattern}
    {progress}
    {options}

    Returns
    -------
    FunctionResult
        A value for each sample, in SI units.

    Examples
    --------
    >>> function = megmrian.make_function("rest.edf", "amplitude", band_pass=(8, 13))
    >>> function.values.shape == function.times.shape
    True
    """
    setup = open_setup([source], progress, **options)
    definition = _definition(setup, kind, channel, mask, time, pattern)
    return FunctionResult(average_jobs.function_of(setup, definition, progress), setup.data)


@public
def average(
    sources: RecordingLike | Sequence[RecordingLike],
    *,
    window: tuple[float, float] = (-0.2, 0.5),
    events: str | int | None = None,
    triggers: TriggersLike | None = None,
    function: FunctionKind | None = None,
    level: float | None = None,
    min_step: float = 0.2,
    minima: bool = False,
    at_peak: bool = False,
    channel: str | None = None,
    bit_mask: int | None = None,
    least_duration: float = 0.0,
    mask: str | None = None,
    time: float | None = None,
    pattern: TimeRange | None = None,
    reject: Mapping[str, float] | None = None,
    progress: Progress = silent,
    **options: Unpack[Options],
) -> AverageResult:
    """Average around events, given triggers, or the places where a function passes a level.

    Parameters
    ----------
    sources : path, Raw, Epochs, result, or a list of them
        The recordings, or folders of them. All their trials go into one average.
    window : pair of float
        The start and the end of a trial, in seconds from its trigger.
    {events}
    {triggers}
    function : str or None
        The kind of function that triggers are found on, as for `make_function`.
    level : float or None
        A trigger stands where the function begins to pass this level, in SI units.
    min_step : float
        The least time between two such triggers, in seconds.
    minima : bool
        Whether the function passes the level downwards.
    at_peak : bool
        Whether each trigger moves on to the function's peak.
    {channel}
    bit_mask : int or None
        The lines of the stimulus channel that count. None takes all.
    least_duration : float
        A stimulus code that lasts fewer seconds is ignored.
    {mask}
    time : float or None
        The time, in seconds, whose field the projections look for. None takes the strongest.
    {pattern}
    reject : dict or None
        The greatest peak-to-peak amplitude of a trial, by sensor type, in V, T or T/m.
    {progress}
    baseline : pair of float, or None
        Each channel's mean between these times, in seconds from the trigger, is subtracted.
    {options}

    Returns
    -------
    AverageResult
        The average in SI units, with the counts of the trials that were taken and dropped.

    Examples
    --------
    >>> result = megmrian.average("eeglab_data.set", events="square", window=(-0.25, 0.75))
    >>> result.trials, result.to_mne().nave
    (80, 80)
    """
    if (function is None) == (events is None and triggers is None):
        raise InputError("Give one source of triggers: events, a trigger file, or a function.")
    if (function is None) != (level is None):
        raise InputError("A function and a level go together, so give both.")
    start = perf_counter()
    settings = Averaging((window[0], window[1]), options.pop("baseline", None), reject or {})
    files = with_folders_opened(several(sources))
    setup = open_setup(files[:1], progress, **options)
    opened, name = perf_counter(), None if events is None else str(events)
    definition = _definition(setup, function, channel, mask, time, pattern) if function else None
    if triggers is not None:
        own = given_triggers(setup, triggers, name)
    else:
        rule = (
            Events(name or "", channel, bit_mask, least_duration)
            if level is None
            else Threshold(level, min_step, minima, at_peak)
        )
        own = average_jobs.find_triggers(setup, rule, definition, progress)
    made = average_jobs.average(
        setup, own, settings, files[1:], definition, progress, lambda s: open_recording(s, options)
    )
    recording = made.recording
    notes = (f"Triggers: {own.source}.", *notes_of(setup.for_derived(recording)))
    notes += setup.cleaning.notes if setup.cleaning else ()
    seconds = seconds_since(start, opened)
    return AverageResult(recording, recording.trials or 0, made.dropped, notes, seconds)
