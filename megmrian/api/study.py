"""Studies that the window saved."""

from collections.abc import Mapping
from pathlib import Path
from time import perf_counter

from megmrian.api.docstrings import public
from megmrian.io.files import PathLike
from megmrian.runtime.progress import Progress, silent
from megmrian.study import storage
from megmrian.study.given import seconds_since
from megmrian.study.opened import StudyResult


@public
def open_study(
    path: PathLike,
    *,
    located: Mapping[PathLike, PathLike] | None = None,
    progress: Progress = silent,
) -> StudyResult:
    """Read a study that the window saved. Nothing is written.

    If a recording or an MRI is gone, the study opens with what there is, and a warning names it.

    Parameters
    ----------
    path : path
        A .megmrian file.
    located : dict or None
        For each file that has moved, its former path as the warning gives it, and its present one.
    {progress}

    Returns
    -------
    StudyResult
        Its subject, recordings, kept fits, spikes and tomograms, in SI units.

    Examples
    --------
    >>> study = megmrian.open_study("visual.megmrian")
    >>> study.subject.name, round(study.fits[0].fits[0].time, 4)
    ('Sample', 0.0916)
    """
    start, moved = perf_counter(), {str(old): Path(new) for old, new in (located or {}).items()}
    study = storage.load_study(Path(path), moved, progress, without=True)
    return StudyResult(study, Path(path), seconds_since(start, perf_counter()))
