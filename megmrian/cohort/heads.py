"""Which head a member of a cohort gets: its own T1 if anything places the head in it."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import mne
import numpy as np

from megmrian.cohort import notices
from megmrian.cohort.head_files import HeadFiles, sidecar_of
from megmrian.head.coregistration import Registration, judge, register
from megmrian.head.tilt import in_its_surface_frame
from megmrian.io import bids
from megmrian.io.anatomy import template
from megmrian.io.anatomy.coregistration import read_trans
from megmrian.io.anatomy.mri import read_mri
from megmrian.io.files import refuse
from megmrian.io.sensors.electrode_names import landmark_of, landmarks_among
from megmrian.io.sensors.electrode_tables import read_electrode_table, stated_landmarks
from megmrian.model.anatomy import Mri
from megmrian.model.arrays import Array
from megmrian.model.errors import InputError
from megmrian.model.notices import Notice, Notices
from megmrian.model.sensors import Sensors
from megmrian.model.transform import Transform, match_points

_CONGRUENT = 0.0003
"""Landmarks that match this well were computed from a transform, as mne-bids does it."""
_BETWEEN_EARS = 0.15


@dataclass(frozen=True, eq=False)
class OwnHead:
    t1: Path
    head_to_surface: Transform
    placed_by: str
    scalp_distance: float | None
    """The median, of the digitised points."""
    doubts: Notices


class _Placed(NamedTuple):
    mri: Mri
    registration: Registration
    how: str
    head_to_surface: Transform | None = None


Reader = Callable[[Path], Mri]


def with_fiducials(sensors: Sensors, electrodes: Path) -> Sensors:
    """With those that came with the electrodes, in the head frame that they define."""
    listing = read_electrode_table(electrodes)
    for points in (landmarks_among(listing.names, listing.points), listing.landmarks):
        width = np.nan if points is None else np.linalg.norm(points[2] - points[0])
        if points is not None and np.isfinite(points).all() and width > 0:
            points = points * 10.0 ** round(np.log10(_BETWEEN_EARS / width))
            to_head = mne.transforms.get_ras_to_neuromag_trans(*points[[1, 0, 2]])
            return replace(sensors, fiducials=Transform(to_head)(points))
    return sensors


def _landmark_sets(t1: Path) -> dict[str, Array]:
    """In voxels, by what follows their names: mne-bids writes NAS_ses-1 for one of several."""
    sidecar, sets = sidecar_of(t1), defaultdict[str, dict[str, Any]](dict)
    stated = bids.read_json(sidecar).get("AnatomicalLandmarkCoordinates") if sidecar.exists() else 0
    for name, point in stated.items() if isinstance(stated, Mapping) else ():
        word, _, kind = name.replace("-", "_").partition("_")
        word, kind = (word, kind) if landmark_of(name) is None else (name, "")
        sets[re.sub(r"^ses(sion)?_?", "", kind)][word] = point
    found = {kind: stated_landmarks(points) for kind, points in sets.items()}
    whole = {kind: points for kind, points in found.items() if np.isfinite(points).all()}
    if not whole and any(np.isfinite(points).any() for points in found.values()):
        raise refuse(sidecar, "it lacks one of the landmarks LPA, NAS and RPA")
    return whole


def _by_transform(sensors: Sensors, read: Reader, t1: Path, file: Path) -> _Placed:
    mri, trans = read(t1), read_trans(file)
    frame = in_its_surface_frame(sensors, mri, trans)[0].surface_to_scanner
    return _Placed(mri, judge(sensors, mri, trans.then(frame)), file.name, trans)


def _by_landmarks(sensors: Sensors, read: Reader, t1: Path, session: str) -> _Placed | None:
    if not (sets := _landmark_sets(t1)):
        return None
    mri, how = read(t1), f"the landmarks in {sidecar_of(t1).name}"
    kinds = [session] if session and session in sets else [k for k in sets if k != "deface"]
    choices = [mri.volume.voxel_to_mri(sets[kind]) for kind in kinds or sets]
    if sensors.fiducials is None and not sensors.standard_electrodes:
        start = match_points(template.fiducials(), choices[0], scaled=False)
        found = register(sensors, mri, None, start=start)
        return _Placed(mri, found, f"the head shape, starting from {how}")
    matches = [register(sensors, mri, points, refine=False) for points in choices]
    best = int(np.argmin([each.fiducial_distances.max(initial=0) for each in matches]))
    gaps = matches[best].fiducial_distances
    if len(gaps) and gaps.max() < _CONGRUENT:
        return _Placed(mri, matches[best], how)
    found = register(sensors, mri, choices[best])
    refined = not np.allclose(found.head_to_mri.matrix, matches[best].head_to_mri.matrix)
    return _Placed(mri, found, how + " and the head shape" * refined)


def _by_head_shape(sensors: Sensors, mri: Mri) -> _Placed | None:
    with suppress(InputError):  # There is no head shape, or no scalp.
        found = register(sensors, mri, None)
        if found.warnings == mri.warnings:
            doubt = notices.placed_by_head_shape_alone()
            return _Placed(mri, replace(found, warnings=(doubt,)), "the head shape alone")
    return None


def _routes(
    sensors: Sensors, files: HeadFiles, session: str, read: Reader
) -> Iterator[Callable[[], _Placed | None]]:
    for transform in files.transforms:
        for t1 in [files.freesurfer_t1] if files.freesurfer_t1 else files.t1s:
            yield partial(_by_transform, sensors, read, t1, transform)
    for t1 in files.t1s:
        yield partial(_by_landmarks, sensors, read, t1, session)


def _head_of(placed: _Placed, doubts: list[Notice]) -> OwnHead:
    mri, found = placed.mri, placed.registration
    assert mri.path is not None
    trans = placed.head_to_surface or found.head_to_mri.then(mri.surface_to_scanner.inverse)
    distance = float(np.median(found.distances)) if len(found.distances) else None
    return OwnHead(mri.path, trans, placed.how, distance, (*doubts, *found.warnings))


def own_head(
    sensors: Sensors, files: HeadFiles, session: str = ""
) -> tuple[OwnHead | None, Notices]:
    """The first way to place it that raises no doubt; or None, with why the template must do."""
    read, faults, doubtful = cache(read_mri), list[Notice](), list[_Placed]()
    for route in _routes(sensors, files, session, read):
        try:
            placed = route()
        except InputError as error:
            faults.append(notices.head_file_unreadable(str(error)))
            continue
        if placed and not set(placed.registration.warnings) - set(placed.mri.warnings):
            misfits = [
                notices.head_placement_rejected(
                    each.how, each.mri.name, each.registration.warnings[-1]
                )
                for each in doubtful
            ]
            return _head_of(placed, faults + misfits), ()
        doubtful += [placed] if placed else []
    if doubtful:
        return _head_of(doubtful[0], faults), ()
    if not (t1 := next(iter(files.t1s), files.freesurfer_t1)):
        return None, (notices.transform_without_t1(),) if files.transforms else ()
    try:
        if placed := _by_head_shape(sensors, read(t1)):
            return _head_of(placed, faults), ()
        why = notices.own_t1_unused(readable=True)
    except InputError as error:
        faults.append(notices.head_file_unreadable(str(error)))
        why = notices.own_t1_unused(readable=False)
    return None, tuple(dict.fromkeys([*faults, why]))
