"""A DICOM series as one volume: a file for each slice, or one file with all of them."""

import os
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby, islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from megmrian.io.anatomy import dicom_notices as notices
from megmrian.io.anatomy.dicom_pixels import read_pixels
from megmrian.io.files import refuse
from megmrian.io.limits import MOST_VOXELS
from megmrian.model.arrays import Array
from megmrian.model.notices import Notices

_MOST_FILES = 20_000
_NO_MAGNITUDES = {"P", "PHASE", "PHASE MAP", "R", "REAL", "I", "IMAGINARY"}
_LPS_TO_RAS = np.diag([-1.0, -1, 1, 1])
MAKER = "MEGMRIAn"
"""The manufacturer that a series with our marks names."""


class _Slice(NamedTuple):
    file: Path
    frame: int
    position: Array
    orientation: Array
    spacing: Array
    shape: tuple[int, int]
    rescale: tuple[float, float]
    rank: tuple[bool, float, float]
    """Of several images at one place, the lowest is the plain one: no phase, no later echo."""
    image: tuple[str, str, int | None]
    """Its SOP class and instance, and in a multi-frame file its frame's number."""
    is_marked: bool


class Origin(NamedTuple):
    """What a series that is derived from this one must know of it."""

    path: Path
    header: Any
    images: list[tuple[str, str, int | None]]
    """For each slice: its SOP class and instance, and in a multi-frame file its frame's number."""
    affine: Array
    """From voxels to scanner RAS in mm."""


