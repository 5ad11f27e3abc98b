"""The jobs that find sources."""

from collections.abc import Sequence
from time import perf_counter
from typing import Unpack

from megmrian.api.common import notes_of, seconds_since, several
from megmrian.io.files import PathLike
from megmrian.io.recordings import Source
from megmrian.io.tomograms import read_tomogram
from megmrian.model.errors import InputError
from megmrian.model.tomogram import Search, Split, TomographySettings
from megmrian.runtime.progress import Progress, silent
from megmrian.study import fit_jobs, tomography_jobs
from megmrian.study.opening import Options, check_choice, open_for_sources
from megmrian.study.results import FitResult, TomographyResult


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
    setup = open_for_sources(several(sources), **options)
    low, high = band or (0.3, min(50.0, setup.recording.rate / 2))
    settings = TomographySettings((low, high), grid, coherence, split, search)
    opened = perf_counter()
    tomogram = tomography_jobs.tomography(setup, settings, progress)
    return TomographyResult(tomogram, notes_of(setup), seconds_since(start, opened))


def open_tomogram(folder: PathLike) -> TomographyResult:
    """A saved tomogram, from its folder or its tomogram.h5. The recording is not needed."""
    return TomographyResult(read_tomogram(folder))
