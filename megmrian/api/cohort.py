"""Batches of recordings, and contrasts between them."""

from pathlib import Path
from typing import Unpack

from megmrian.api.docstrings import public
from megmrian.cohort.asked import batch_as_asked
from megmrian.cohort.options import BatchOptions
from megmrian.cohort.results import BatchResult
from megmrian.io.files import PathLike
from megmrian.runtime.progress import Progress, silent
from megmrian.study.accepted import PathsLike


@public
def run_batch(
    sources: PathsLike,
    out: PathLike,
    *,
    progress: Progress = silent,
    **options: Unpack[BatchOptions],
) -> BatchResult:
    """Analyse many recordings alike, sum them up, and test a contrast between tasks or groups.

    Each gets a tomogram with its regions, or with `events`, `time` or `fit_window` its dipoles.
    What is up to date in `out` is not computed again, and a recording that fails stops no other.
    Workers read everything from files, so no option takes an object of MNE's or nibabel's here.

    Parameters
    ----------
    sources : path, or a list of them
        Recordings, folders of them, or BIDS folders. With `lists` there need be none.
    out : path
        The folder of derivatives, which gets each recording's results and the group's.
    {progress}
    {options}

    Returns
    -------
    BatchResult
        The group's tables, in seconds, Hz, mm and nAm, with the contrast and what failed.

    Examples
    --------
    >>> result = megmrian.run_batch("cohort", "derivatives", band=(9, 11), grid=0.005)
    >>> result.failed, result.recordings[0]["status"]
    ({}, 'done')
    """
    return batch_as_asked(sources, Path(out), options, progress)
