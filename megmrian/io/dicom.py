"""A folder of DICOM slices as one volume."""

import warnings
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from megmrian.io.files import refuse
from megmrian.io.limits import MOST_VOXELS
from megmrian.model.arrays import Array

_MOST_FILES = 20_000
_LPS_TO_RAS = np.diag([-1.0, -1, 1, 1])


def is_dicom(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(132)[128:] == b"DICM"


def slices_in(folder: Path) -> list[Path]:
    return [path for path in sorted(folder.iterdir())[:_MOST_FILES] if is_dicom(path)]


def _series(path: Path) -> tuple[list[Any], int]:
    """The picked file's series, or a folder's longest; and how many series there are."""
    import pydicom

    series, wanted = defaultdict(list), None
    for file in slices_in(path if path.is_dir() else path.parent):
        header = pydicom.dcmread(file, stop_before_pixels=True)
        if "ImagePositionPatient" in header and "ImageOrientationPatient" in header:
            series[header.get("SeriesInstanceUID")].append(header)
            wanted = series[header.get("SeriesInstanceUID")] if file == path else wanted
    if not series:
        raise refuse(path, "it holds no single DICOM slices; convert multi-frame files to NIfTI")
    return wanted or max(series.values(), key=len), len(series)


def read_dicom(path: Path) -> tuple[Array, Array, tuple[str, ...]]:
    """The voxels, their affine to scanner RAS in mm, and any doubt."""
    import pydicom

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        headers, count = _series(path)
        right, down = np.array(headers[0].ImageOrientationPatient, float).reshape(2, 3)
        headers.sort(
            key=lambda each: float(
                np.cross(right, down) @ np.array(each.ImagePositionPatient, float)
            )
        )
        places = np.array([each.ImagePositionPatient for each in headers], float)
        steps, shape = np.diff(places, axis=0), (len(headers), headers[0].Rows, headers[0].Columns)
        turned = any(
            not np.allclose(each.ImageOrientationPatient, [*right, *down], atol=1e-3)
            for each in headers
        )
        if len(steps) < 1 or turned or np.ptp(steps, axis=0).max() > 0.05 * np.abs(steps).max():
            raise refuse(path, "its DICOM slices are not one even stack; some may be missing")
        if np.prod(shape, dtype=float) > MOST_VOXELS:
            raise refuse(
                path, f"its headers claim the shape {shape}, more than {MOST_VOXELS} voxels"
            )
        data = np.empty(shape, np.float32)
        for plane, header in zip(data, headers, strict=True):
            whole = pydicom.dcmread(header.filename)
            plane[:] = pydicom.pixels.apply_rescale(whole.pixel_array, whole)
    between_rows, between_columns = map(float, headers[0].PixelSpacing)
    affine = np.eye(4)
    affine[:3] = np.column_stack(
        [steps.mean(axis=0), down * between_rows, right * between_columns, places[0]]
    )
    doubt = f"{path.name} holds {count} series; the longest is used, unless you pick a slice."
    return data, _LPS_TO_RAS @ affine, (doubt,) * (count > 1 and path.is_dir())