def is_dicom(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(132)
    # Old archives write no preamble, and begin with an early element of group 8.
    is_bare = start[:2] == b"\x08\0" and start[3:4] == b"\0" and b"1.2.840.10008" in start
    return start[128:] == b"DICM" or is_bare


def dicom_files(folder: Path) -> Iterator[Path]:
    """Scanners put them several folders down."""
    files = (Path(root, name) for root, _, names in os.walk(folder) for name in sorted(names))
    return filter(is_dicom, islice(files, _MOST_FILES))


def is_marked(header: Any) -> bool:
    return bool(header.get("Manufacturer") == MAKER)


def _slices(file: Path, header: Any) -> Iterator[_Slice]:
    """An enhanced file states each fact in a group of the frame's own, or in a shared one."""
    shared = list(header.get("SharedFunctionalGroupsSequence") or ())
    for frame, own in enumerate(header.get("PerFrameFunctionalGroupsSequence") or [header]):

        def fact(group: str, name: str, usual: Any = None, own: Any = own) -> Any:
            holders = [*(item for each in (own, *shared) for item in each.get(group) or ()), header]
            return next((h.get(name) for h in holders if h.get(name) is not None), usual)

        geometry = (
            fact("PlanePositionSequence", "ImagePositionPatient"),
            fact("PlaneOrientationSequence", "ImageOrientationPatient"),
            fact("PixelMeasuresSequence", "PixelSpacing"),
        )
        if all(geometry) and "Rows" in header:
            position, orientation, spacing = (np.array(each, float) for each in geometry)
            slope, intercept = (
                float(fact("PixelValueTransformationSequence", name, usual))
                for name, usual in (("RescaleSlope", 1), ("RescaleIntercept", 0))
            )
            shape = header.Rows, header.Columns
            kind = fact("MRImageFrameTypeSequence", "FrameType") or header.get("ImageType") or ()
            echo = fact("MREchoSequence", "EffectiveEchoTime") or header.get("EchoTime") or 0
            is_phase = not _NO_MAGNITUDES.isdisjoint([kind] if isinstance(kind, str) else kind)
            rank = is_phase, float(echo), float(header.get("InstanceNumber") or 0)
            facts = position, orientation, spacing, shape, (slope, intercept), rank
            image = str(header.get("SOPClassUID") or ""), str(header.get("SOPInstanceUID") or "")
            number = None if own is header else frame + 1
            yield _Slice(file, frame, *facts, (*image, number), is_marked(header))


def _place(each: _Slice) -> tuple[float, ...]:
    return tuple(each.position.round(2))


def _series_in(path: Path) -> tuple[list[list[_Slice]], list[str]]:
    """In a folder, or beside a file; and the names of the files whose headers cannot be read."""
    import pydicom

    series: dict[str, list[_Slice]] = defaultdict(list)
    unreadable, seen = [], set()
    beside = () if path.is_dir() else (path, *filter(is_dicom, sorted(path.parent.iterdir())))
    for file in beside or dicom_files(path):
        try:
            header = pydicom.dcmread(file, stop_before_pixels=True, force=True)
            slices = list(_slices(file, header))
        except Exception:  # One of another series must not stop this one.
            if file == path:
                raise
            unreadable.append(file.name)
            continue
        # A copy of a slice is the same image at the same place.
        identity = str(header.get("SOPInstanceUID") or file), *map(_place, slices)
        if slices and identity not in seen:
            seen.add(identity)
            series[str(header.get("SeriesInstanceUID"))] += slices
    return list(series.values()), unreadable


def _stack(series: list[_Slice]) -> list[_Slice]:
    """One image for each place, in order. A series may also hold a scout, or several echoes."""
    ways = Counter((*each.orientation.round(2), each.shape) for each in series)
    *facing, shape = ways.most_common(1)[0][0]
    places: dict[tuple[float, ...], _Slice] = {}
    for each in sorted(series, key=lambda each: each.rank):
        if each.shape == shape and np.allclose(each.orientation, facing, atol=0.02):
            places.setdefault(_place(each), each)
    normal = np.cross(facing[:3], facing[3:])
    return sorted(places.values(), key=lambda each: float(normal @ each.position))


def _chosen(path: Path) -> tuple[list[_Slice], Notices]:
    """The picked file's stack, or else the longest; a functional run has far fewer places."""
    every, unreadable = _series_in(path.parent if path.name.upper() == "DICOMDIR" else path)
    if not every:
        raise refuse(path, "it holds no DICOM images that state their place in the scanner")
    picked = [own for own in every if any(each.file == path for each in own)]
    series = max(picked or every, key=lambda own: (not own[0].is_marked, len(_stack(own))))
    stack, doubts = _stack(series), []
    if len(every) > 1 and not picked:
        doubts.append(notices.several_series(path.name, len(every)))
    if stack[0].is_marked:
        doubts.append(notices.marked_series(path.name))
    if unreadable:
        doubts.append(notices.unreadable_slices(unreadable))
    places = set(map(_place, stack))
    if sum(_place(each) in places for each in series) > len(stack) + 1:
        doubts.append(notices.several_images_of_slice(path.name))
    return stack, tuple(doubts)


def _voxels(slices: list[_Slice], shape: tuple[int, ...]) -> Array:
    data = np.empty(shape, np.float32)
    by_file = sorted(enumerate(slices), key=lambda item: item[1].file)
    for file, own in groupby(by_file, lambda item: item[1].file):
        frames = read_pixels(file).reshape(-1, *shape[1:])
        for index, each in own:
            data[index] = each.rescale[0] * frames[each.frame] + each.rescale[1]
    return np.nan_to_num(data, copy=False, posinf=0, neginf=0)


def _affine(slices: list[_Slice]) -> Array:
    first, affine = slices[0], np.eye(4)
    step = (slices[-1].position - first.position) / max(len(slices) - 1, 1)
    right, down = first.orientation.reshape(2, 3)
    between_rows, between_columns = first.spacing
    affine[:3] = np.column_stack(
        [step, down * between_rows, right * between_columns, first.position]
    )
    return _LPS_TO_RAS @ affine


def read_dicom(path: Path) -> tuple[Array, Array, Notices]:
    """The voxels, their affine to scanner RAS in mm, and any doubt."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        slices, doubts = _chosen(path)
        places = np.array([each.position for each in slices])
        steps, shape = np.diff(places, axis=0), (len(slices), *slices[0].shape)
        turned = np.ptp([each.orientation for each in slices], axis=0).max() > 1e-3
        if len(steps) < 1 or turned or np.ptp(steps, axis=0).max() >= 0.05 * np.abs(steps).max():
            raise refuse(path, "its DICOM slices are not one even stack; some may be missing")
        if len({each.rank[0] for each in slices}) > 1:
            raise refuse(path, "some of its DICOM slices are missing, and have only their phase")
        if np.prod(shape, dtype=float) > MOST_VOXELS:
            raise refuse(
                path, f"its headers claim the shape {shape}, more than {MOST_VOXELS} voxels"
            )
        data = _voxels(slices, shape)
    return data, _affine(slices), doubts


def read_origin(path: Path) -> Origin:
    """Of the series that `read_dicom` reads there."""
    import pydicom

    with warnings.catch_warnings(action="ignore"):
        slices = _chosen(path)[0]
        header = pydicom.dcmread(slices[0].file, stop_before_pixels=True, force=True)
    return Origin(path, header, [each.image for each in slices], _affine(slices))
