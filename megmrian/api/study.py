"""Studies that the window saved."""

from collections.abc import Mapping
from pathlib import Path
from time import perf_counter

from megmrian.api.docstrings import public
from megmrian.io.files import PathLike
from megmrian.io.results.references import LostFileError
from megmrian.runtime.progress import Progress, silent
from megmrian.study import storage
from megmrian.study.given import seconds_since
from megmrian.study.opened import StudyResult
from megmrian.study.study import Study


def _loaded(path: Path, moved: dict[Path, Path], progress: Progress) -> Study:
    """A study knows its files by paths of its own, which only the loss of each one tells."""
    located, gone = dict[str, Path](), set[str]()
    while True:
        try:
            return storage.load_study(path, located, progress, without=gone if moved else True)
        except LostFileError as lost:
            if lost.stored in gone or lost.stored in located:
                raise
            names = Path(lost.stored), Path(lost.path.name)
            meant = [old for old in moved if old in names or old.resolve() == lost.path.resolve()]
            if meant:
                located[lost.stored] = moved.pop(meant[0])
            else:
                gone.add(lost.stored)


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
        For each file that has moved, its former name or path, and its present path. Others
        that have moved to the same folder are found too.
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
    start = perf_counter()
    moved = {Path(old): Path(new) for old, new in (located or {}).items()}
    study = _loaded(Path(path), moved, progress)
    return StudyResult(study, Path(path), seconds_since(start, perf_counter()))
