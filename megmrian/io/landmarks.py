"""A co-registration's files, as MNE has them: in FreeSurfer's surface RAS."""

from pathlib import Path

import mne
import numpy as np
from mne.io.constants import FIFF

from megmrian.io import fif
from megmrian.io.files import reading, refuse, writing
from megmrian.model.anatomy import Mri
from megmrian.model.arrays import Array
from megmrian.model.transform import Transform

_ORDER = (FIFF.FIFFV_POINT_LPA, FIFF.FIFFV_POINT_NASION, FIFF.FIFFV_POINT_RPA)


def read_fiducials(path: Path, mri: Mri) -> Array:
    """The left ear, nasion and right ear in scanner RAS."""
    fif.content(path)
    with reading(path, "fiducials"):
        points, frame = mne.io.read_fiducials(path, verbose="error")
    stored = {p["ident"]: p["r"] for p in points if p["kind"] == FIFF.FIFFV_POINT_CARDINAL}
    if frame != FIFF.FIFFV_COORD_MRI or not stored.keys() >= set(_ORDER):
        raise refuse(path, "it does not hold the three fiducials of an MRI")
    return mri.surface_to_scanner(np.array([stored[ident] for ident in _ORDER], dtype=float))


def write_fiducials(path: Path, fiducials: Array, mri: Mri) -> None:
    points = [
        {"kind": FIFF.FIFFV_POINT_CARDINAL, "ident": ident, "r": point}
        for ident, point in zip(_ORDER, mri.surface_to_scanner.inverse(fiducials), strict=True)
    ]
    with writing(path) as partial:
        mne.io.write_fiducials(partial, points, "mri", verbose="error")


def write_trans(path: Path, head_to_surface: Transform) -> None:
    with writing(path) as partial:
        mne.Transform("head", "mri", head_to_surface.matrix).save(partial, verbose="error")
