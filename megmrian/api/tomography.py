"""Tomography, whole or step by step: patterns, localisation, regions."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from time import perf_counter
from typing import Unpack

import numpy as np

from megmrian.api.common import notes_of, seconds_since, several
from megmrian.io.files import PathLike
from megmrian.io.recordings import Source
from megmrian.io.segmentations import read_segmentation
from megmrian.io.tomograms import read_tomogram
from megmrian.model.bands import USUAL_BANDS, Band, checked_bands
from megmrian.model.errors import InputError
from megmrian.model.regions import Ball
from megmrian.model.tomogram import Search, Split, TomographySettings
from megmrian.runtime.progress import Progress, silent
from megmrian.study import region_jobs, tomography_jobs
from megmrian.study.opening import Options, check_choice, open_for_sources
from megmrian.study.region_results import PatternsResult, RegionsResult
from megmrian.study.results import TomographyResult
from megmrian.study.setup import Setup


def _band(setup: Setup, band: tuple[float, float] | None) -> tuple[float, float]:
    low, high = band or (0.3, min(50.0, setup.recording.rate / 2))
    return float(low), float(high)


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
    settings = TomographySettings(_band(setup, band), grid, coherence, split, search)
    opened = perf_counter()
    tomogram = tomography_jobs.tomography(setup, settings, progress)
    return TomographyResult(tomogram, notes_of(setup), seconds_since(start, opened))


def open_tomogram(folder: PathLike) -> TomographyResult:
    """A saved tomogram, from its folder or its tomogram.h5. The recording is not needed."""
    return TomographyResult(read_tomogram(folder))


def make_patterns(
    sources: Source | Sequence[Source],
    *,
    band: tuple[float, float] | None = None,
    coherence: float = 0.9,
    split: Split = "axes",
    progress: Progress = silent,
    **options: Unpack[Options],
) -> PatternsResult:
    """The oscillations of a band. With `axes` they need no sensor positions."""
    check_choice("split", split, Split)
    setup = open_for_sources(several(sources), **options)
    settings = TomographySettings(_band(setup, band), coherence=coherence, split=split)
    return PatternsResult(tomography_jobs.patterns_of(setup, settings, progress), setup, settings)


def localise(
    patterns: PatternsResult,
    *,
    grid: float = 0.001,
    search: Search = "fast",
    progress: Progress = silent,
) -> TomographyResult:
    """The source of each oscillation."""
    check_choice("search", search, Search)
    start, settings = perf_counter(), replace(patterns.settings, grid=grid, search=search)
    tomogram = tomography_jobs.tomogram_of(patterns.setup, patterns.patterns, settings, progress)
    return TomographyResult(tomogram, notes_of(patterns.setup), seconds_since(start, start))


def make_regions(
    tomogram: TomographyResult | PathLike,
    *,
    segmentation: PathLike | None = None,
    labels: PathLike | None = None,
    bands: Mapping[str, tuple[float, float]] | None = None,
    spheres: Mapping[str, tuple[Sequence[float], float]] | None = None,
) -> RegionsResult:
    """Partial spectra, by AAL unless a label volume is given; `labels` is its table of names.

    `spheres` are further regions, each a centre in the head frame and a radius.
    """
    if labels and not segmentation:
        raise InputError("A table of labels needs its segmentation, so give that too.")
    start = perf_counter()
    chosen = checked_bands(
        [Band(name, *edges) for name, edges in bands.items()] if bands else USUAL_BANDS
    )
    balls = tuple(Ball(n, np.array(at, float), r) for n, (at, r) in (spheres or {}).items())
    made = tomogram if isinstance(tomogram, TomographyResult) else open_tomogram(tomogram)
    volume = read_segmentation(segmentation, labels) if segmentation else None
    opened = perf_counter()
    partition = region_jobs.partition_of(made.tomogram, volume, balls)
    return RegionsResult(partition, chosen, seconds_since(start, opened))
