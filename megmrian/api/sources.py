"""Dipole fits."""

from time import perf_counter
from typing import Unpack

from megmrian.api.common import notes_of, seconds_since
from megmrian.io.recordings import Source
from megmrian.model.errors import InputError
from megmrian.runtime.progress import Progress, silent
from megmrian.study import fit_jobs
from megmrian.study.opening import Options, open_for_sources
from megmrian.study.results import FitResult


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
    recording, notes = setup.recording, notes_of(setup)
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
    seconds = seconds_since(start, opened)
    return FitResult(fits, setup.anatomy, setup.head.sphere, notes, warnings, seconds)
