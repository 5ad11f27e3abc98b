"""Kinds of activity."""

from collections.abc import Sequence
from time import perf_counter
from typing import Unpack

from megmrian.api.docstrings import public
from megmrian.io.recordings.reading import RecordingLike
from megmrian.model.activity import ActivitySettings, Criterion
from megmrian.runtime.progress import Progress, silent
from megmrian.study.activity import jobs as activity_jobs
from megmrian.study.activity.results import ActivityResult
from megmrian.study.given import seconds_since, several
from megmrian.study.notes import notes_of
from megmrian.study.opening import Options, check_choice, open_for_sources


@public
def classify(
    sources: RecordingLike | Sequence[RecordingLike],
    *,
    clusters: int = 4,
    degree: int = 5,
    criterion: Criterion = "distinct",
    smoothing: float = 0.25,
    seed: int = 0,
    progress: Progress = silent,
    **options: Unpack[Options],
) -> ActivityResult:
    """Sort the samples into kinds of activity, and fit dipoles to each kind.

    Parameters
    ----------
    {sources}
    clusters : int
        How many kinds there are.
    degree : int
        The highest degree of the spherical harmonics that describe a field, from 2 to 10.
    criterion : "distinct", "variance" or "ratio"
        How three features are chosen: for what each adds to the others, for their variance, or
        for the paper's ratio of mean to variance.
    smoothing : float
        The longest wavelet that is denoised, in seconds.
    seed : int
        The seed of k-means.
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
    check_choice("criterion", criterion, Criterion)
    start, settings = perf_counter(), ActivitySettings(clusters, degree, criterion, smoothing, seed)
    setup = open_for_sources(several(sources), progress, **options)
    opened = perf_counter()
    activity = activity_jobs.classify(setup, settings, progress)
    return ActivityResult(activity, setup, notes_of(setup), seconds_since(start, opened))
