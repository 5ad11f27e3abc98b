"""The jobs on the recorded channels alone."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from time import perf_counter
from typing import Unpack

import numpy as np

from megmrian.api.common import given_triggers, notes_of, seconds_since, several
from megmrian.io.files import PathLike
from megmrian.io.recordings import Source, with_folders_opened
from megmrian.io.spectra import read_spectrum
from megmrian.model.errors import InputError
from megmrian.model.function import Cut, Events, FunctionKind, Recipe
from megmrian.model.sensors import SIGNAL_KINDS
from megmrian.runtime.progress import Progress, silent
from megmrian.signals import masks
from megmrian.signals.averaging import Averaging
from megmrian.signals.channels import levels
from megmrian.signals.stimuli import all_events
from megmrian.study import average_jobs, fit_jobs
from megmrian.study.opening import (
    Options,
    check_choice,
    open_recording,
    open_setup,
)
from megmrian.study.results import Description
from megmrian.study.setup import Setup
from megmrian.study.signal_results import AverageResult, FunctionResult, SpectrumResult
from megmrian.study.spectrum_jobs import spectrum_of

_AROUND_THE_PEAK = 0.05


def describe(
    source: Source, *, progress: Progress = silent, **options: Unpack[Options]
) -> Description:
    """What a recording holds."""
    recording = open_setup([source], **options).recording
    sensors = recording.sensors
    channels = sensors.of_kind(*SIGNAL_KINDS, "misc")
    rms = levels(recording, channels, progress=progress).rms if len(channels) else np.empty(0)
    by_kind: dict[str, float | None] = {}
    for kind in dict.fromkeys(sensors.kinds[channels].tolist()):
        own = rms[(sensors.kinds[channels] == kind) & np.isfinite(rms)]
        by_kind[kind] = float(np.sqrt(np.mean(own**2))) if len(own) else None
    obstacle = sensors.no_electrodes_because
    return Description(
        name=recording.name,
        sampling_rate_hz=recording.rate,
        samples=recording.length,
        start_time_s=recording.start_time,
        channels=dict(Counter(sensors.kinds.tolist())),
        rms=by_kind,
        events={name: len(samples) for name, samples in all_events(recording).items()},
        bads=tuple(name for name in sensors.names if name in recording.bads),
        trials_averaged=recording.trials,
        condition=recording.condition,
        conditions=recording.conditions,
        joins_s=tuple(map(recording.time_of, recording.joins)),
        simulated=recording.simulated,
        notes=recording.notes + ((f"No EEG sources: {obstacle}.",) if obstacle else ()),
        warnings=recording.warnings,
    )


def _recipe(
    setup: Setup,
    kind: FunctionKind,
    channel: str | None,
    mask: str | None,
    time: float | None,
    pattern: tuple[float, float] | None,
) -> Recipe:
    check_choice("function", kind, FunctionKind)
    recording = setup.recording
    everything = np.ones(len(recording.sensors.names), dtype=bool)
    chosen = everything if mask is None else masks.parse(mask, setup.montage)
    if kind == "channel":
        if channel is None:
            raise InputError("The function 'channel' needs the name of its channel.")
        return Recipe(kind, chosen, recording.sensors.index(channel))
    if kind in ("amplitude", "power"):
        return Recipe(kind, chosen)
    stretch = recording.stretch(*pattern, "pattern") if pattern else None
    sample = fit_jobs.peak(setup, chosen, stretch) if time is None else recording.sample_at(time)
    if kind in ("projection", "corrcoef"):
        (fit,) = fit_jobs.fit_samples(setup, [sample], mask=chosen)
        return average_jobs.model_recipe(kind, setup, chosen, fit.dipoles)
    middle = recording.time_of(sample)
    stretch = stretch or recording.stretch(middle - _AROUND_THE_PEAK, middle + _AROUND_THE_PEAK)
    return average_jobs.template_recipe(kind, setup, chosen, stretch, sample)


def make_function(
    source: Source,
    kind: FunctionKind,
    *,
    channel: str | None = None,
    mask: str | None = None,
    time: float | None = None,
    pattern: tuple[float, float] | None = None,
    progress: Progress = silent,
    **options: Unpack[Options],
) -> FunctionResult:
    """A function of time. The projections look for the dipole at `time`, or for a `pattern`."""
    setup = open_setup([source], **options)
    recipe = _recipe(setup, kind, channel, mask, time, pattern)
    return FunctionResult(average_jobs.function_of(setup, recipe, progress), setup.recording)


def average(
    sources: Source | Sequence[Source],
    *,
    window: tuple[float, float] = (-0.2, 0.5),
    events: str | int | None = None,
    triggers: PathLike | Sequence[float] | None = None,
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
    pattern: tuple[float, float] | None = None,
    reject: Mapping[str, float] | None = None,
    progress: Progress = silent,
    **options: Unpack[Options],
) -> AverageResult:
    """The average around events, given triggers, or the places where a function passes a level.

    Sources may be folders. Here the option `baseline` counts from the trigger.
    """
    if (function is None) == (events is None and triggers is None):
        raise InputError("Give one source of triggers: events, a trigger file, or a function.")
    if (function is None) != (level is None):
        raise InputError("A function and a level go together, so give both.")
    start = perf_counter()
    settings = Averaging((window[0], window[1]), options.pop("baseline", None), reject or {})
    files = with_folders_opened(several(sources))
    setup = open_setup(files[:1], **options)
    opened, name = perf_counter(), None if events is None else str(events)
    recipe = _recipe(setup, function, channel, mask, time, pattern) if function else None
    if triggers is not None:
        own = given_triggers(setup, triggers, name)
    else:
        rule = (
            Events(name or "", channel, bit_mask, least_duration)
            if level is None
            else Cut(level, min_step, minima, at_peak)
        )
        own = average_jobs.find_triggers(setup, rule, recipe, progress)
    template = average_jobs.average(
        setup, own, settings, files[1:], recipe, progress, lambda s: open_recording(s, options)
    )
    recording = template.recording
    notes = (f"Triggers: {own.source}.", *notes_of(setup.for_derived(recording)))
    seconds = seconds_since(start, opened)
    return AverageResult(recording, recording.trials or 0, template.dropped, notes, seconds)


def make_spectrum(
    sources: Source | Sequence[Source],
    *,
    band: tuple[float, float] | None = None,
    window: tuple[float, float] | None = None,
    progress: Progress = silent,
    **options: Unpack[Options],
) -> SpectrumResult:
    """One Fourier transform of the whole recording or of a window, by default up to Nyquist."""
    setup = open_setup(several(sources), **options)
    stretch = setup.recording.stretch(*window) if window else None
    return SpectrumResult(
        spectrum_of(setup, band or (0, setup.recording.rate / 2), stretch, progress)
    )


def open_spectrum(file: PathLike) -> SpectrumResult:
    return SpectrumResult(read_spectrum(Path(file)))
