"""A marked series as a folder of files, which never holds parts of two series."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from megmrian.io.anatomy.dicom import Origin, dicom_files, is_marked
from megmrian.io.anatomy.dicom_grid import Pixels
from megmrian.io.anatomy.dicom_header import MOST_TEXT, Labels, cut, plain, series_header
from megmrian.io.files import (
    check_free,
    clear_abandoned,
    partial_for,
    reading,
    refuse,
    writing_folder,
)
from megmrian.model.arrays import Array, unit
from megmrian.runtime.progress import Progress

_NAME = "dipoles-{:04d}.dcm"
_OUR_NAMES = "dipoles-*.dcm"
_OF_THE_SYSTEM = {".ds_store", "desktop.ini", "thumbs.db", "system volume information"}
TO_PATIENT = np.array([-1000, -1000, 1000])
"""From scanner RAS in metres to DICOM's left, posterior and superior in mm."""


@dataclass(frozen=True, eq=False)
class Series:
    pixels: Pixels
    origin: Origin | None
    labels: Labels
    captions: Mapping[int, Sequence[str]]
    """By slice: a line for each mark that shows in it."""


def is_vacant(folder: Path) -> bool:
    clear_abandoned(folder)
    return not folder.exists() or (
        folder.is_dir() and all(path.name.lower() in _OF_THE_SYSTEM for path in folder.iterdir())
    )


def _is_ours(file: Path) -> bool:
    import pydicom

    with suppress(Exception), warnings.catch_warnings(action="ignore"):
        return is_marked(pydicom.dcmread(file, specific_tags=["Manufacturer"]))
    return False


def check_folder(folder: Path, overwrite: bool, mri: Path | None = None) -> list[Path]:
    """Returns the slices of an earlier export, which alone may be replaced."""
    if mri and mri.name.upper() == "DICOMDIR":
        mri = mri.parent
    try:
        if mri and mri.is_dir() and folder.resolve().is_relative_to(mri.resolve()):
            raise refuse(
                folder, "it lies in the MRI's folder, which is left as it is; go beside it"
            )
        check_free(folder / _NAME.format(1), True)
        if is_vacant(folder):
            return []
    except OSError as error:
        raise refuse(folder, f"it cannot be written ({error.strerror})") from error
    if not overwrite:
        raise refuse(folder, "the folder is not empty; choose a new one, or ask to overwrite it")
    with reading(folder, "a folder"):
        old = sorted(folder.glob(_OUR_NAMES))
        others = (file for file in dicom_files(folder) if not _is_own_partial(folder, file))
        ours = set(filter(_is_ours, old))
        stranger = next((file for file in (*old, *others) if file not in ours), None)
    if stranger:
        raise refuse(
            folder,
            f"it holds {stranger.name}, which is no slice of an earlier export and is neither "
            "replaced nor mixed with one; choose a new folder",
        )
    return old


def _is_own_partial(folder: Path, file: Path) -> bool:
    return file.relative_to(folder).parts[0].startswith(partial_for(folder / "set").name)


def _decimals(values: Array | Sequence[float]) -> list[str]:
    """DICOM gives a number 16 characters."""
    return [f"{value + 0.0:.9g}" for value in values]


def _reference(image: tuple[str, str, int | None]) -> Any:
    import pydicom

    item = pydicom.Dataset()
    item.ReferencedSOPClassUID, item.ReferencedSOPInstanceUID, frame = image
    if frame:
        item.ReferencedFrameNumber = frame
    return item


def _sources(origin: Origin, corner: Array) -> list[Any]:
    """The original's slice at this place, or the two around it."""
    place = np.linalg.solve(origin.affine, [*1000 * corner, 1])[0].round(1)
    near = np.unique(np.clip([np.floor(place), np.ceil(place)], 0, len(origin.images) - 1))
    return [_reference(origin.images[int(n)]) for n in near if all(origin.images[int(n)][:2])]


def _slices(series: Series) -> Iterator[Any]:
    """One dataset, which is filled anew for each slice."""
    from pydicom import uid

    pixels, origin, labels = series.pixels, series.origin, series.labels
    image, volume = series_header(origin, labels), pixels.volume
    _, down, right = unit(volume.voxel_to_mri.matrix[:3, :3].T * TO_PATIENT)
    step, *spacing = _decimals(1000 * volume.voxel_size)
    image.ImageOrientationPatient = _decimals(np.append(right, down).round(9))
    image.PixelSpacing, image.SliceThickness, image.SpacingBetweenSlices = spacing, step, step
    width = pixels.slope * pixels.white
    image.WindowCenter, image.WindowWidth = _decimals([pixels.intercept + width / 2, max(width, 1)])
    if (pixels.slope, pixels.intercept) != (1, 0):
        image.RescaleSlope, image.RescaleIntercept = _decimals([pixels.slope, pixels.intercept])
        image.RescaleType = "US"
    subject, comment = plain(labels.subject), plain(labels.comment)
    said = [labels.about, subject and f"Subject: {subject}", comment and f"Comment: {comment}"]
    for index, plane in enumerate(volume.data):
        corner = volume.voxel_to_mri(np.array([index, 0, 0]))
        image.set_pixel_data(plane, "MONOCHROME2", 16, generate_instance_uid=False)
        image.file_meta.TransferSyntaxUID = uid.ExplicitVRLittleEndian
        image.SOPInstanceUID, image.InstanceNumber = uid.generate_uid(None), index + 1
        image.ImagePositionPatient = _decimals((corner * TO_PATIENT).round(6))
        (image.SliceLocation,) = _decimals([np.cross(right, down) @ (corner * TO_PATIENT)])
        lines = filter(None, [*said, *series.captions.get(index, ())])
        text = "\r\n".join(lines)
        whole = cut(text, MOST_TEXT)
        image.ImageComments = whole if whole == text else whole.rpartition("\r\n")[0]
        image.pop("SourceImageSequence", None)
        if origin and (sources := _sources(origin, corner)):
            image.SourceImageSequence = sources
        yield image


def write_series(folder: Path, series: Series, overwrite: bool, progress: Progress) -> None:
    """An earlier export stays until all of the new one is on the disk."""
    check_folder(folder, overwrite, series.origin.path if series.origin else None)
    count = len(series.pixels.volume.data)

    def earlier() -> list[Path]:
        if (old := check_folder(folder, True)) and not overwrite:
            raise refuse(folder, "another export has filled it meanwhile; choose a new one")
        return old

    # The warnings are about what the original's header holds.
    with writing_folder(folder, earlier) as staged, warnings.catch_warnings(action="ignore"):
        for done, image in enumerate(_slices(series)):
            progress("Writing slices", done / count)
            image.save_as(staged / _NAME.format(done + 1), enforce_file_format=True)
