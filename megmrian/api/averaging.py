"""Functions of time, and averages around triggers."""

from collections.abc import Sequence
from time import perf_counter
from typing import Unpack

import numpy as np

from megmrian.api.docstrings import public
from megmrian.averaging.trials import Averaging
from megmrian.io.recordings.reading import RecordingLike, with_folders_opened
from megmrian.model.errors import InputError
from megmrian.model.function import Events, FunctionDefinition, FunctionKind, Threshold
from megmrian.model.notices import notice
from megmrian.model.option import among
from megmrian.runtime.progress import Progress, silent
from megmrian.signals import masks
from megmrian.study.averaging import jobs as average_jobs
from megmrian.study.averaging.options import AverageOptions, FunctionOptions
from megmrian.study.averaging.results import AverageResult, FunctionResult
from megmrian.study.dipoles import jobs as fit_jobs
from megmrian.study.given import given_triggers, seconds_since, several
from megmrian.study.notes import notes_of
from megmrian.study.opening import open_recording, open_setup
from megmrian.study.options import shared
from megmrian.study.setup import Setup
from megmrian.study.signals.preparing import prepared

_AROUND_THE_PEAK = 0.05


@notice("triggers_taken_from", "note")
def _triggers_taken_from(source: str) -> str:
    """Which triggers an average was made around."""
    return f"Triggers: {source}."


def _definition(setup: Setup, kind: FunctionKind, options: FunctionOptions) -> FunctionDefinition:
    channel, mask = options.get("channel"), options.get("mask")
    time, pattern = options.get("time"), options.get("pattern")
    recording = setup.recording
    everything = np.ones(len(recording.sensors.names), dtype=bool)
    chosen = everything if mask is None else masks.parse(mask, setup.channel_set)
    if kind == "channel":
        if channel is None:
            raise InputError("The function 'channel' needs the name of its channel.")
        return FunctionDefinition(kind, chosen, recording.sensors.index(channel))
    if kind in ("amplitude", "power"):
        return FunctionDefinition(kind, chosen)
    if recording.epochs and (pattern or time is not None):
        raise InputError(
            f"{recording.name}: it holds epochs, each of which has another field at that time; "
            "leave the time out, pick one trial's in the window, or use the continuous recording."
        )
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
    progress: Progress = silent,
    **options: Unpack[FunctionOptions],
) -> FunctionResult:
    """Compute a function of time, on which triggers can be found.

    Parameters
    ----------
    {source}
    kind : str
        One "channel"; the mean "amplitude" or "power"; the "projection" on a dipole's field, or
        the correlation with it, "corrcoef"; or "projection-2" and "corrcoef-2", which do the
        same for a waveform that slides along the recording.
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
    setup = open_setup([source], progress, **shared(options))
    definition = _definition(setup, kind, options)
    return FunctionResult(average_jobs.function_of(setup, definition, progress), setup.data)


@public
def average(
    sources: RecordingLike | Sequence[RecordingLike],
    *,
    progress: Progress = silent,
    **options: Unpack[AverageOptions],
) -> AverageResult:
    """Average around events, given triggers, or the places where a function passes a level.

    Parameters
    ----------
    sources : path, Raw, Epochs, result, or a list of them
        The recordings, or folders of them. All their trials go into one average.
    {progress}
    baseline : pair of float, or None
        Each channel's mean between these times, in seconds from the trigger, is subtracted.
    prepare : bool or None
        Whether the average's faulty channels are marked as bad, and offsets that outweigh its
        signals are subtracted.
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
    asked = among(AverageOptions, options)
    events, triggers = asked["events"], asked["triggers"]
    function, level = asked["function"], asked["level"]
    if (function is None) == (events is None and triggers is None):
        raise InputError("Give one source of triggers: events, a trigger file, or a function.")
    if (function is None) != (level is None):
        raise InputError("A function and a level go together, so give both.")
    start = perf_counter()
    settings = Averaging(asked["window"], asked["baseline"], asked["reject"] or {})
    opening = shared(options | {"baseline": None})
    files = with_folders_opened(several(sources))
    setup = open_setup(files[:1], progress, **opening)
    opened, name = perf_counter(), None if events is None else str(events)
    definition = _definition(setup, function, asked) if function else None
    if triggers is not None:
        own = given_triggers(setup, triggers, name)
    else:
        rule = (
            Events(name or "", asked["channel"], asked["bit_mask"], asked["least_duration"])
            if level is None
            else Threshold(level, asked["min_step"], asked["minima"], asked["at_peak"])
        )
        own = average_jobs.find_triggers(setup, rule, definition, progress)
    made = average_jobs.average(
        setup, own, settings, files[1:], definition, progress, lambda s: open_recording(s, opening)
    )
    recording, derived = made.recording, setup.for_derived(made.recording)
    if asked["prepare"] and (mended := prepared(derived)) is not derived:
        recording, derived = mended.data, mended
    notes = (_triggers_taken_from(own.source), *notes_of(derived))
    notes += setup.cleaning.notes if setup.cleaning else ()
    seconds = seconds_since(start, opened)
    return AverageResult(recording, recording.trials or 0, made.dropped, notes, seconds)
