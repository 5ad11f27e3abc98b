"""Tomography, whole or step by step: patterns, then their sources."""

from collections.abc import Sequence
from dataclasses import replace
from time import perf_counter
from typing import Unpack

from megmrian.api.docstrings import public
from megmrian.io.files import PathLike
from megmrian.io.recordings.reading import RecordingLike
from megmrian.io.results.tomograms import read_tomogram
from megmrian.model.tomogram import Search, Split, TomographySettings
from megmrian.runtime.progress import Progress, silent
from megmrian.study.given import seconds_since, several
from megmrian.study.notes import notes_of
from megmrian.study.opening import Options, check_choice, open_for_sources
from megmrian.study.setup import Setup
from megmrian.study.tomography import jobs as tomography_jobs
from megmrian.study.tomography.results import PatternsResult, TomographyResult


def _band(setup: Setup, band: tuple[float, float] | None) -> tuple[float, float]:
    low, high = band or (0.3, min(50.0, setup.recording.rate / 2))
    return float(low), float(high)


@public
def make_tomogram(
    sources: RecordingLike | Sequence[RecordingLike],
    *,
    band: tuple[float, float] | None = None,
    grid: float = 0.001,
    coherence: float | None = None,
    split: Split | None = None,
    search: Search | None = None,
    progress: Progress = silent,
    **options: Unpack[Options],
) -> TomographyResult:
    """Make a functional tomogram: a source for every oscillation in a band.

    Parameters
    ----------
    {sources}
    {band}
    {grid}
    coherence : float or None
        From 0 to 1. The papers' splits make two oscillations of a frequency whose coherence is
        lower. None is 0.9.
    split : "joint", "axes", "dipoles" or None
        "joint" finds the sources that neighbouring frequencies share. "axes" splits each frequency
        into the axes of its ellipse, as in the papers, and "dipoles" into the fields of two
        dipoles. None is "joint", unless `coherence` or `search` is given, which mean "axes".
    search : "fast", "exhaustive", "clusters" or None
        How the best node of the grid is found. "exhaustive" tries every node, and "clusters" is
        the search of the 2016 paper. None is "fast".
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
    check_choice("split", split, Split)
    check_choice("search", search, Search)
    start = perf_counter()
    setup = open_for_sources(several(sources), progress, **options)
    split = split or ("joint" if coherence is None and search is None else "axes")
    threshold = TomographySettings.coherence if coherence is None else coherence
    settings = TomographySettings(_band(setup, band), grid, threshold, split, search or "fast")
    opened = perf_counter()
    tomogram = tomography_jobs.tomography(setup, settings, progress)
    return TomographyResult(tomogram, notes_of(setup), seconds_since(start, opened))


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
    return TomographyResult(read_tomogram(folder))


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
    {band}
    {coherence}
    {split}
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
    check_choice("split", split, Split)
    setup = open_for_sources(several(sources), progress, **options)
    settings = TomographySettings(_band(setup, band), coherence=coherence, split=split)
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
    {grid}
    {search}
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
    check_choice("search", search, Search)
    start, settings = perf_counter(), replace(patterns.settings, grid=grid, search=search)
    tomogram = tomography_jobs.tomogram_of(patterns.setup, patterns.patterns, settings, progress)
    return TomographyResult(tomogram, notes_of(patterns.setup), seconds_since(start, start))
