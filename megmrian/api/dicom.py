"""Dipoles marked in an MRI, as DICOM."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from time import perf_counter
from typing import TypeAlias, Unpack

import mne

from megmrian.api.docstrings import public
from megmrian.io.anatomy.coregistration import read_trans
from megmrian.io.anatomy.mri import read_mri
from megmrian.io.files import PathLike, refuse
from megmrian.io.identify import identify
from megmrian.io.recordings.formats import TEXT_ENDINGS
from megmrian.io.recordings.reading import read_recording
from megmrian.io.results.dipoles import read_fits
from megmrian.io.results.placed_dipoles import read_placed_dipoles
from megmrian.model.dipole import Fit
from megmrian.model.errors import InputError
from megmrian.model.option import among
from megmrian.runtime.progress import Progress, silent
from megmrian.study import storage
from megmrian.study.dipoles import to_mark
from megmrian.study.dipoles.dicom import DicomResult, mark_dipoles
from megmrian.study.dipoles.options import DicomOptions
from megmrian.study.dipoles.results import FitResult
from megmrian.study.dipoles.to_mark import ToMark
from megmrian.study.given import seconds_since
from megmrian.study.opened import StudyResult
from megmrian.study.spikes.results import SpikesResult
from megmrian.study.study import Study

DipolesLike: TypeAlias = (
    PathLike | StudyResult | FitResult | SpikesResult | mne.Dipole | Sequence[Fit]
)


def _in_study(study: Study, path: Path) -> list[ToMark]:
    if not (gathered := to_mark.of_study(study)):
        raise refuse(path, "the study holds no dipoles, so fit and keep some first")
    return gathered


def _in_file(path: Path, progress: Progress) -> list[ToMark]:
    if path.suffix.lower() in (".dip", ".bdip", ".json", *TEXT_ENDINGS):
        return [ToMark(*read_placed_dipoles(path))]
    if identify(path)[0] != "study":
        raise refuse(path, "it is neither a study nor dipoles in a .tsv, .json, .dip or .bdip file")
    return _in_study(storage.load_study(path, None, progress), path)


def _gathered(dipoles: DipolesLike, progress: Progress) -> list[ToMark]:
    if isinstance(dipoles, StudyResult):
        return _in_study(dipoles.study, dipoles.file)
    if isinstance(dipoles, SpikesResult):
        return [replace(to_mark.of_result(dipoles.dipoles), warnings=dipoles.warnings)]
    if isinstance(dipoles, FitResult):
        return [to_mark.of_result(dipoles)]
    if isinstance(dipoles, mne.Dipole):
        return [ToMark(read_fits(dipoles))]
    if isinstance(dipoles, str | os.PathLike):
        return _in_file(Path(dipoles), progress)
    return [ToMark(tuple(dipoles))]


@public
def make_dicom(
    dipoles: DipolesLike,
    *,
    progress: Progress = silent,
    **options: Unpack[DicomOptions],
) -> DicomResult:
    """Mark dipoles in an MRI, to be saved as a DICOM series for viewers and archives.

    Only the marks have the highest pixel value. If the MRI came as DICOM, the series keeps its
    patient, study and frame of reference; otherwise it names nobody unless `subject` is given.

    Parameters
    ----------
    dipoles : path, StudyResult, FitResult, SpikesResult, mne.Dipole or list of Fit
        A study, dipoles in a .tsv, .json, .dip or .bdip file, or those of a script.
    {progress}
    {options}

    Returns
    -------
    DicomResult
        The marks, and any reason to doubt them. Its `save` writes the series.

    Examples
    --------
    >>> found = megmrian.coregister("sample-ave.fif", "T1.mgz").to_mne()
    >>> fit = megmrian.fit_dipoles("sample-ave.fif", time=0.0916, sphere=(0, 0, 0.04))
    >>> marked = megmrian.make_dicom(fit, mri="T1.mgz", trans=found)
    >>> marked
    <DicomResult: 1 mark in 86 slices
      MRI: T1.mgz...>
    >>> marked.save("marked")
    """
    asked = among(DicomOptions, options)
    window, min_goodness, trans = asked["window"], asked["min_goodness"], asked["trans"]
    if min_goodness is not None and not 0 <= min_goodness <= 1:
        raise InputError(f"A goodness runs from 0 to 1, so {min_goodness:g} is none.")
    start = perf_counter()
    everything = _gathered(dipoles, progress)
    gathered = [to_mark.chosen(each, window, min_goodness) for each in everything]
    if not to_mark.count_of(gathered) and (count := to_mark.count_of(everything)):
        raise InputError(f"None of the {count} dipoles lies in that window and has that goodness.")
    if (recording := asked["recording"]) is not None:
        if gathered[0].sensors is not None:
            raise InputError("These dipoles bring their own recording, so give no other.")
        read = read_recording(recording)
        gathered = [replace(gathered[0], sensors=read.sensors, simulated=bool(read.simulated))]
    own = gathered[0].anatomy.own_mri if gathered[0].anatomy else None
    given, target = (
        None if each is None else read_mri(each) for each in (asked["mri"], asked["onto"])
    )
    transform, opened = None if trans is None else read_trans(trans), perf_counter()
    if transform is not None:
        if (volume := given or own) is None:
            raise InputError("A transform needs the MRI that it leads to, so give that too.")
        gathered = [to_mark.placed(each, volume, transform) for each in gathered]
    elif given is not None:
        if own is None or target is not None:
            name = given.path or Path(given.name)
            raise refuse(name, "give the -trans.fif that co-registers this MRI with the dipoles")
        target = given
    subject, comment = asked["subject"] or "", asked["comment"] or ""
    result = mark_dipoles(gathered, target, asked["radius"], subject, comment, progress)
    return replace(result, seconds=seconds_since(start, opened))
