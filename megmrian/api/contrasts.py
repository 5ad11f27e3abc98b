"""Two conditions of one person, compared through common sources."""

from collections.abc import Sequence
from typing import Unpack

from megmrian.api.docstrings import public
from megmrian.io.recordings.reading import RecordingLike
from megmrian.runtime.progress import Progress, silent
from megmrian.study.contrasts.asked import contrast_as_asked
from megmrian.study.contrasts.options import ContrastOptions
from megmrian.study.contrasts.results import ContrastResult
from megmrian.study.given import several


@public
def make_contrast(
    sources: RecordingLike | Sequence[RecordingLike],
    *,
    progress: Progress = silent,
    **options: Unpack[ContrastOptions],
) -> ContrastResult:
    """Compare the power of two events, of an event and a reference time, or of two recordings.

    The sources are found once, in both conditions together. Bad stretches are left out, and so
    are the trials that touch one.

    Parameters
    ----------
    sources : path, Raw, Epochs, result, or a list of them
        The runs of one person, with the same channels and rate. The first one's head serves all.
    {progress}
    {options}

    Returns
    -------
    ContrastResult
        The ratio in each region and band, with its interval and its corrected p, and as a map.

    Examples
    --------
    >>> import mne
    >>> early, late = (mne.io.read_raw("rest.edf").crop(start, start + 9) for start in (0, 10))
    >>> result = megmrian.make_contrast(early, against=late, band=(8, 13), method="dics")
    >>> result.rows[0]["region"], result.rows[0]["band"]
    ('frontal_left', 'alpha')
    """
    return contrast_as_asked(several(sources), options, progress)
