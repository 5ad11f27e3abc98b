"""From the options of a script, a report or a batch to a tomogram."""

from collections.abc import Sequence
from dataclasses import replace
from time import perf_counter

from megmrian.io.recordings.reading import RecordingLike
from megmrian.model.option import settings_from
from megmrian.model.tomogram import TomographySettings
from megmrian.runtime.progress import Progress, silent
from megmrian.study.given import seconds_since
from megmrian.study.notes import notes_of
from megmrian.study.opening import open_for_sources
from megmrian.study.options import shared
from megmrian.study.setup import Setup
from megmrian.study.tomography import jobs
from megmrian.study.tomography.options import TomogramOptions
from megmrian.study.tomography.results import TomographyResult
from megmrian.tomography.shares import about_shares


def settings_of(setup: Setup, options: TomogramOptions) -> TomographySettings:
    """A coherence or a search is a choice of the papers' method, so it means their split."""
    settings = settings_from(TomographySettings, options)
    low, high = options.get("band") or (
        settings.band[0],
        min(settings.band[1], setup.recording.rate / 2),
    )
    as_in_papers = options.get("coherence") is not None or options.get("search") is not None
    split = options.get("split") or ("axes" if as_in_papers else settings.split)
    return replace(settings, band=(float(low), float(high)), split=split)


def tomogram_as_asked(
    sources: Sequence[RecordingLike], options: TomogramOptions, progress: Progress = silent
) -> TomographyResult:
    start = perf_counter()
    setup = open_for_sources(sources, progress, **shared(options))
    opened = perf_counter()
    tomogram = jobs.tomography(setup, settings_of(setup, options), progress)
    notes = (*notes_of(setup), *about_shares(tomogram))
    return TomographyResult(tomogram, notes, seconds_since(start, opened), setup=setup)
