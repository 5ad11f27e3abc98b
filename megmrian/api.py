"""The jobs as functions. They take paths or MNE objects, and SI units."""

from collections import Counter
from collections.abc import Sequence
from time import perf_counter
from typing import Unpack

import numpy as np

from megmrian.io.files import PathLike
from megmrian.io.recordings import Source
from megmrian.io.tomograms import read_tomogram
from megmrian.model.errors import InputError
from megmrian.model.sensors import SIGNAL_KINDS
from megmrian.model.tomogram import Search, Split, TomographySettings
from megmrian.runtime.progress import Progress, silent
from megmrian.signals.channels import levels
from megmrian.signals.stimuli import all_events
from megmrian.study import fit_jobs, tomography_jobs
from megmrian.study.opening import Options, check_choice, open_for_sources, open_setup
from megmrian.study.results import Description, FitResult, TomographyResult
from megmrian.study.setup import Setup


def _several(sources: Source | Sequence[Source]) -> Sequence[Source]:
    return sources if isinstance(sources, list | tuple) else [sources]


def _notes(setup: Setup) -> tuple[str, ...]:
    simulated = ("These data are simulated.",) if setup.recording.simulated else ()
    return simulated + setup.recording.notes


def _seconds(start: float, opened: float) -> dict[str, float]:
    return {"read": round(opened - start, 4), "compute": round(perf_counter() - opened, 4)}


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


def fit_dipoles(
    source: Source,
    *,
    time: float | None = None,
    window: tuple[float, float] | None = None,
    dipoles: int = 1,
    progress: Progress = silent,
    **options: Unpack[Options],
) -> FitResult:
    """The automatic fit at one time, at each sample of a window, or else at the field's peak."""
    if time is not None and window is not None:
        raise InputError("Give a time or a window, not both.")
    start = perf_counter()
    setup = open_for_sources([source], **options)
    recording, notes = setup.recording, _notes(setup)
    warnings = setup.warnings + setup.health.offset_warnings
    opened = perf_counter()
    if window is not None:
        stretch = recording.stretch(*window)
    else:
        sample = fit_jobs.peak(setup) if time is None else recording.sample_at(time)
        stretch = (sample, sample + 1)
    if len(recording.conditions) > 1 and options.get("condition") is None:
        notes += (f"Fitted '{recording.condition}', the first of the file's conditions.",)
    fits = fit_jobs.fit_stretch(setup, stretch, dipoles, progress=progress)
    seconds = _seconds(start, opened)
    return FitResult(fits, setup.anatomy, setup.head.sphere, notes, warnings, seconds)


def make_tomogram(
    sources: Source | Sequence[Source],
    *,
    band: tuple[float, float] | None = None,
    grid: float = 0.001,
    coherence: float = 0.9,
    split: Split = "axes",
    search: Search = "fast",
    progress: Progress = silent,
    **options: Unpack[Options],
) -> TomographyResult:
    """A source for every oscillation in a band, by default 0.3 to 50 Hz. Recordings are joined."""
    check_choice("split", split, Split)
    check_choice("search", search, Search)
    start = perf_counter()
    setup = open_for_sources(_several(sources), **options)
    low, high = band or (0.3, min(50.0, setup.recording.rate / 2))
    settings = TomographySettings((low, high), grid, coherence, split, search)
    opened = perf_counter()
    tomogram = tomography_jobs.tomography(setup, settings, progress)
    return TomographyResult(tomogram, _notes(setup), _seconds(start, opened))


def open_tomogram(folder: PathLike) -> TomographyResult:
    """A saved tomogram, from its folder or its tomogram.h5. The recording is not needed."""
    return TomographyResult(read_tomogram(folder))
