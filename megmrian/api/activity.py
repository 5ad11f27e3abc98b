"""Kinds of activity."""

from collections.abc import Sequence
from time import perf_counter
from typing import Unpack

from megmrian.api.docstrings import public
from megmrian.io.recordings.reading import RecordingLike
from megmrian.model.activity import ActivitySettings
from megmrian.model.option import settings_from
from megmrian.runtime.progress import Progress, silent
from megmrian.study.activity import jobs as activity_jobs
from megmrian.study.activity.options import ActivityOptions
from megmrian.study.activity.results import ActivityResult
from megmrian.study.given import seconds_since, several
from megmrian.study.notes import notes_of
from megmrian.study.opening import open_for_sources
from megmrian.study.options import shared


@public
def classify(
    sources: RecordingLike | Sequence[RecordingLike],
    *,
    progress: Progress = silent,
    **options: Unpack[ActivityOptions],
) -> ActivityResult:
    """Sort the samples into kinds of activity, and fit dipoles to each kind.

    Parameters
    ----------
    {sources}
    {progress}
    {options}

    Returns
    -------
    ActivityResult
        Each sample's cluster, and each cluster's dipole, region and correlation dimension.

    Examples
    --------
    >>> result = megmrian.classify("rest.edf", clusters=2, band_pass=(8, 13))
    >>> sorted(set(result.labels.tolist()))
    [1, 2]
    """
    start, settings = perf_counter(), settings_from(ActivitySettings, options)
    setup = open_for_sources(several(sources), progress, **shared(options))
    opened = perf_counter()
    activity = activity_jobs.classify(setup, settings, progress)
    return ActivityResult(activity, setup, notes_of(setup), seconds_since(start, opened))
