"""Source images by LCMV, DICS and eLORETA."""

from dataclasses import replace
from time import perf_counter
from typing import Unpack

from megmrian.api.docstrings import public
from megmrian.imaging.image import ImageSettings
from megmrian.io.recordings.reading import RecordingLike
from megmrian.model.option import settings_from
from megmrian.runtime.progress import Progress, silent
from megmrian.study.given import seconds_since
from megmrian.study.imaging import jobs as image_jobs
from megmrian.study.imaging.options import ImageOptions
from megmrian.study.imaging.results import ImageResult
from megmrian.study.notes import first_condition, notes_of
from megmrian.study.opening import open_for_sources
from megmrian.study.options import shared
from megmrian.study.signals.response import response


@public
def make_image(
    source: RecordingLike,
    *,
    progress: Progress = silent,
    **options: Unpack[ImageOptions],
) -> ImageResult:
    """Image the sources' power with one of MNE's methods, in the same head as fits and tomograms.

    Without a band, a time or a window, an average is imaged at its strongest field, and a
    continuous recording from 1 to 45 Hz. Bad stretches are left out.

    Parameters
    ----------
    {source}
    {progress}
    {options}

    Returns
    -------
    ImageResult
        The power at each node and its peaks, with positions in metres.

    Examples
    --------
    >>> result = megmrian.make_image("rest.edf", method="dics", band=(8, 13), grid=0.01)
    >>> result.to_dict()["peaks"][0]["mni_mm"][1] < -60  # Alpha lies at the back.
    True
    """
    settings, start = settings_from(ImageSettings, options), perf_counter()
    setup = open_for_sources([source], **shared(options))
    opened, recording = perf_counter(), setup.recording
    unasked = settings.time is None and not (settings.window or settings.band)
    if options.get("prepare") and recording.trials and unasked and settings.method != "dics":
        settings = replace(settings, time=float(recording.time_of(response(setup))))
    result = image_jobs.make_image(setup, settings, progress)
    notes = notes_of(setup) + first_condition(setup, options.get("condition"), "Imaged")
    return replace(result, notes=notes + result.notes, seconds=seconds_since(start, opened))
