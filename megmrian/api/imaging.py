"""Source images by LCMV, DICS and eLORETA."""

from dataclasses import replace
from time import perf_counter
from typing import Unpack

from megmrian.api.docstrings import public
from megmrian.imaging.image import ImageSettings, Method
from megmrian.io.recordings.reading import RecordingLike
from megmrian.model.recording import TimeRange
from megmrian.runtime.progress import Progress, silent
from megmrian.study.given import seconds_since
from megmrian.study.imaging import jobs as image_jobs
from megmrian.study.imaging.results import ImageResult
from megmrian.study.notes import notes_of
from megmrian.study.opening import Options, check_choice, open_for_sources


@public
def make_image(
    source: RecordingLike,
    *,
    method: Method = "lcmv",
    band: tuple[float, float] | None = None,
    time: float | None = None,
    window: TimeRange | None = None,
    grid: float | None = None,
    regularisation: float | None = None,
    progress: Progress = silent,
    **options: Unpack[Options],
) -> ImageResult:
    """Image the sources' power with one of MNE's methods, in the same head as fits and tomograms.

    Without a band, a time or a window, an average is imaged at its strongest field, and a
    continuous recording from 1 to 45 Hz. Bad stretches are left out.

    Parameters
    ----------
    {source}
    method : "lcmv", "dics" or "eloreta"
        The beamformer of covariances, the beamformer of cross-spectra, or the smooth image of
        currents that also suits sources that are correlated.
    band : pair of float, or None
        The lowest and the highest frequency in Hz. None takes the data as they are; for DICS it
        is 1 to 45 Hz.
    time : float or None
        The time to image, in seconds. DICS needs a window instead.
    window : pair of float, or None
        The power is averaged between these times, in seconds. None is the whole recording.
    grid : float or None
        The distance between the nodes, in metres. None is 0.005, and for eLORETA 0.007.
    regularisation : float or None
        MNE's `reg` for a beamformer, and its `lambda2` for eLORETA. None is 1/9 for eLORETA, and
        for a beamformer enough that the strongest source is not cancelled.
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
    check_choice("method", method, Method)
    settings, start = (
        ImageSettings(method, band, time, window, grid, regularisation),
        perf_counter(),
    )
    setup = open_for_sources([source], **options)
    opened, notes, recording = perf_counter(), notes_of(setup), setup.recording
    result = image_jobs.make_image(setup, settings, progress)
    if len(recording.conditions) > 1 and options.get("condition") is None:
        notes += (f"Imaged '{recording.condition}', the first of the file's conditions.",)
    return replace(result, notes=notes + result.notes, seconds=seconds_since(start, opened))
