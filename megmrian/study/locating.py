"""Finding out which files of an open study are lost, and taking them up where they now are."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from megmrian.io.anatomy.mri import read_mri
from megmrian.io.anatomy.segmentations import read_segmentation
from megmrian.io.files import refuse
from megmrian.io.results.references import is_unchanged
from megmrian.runtime.progress import Progress, silent
from megmrian.signals.filters import filtered
from megmrian.study.analysis import Analysis
from megmrian.study.storage.recordings import with_samples_of
from megmrian.study.study import Study
from megmrian.study.tomography.jobs import on_anatomy


class Input(NamedTuple):
    path: Path
    fingerprint: str
    in_use: bool = True
    """False for one that the study was opened without."""


def _inputs(analysis: Analysis) -> Iterator[Input]:
    setup, recording = analysis.setup, analysis.recording
    if recording.path:
        yield Input(recording.path, recording.fingerprint, not recording.absent)
    for part in (setup.mri, analysis.segmentation):
        if part and part.path:
            yield Input(part.path, part.fingerprint)
    # A segmentation waits for its MRI, so it is asked for only after that.
    labels = None if analysis.segmentation else analysis.absent_segmentation
    if absent := setup.absent_mri or labels:
        yield Input(absent.path, absent.fingerprint, in_use=False)


def inputs_of(study: Study) -> list[Input]:
    return list(dict.fromkeys(each for analysis in study.analyses for each in _inputs(analysis)))


def lost_files(study: Study) -> list[Input]:
    """It looks at the disk, which may take a while."""
    return [
        each
        for each in inputs_of(study)
        if not each.in_use or (each.fingerprint and not is_unchanged(each.path, each.fingerprint))
    ]


def whereabouts(study: Study, lost: Input, chosen: Path) -> dict[str, Path]:
    """By fingerprint: the chosen file, and the other lost ones that lie beside it or are back."""
    if not is_unchanged(chosen, lost.fingerprint):
        raise refuse(chosen, f"this is not the {lost.path.name} that the results came from")
    found = {lost.fingerprint: chosen}
    waiting = (each.absent_segmentation for each in study.analyses)
    labels = [Input(each.path, each.fingerprint) for each in waiting if each]
    for other in lost_files(study) + labels:
        for place in (other.path, chosen.with_name(other.path.name)):
            if is_unchanged(place, other.fingerprint):
                found.setdefault(other.fingerprint, place)
    return found


def with_files_at(
    analysis: Analysis, found: dict[str, Path], progress: Progress = silent
) -> Analysis:
    """The files are those that the results came from, so every result stays."""
    setup, recording = analysis.setup, analysis.recording
    if path := found.get(recording.fingerprint):
        setup = replace(setup, recording=with_samples_of(recording, path))
        filtered(setup.recording, setup.filter, progress)
    if setup.mri and (path := found.get(setup.mri.fingerprint)):
        setup = replace(setup, mri=replace(setup.mri, path=path))
    elif setup.absent_mri and (path := found.get(setup.absent_mri.fingerprint)):
        setup = replace(setup, mri=read_mri(path), absent_mri=None)
    if setup is not analysis.setup:
        tomogram = analysis.tomogram and on_anatomy(analysis.tomogram, setup.anatomy)
        analysis = replace(analysis, setup=setup.checked(progress), tomogram=tomogram)
    return _with_segmentation_at(analysis, found)


def _with_segmentation_at(analysis: Analysis, found: dict[str, Path]) -> Analysis:
    own, absent = analysis.segmentation, analysis.absent_segmentation
    if own and (path := found.get(own.fingerprint)):
        return replace(analysis, segmentation=replace(own, path=path))
    if absent and (path := found.get(absent.fingerprint)):
        if analysis.setup.absent_mri:
            return replace(analysis, absent_segmentation=replace(absent, path=path))
        own = own or read_segmentation(path, absent.names)
        return replace(analysis, segmentation=own, absent_segmentation=None)
    return analysis
