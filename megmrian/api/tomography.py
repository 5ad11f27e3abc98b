"""Tomography, whole or step by step: patterns, then their sources."""

from collections.abc import Sequence
from dataclasses import replace
from time import perf_counter
from typing import Unpack

from megmrian.api.docstrings import public
from megmrian.io.files import PathLike
from megmrian.io.recordings.reading import RecordingLike
from megmrian.io.results.tomograms import read_tomogram
from megmrian.model.tomogram import Search, Split
from megmrian.runtime.progress import Progress, silent
from megmrian.study.given import seconds_since, several
from megmrian.study.notes import notes_of
from megmrian.study.opening import open_for_sources
from megmrian.study.options import Options
from megmrian.study.tomography import jobs as tomography_jobs
from megmrian.study.tomography.asked import settings_of, tomogram_as_asked
from megmrian.study.tomography.options import TomogramOptions
from megmrian.study.tomography.results import PatternsResult, TomographyResult
from megmrian.tomography.shares import about_shares


@public
def make_tomogram(
    sources: RecordingLike | Sequence[RecordingLike],
    *,
    progress: Progress = silent,
    **options: Unpack[TomogramOptions],
) -> TomographyResult:
    """Make a functional tomogram: a source for every oscillation in a band.

    Parameters
    ----------
    {sources}
    {progress}
    {options}

    Returns
    -------
    TomographyResult
        The sources, with positions in metres and moments in A·m, and volumes made of them.

    Examples
    --------
    >>> result = megmrian.make_tomogram("rest.edf", band=(9, 11), grid=0.003)
    >>> result.to_dict()["centre_of_power_mri_mm"][1] < -40  # Alpha lies at the back.
    True
    """
    return tomogram_as_asked(several(sources), options, progress)


@public
def open_tomogram(folder: PathLike) -> TomographyResult:
    """Read a saved tomogram. Its recording is not needed.

    Parameters
    ----------
    folder : path
        A tomography folder, or the tomogram.h5 in it.

    Returns
    -------
    TomographyResult
        As it was saved, with positions in metres.

    Examples
    --------
    >>> megmrian.make_tomogram("rest.edf", band=(9, 11), grid=0.003).save("alpha")
    >>> megmrian.open_tomogram("alpha").tomogram.settings.band
    (9.0, 11.0)
    """
    tomogram = read_tomogram(folder)
    return TomographyResult(tomogram, about_shares(tomogram))


@public
def make_patterns(
    sources: RecordingLike | Sequence[RecordingLike],
    *,
    band: tuple[float, float] | None = None,
    coherence: float = 0.9,
    split: Split = "axes",
    progress: Progress = silent,
    **options: Unpack[Options],
) -> PatternsResult:
    """Split a band into oscillations, each with its field. This is tomography's first step.

    With the split "axes", the sensors need no positions.

    Parameters
    ----------
    {sources}
    band : pair of float, or None
        The lowest and the highest frequency in Hz, both included. None is 0.3 to 50 Hz.
    coherence : float
        From 0 to 1. A frequency whose coherence is lower is split into two oscillations.
    split : "axes", "dipoles" or "joint"
        How a frequency is split, as for `make_tomogram`.
    {progress}
    {options}

    Returns
    -------
    PatternsResult
        One or two oscillations for each frequency, with their fields in SI units.

    Examples
    --------
    >>> patterns = megmrian.make_patterns("rest.edf", band=(9, 11))
    >>> patterns.fields.shape
    (226, 64)
    """
    setup = open_for_sources(several(sources), progress, **options)
    settings = settings_of(setup, {"band": band, "coherence": coherence, "split": split})
    return PatternsResult(tomography_jobs.patterns_of(setup, settings, progress), setup, settings)


@public
def localise(
    patterns: PatternsResult,
    *,
    grid: float = 0.001,
    search: Search = "fast",
    progress: Progress = silent,
) -> TomographyResult:
    """Find the source of each oscillation. This is tomography's second step.

    Parameters
    ----------
    patterns : PatternsResult
        What `make_patterns` returned, which also holds the head that it was given.
    grid : float
        The step of the grid that sources lie on, in metres.
    search : "fast", "exhaustive" or "clusters"
        How the best node of the grid is found, as for `make_tomogram`.
    {progress}

    Returns
    -------
    TomographyResult
        As from `make_tomogram`, with positions in metres.

    Examples
    --------
    >>> patterns = megmrian.make_patterns("rest.edf", band=(9, 11))
    >>> megmrian.localise(patterns, grid=0.003).tomogram.sources.positions.shape
    (226, 3)
    """
    start, settings = perf_counter(), replace(patterns.settings, grid=grid, search=search)
    tomogram = tomography_jobs.tomogram_of(patterns.setup, patterns.patterns, settings, progress)
    seconds = seconds_since(start, start)
    notes = (*notes_of(patterns.setup), *about_shares(tomogram))
    return TomographyResult(tomogram, notes, seconds, setup=patterns.setup)
