"""The head in an MRI."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from time import perf_counter
from typing import Any

import mne

from megmrian.api.docstrings import public
from megmrian.forward.realistic import t1_surfaces
from megmrian.head.coregistration import digitised, register
from megmrian.head.mni import register_to_mni
from megmrian.io.anatomy.coregistration import fiducials_among, read_fiducials
from megmrian.io.anatomy.mri import ImageLike, read_mri
from megmrian.io.files import PathLike
from megmrian.io.recordings.reading import RecordingLike, read_recording
from megmrian.model.anatomy import Mri
from megmrian.model.arrays import Array
from megmrian.runtime.progress import Progress, silent
from megmrian.study.given import as_points, seconds_since
from megmrian.study.head.results import CoregistrationResult, HeadResult


def _in_scanner_ras(fiducials: Any, mri: Mri) -> Array:
    if isinstance(fiducials, str | os.PathLike):
        return read_fiducials(Path(fiducials), mri)
    if isinstance(fiducials, mne.channels.DigMontage):
        return fiducials_among(fiducials.dig or [], mri, Path("MNE DigMontage"))
    if fiducials and isinstance(fiducials[0], Mapping):
        return fiducials_among(fiducials, mri, Path("MNE's points"))
    return as_points(fiducials, "fiducials")


@public
def coregister(
    source: RecordingLike,
    mri: ImageLike,
    *,
    fiducials: PathLike
    | mne.channels.DigMontage
    | Sequence[Mapping[str, Any]]
    | Sequence[Sequence[float]]
    | None = None,
    refine: bool = True,
) -> CoregistrationResult:
    """Find the head in an MRI: by the fiducials if they are given, then by the head shape.

    Parameters
    ----------
    {source}
    mri : path or nibabel image
        The subject's T1, which must show the scalp if the head shape is to be used.
    fiducials : path, DigMontage, list or None
        The MRI's fiducials: a -fiducials.fif, or a montage or MNE's list of points in the "mri"
        frame; or else the left ear, the nasion and the right ear in scanner RAS, in metres.
    refine : bool
        Whether the head shape is then fitted to the scalp. If not, the fiducials alone count.

    Returns
    -------
    CoregistrationResult
        The transform, and how far the head shape lies from the scalp, in metres.

    Examples
    --------
    >>> found = megmrian.coregister("sample-ave.fif", "T1.mgz")
    >>> found.to_dict()["median_distance_mm"] < 2
    True
    """
    start = perf_counter()
    recording, volume = read_recording(source), read_mri(mri)
    points = None if fiducials is None else _in_scanner_ras(fiducials, volume)
    opened = perf_counter()
    found = register(recording.sensors, volume, points, refine)
    registration = replace(found, warnings=recording.warnings + found.warnings)
    seconds = seconds_since(start, opened)
    return CoregistrationResult(registration, volume, seconds, digitised(recording.sensors))


@public
def make_head(mri: ImageLike, *, progress: Progress = silent) -> HeadResult:
    """Find the inner skull, the outer skull and the scalp in a T1, for a boundary-element model.

    Fits and tomograms do this themselves when they are given the `mri`. This is for checking the
    surfaces, and for using them in other programs.

    Parameters
    ----------
    mri : path or nibabel image
        A T1 of the whole head. It may be defaced, and needs no FreeSurfer.
    {progress}

    Returns
    -------
    HeadResult
        Three closed and nested surfaces, in surface RAS, in metres.

    Examples
    --------
    >>> [surface["np"] for surface in megmrian.make_head("T1.mgz").to_mne()]
    [2562, 2562, 2562]
    """
    start = perf_counter()
    volume = read_mri(mri)
    opened = perf_counter()
    bem = t1_surfaces(volume, progress=progress).moved(volume.surface_to_scanner.inverse)
    return HeadResult(bem, volume, register_to_mni(volume).mri_to_mni, seconds_since(start, opened))
