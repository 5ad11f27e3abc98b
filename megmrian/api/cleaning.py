"""A recording without its artifacts."""

from dataclasses import replace
from time import perf_counter
from typing import Unpack

from megmrian.api.docstrings import public
from megmrian.cleaning import health
from megmrian.io.recordings.reading import RecordingLike
from megmrian.runtime.progress import Progress, silent
from megmrian.study.cleaning.jobs import TARGETS
from megmrian.study.cleaning.results import CleaningResult, finding_rows
from megmrian.study.given import seconds_since
from megmrian.study.notes import notes_of
from megmrian.study.opening import open_setup
from megmrian.study.options import Options


@public
def clean(
    source: RecordingLike, *, progress: Progress = silent, **options: Unpack[Options]
) -> CleaningResult:
    """Take blinks and the heartbeat out of a recording, and mark its faults as bad.

    Parameters
    ----------
    {source}
    {progress}
    clean : str, path, ICA, Projection, a list of them, or None
        Any of "blinks", "heartbeat", "channels" and "stretches", or MNE's ICA or SSP vectors.
        None takes all four, and for an average "channels".
    {options}

    Returns
    -------
    CleaningResult
        The recording in SI units, with its channels, its reference and its times unchanged. It
        keeps the cleaning's operator when it is saved, so that later fits are unbiased.

    Examples
    --------
    >>> cleaned = megmrian.clean("eeglab_data.set", clean="blinks")
    >>> cleaned.removed[0]["artifact"]
    'blinks'
    >>> cleaned.save("cleaned_raw.fif")
    """
    start = perf_counter()
    if not options.get("clean"):
        is_average = open_setup([source], **options).recording.trials is not None
        options["clean"] = ["channels"] if is_average else list(TARGETS)
    setup = open_setup([source], progress, **options)
    opened, found = (
        perf_counter(),
        finding_rows(setup.recording, health.check(setup.recording, progress)),
    )
    cleaned = replace(setup.data, path=None)
    return CleaningResult(cleaned, found, notes_of(setup), seconds_since(start, opened))
