"""MRIs: NIfTI, MGZ, Analyze, DICOM, and a FreeSurfer subject's folder."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import nibabel
import numpy as np
from nibabel.spatialimages import SpatialImage

from megmrian.io.anatomy.dicom import is_dicom, read_dicom
from megmrian.io.files import PathLike, cut_off, reading, refuse, writing
from megmrian.io.limits import BEST_COMPRESSION, MOST_VOXELS
from megmrian.io.results.references import fingerprint
from megmrian.model.anatomy import Mri, Volume
from megmrian.model.arrays import Array, unit
from megmrian.model.notices import Notices, notice
from megmrian.model.transform import Transform

ImageLike: TypeAlias = PathLike | SpatialImage
_MM_TO_M = np.diag([1e-3, 1e-3, 1e-3, 1])
_MNI_CODE = 4


@notice("mri_without_orientation", "warning")
def _without_orientation(file: str) -> str:
    """The MRI's header does not say how its voxels lie in the scanner."""
    return f"{file} does not state its orientation, so left and right may be swapped."


@notice("mri_forms_disagree", "caution", warning_if=lambda subject: subject["mirrored"])
def _forms_disagree(file: str, mirrored: bool) -> str:
    """A NIfTI file states its orientation twice, and differently."""
    about = " about left and right" if mirrored else ""
    return f"The qform and sform of {file} disagree{about}; the sform is used."


def t1_in(folder: Path) -> Path | None:
    """Of a FreeSurfer subject."""
    places = (folder / sub / name for name in ("T1.mgz", "orig.mgz") for sub in ("mri", ""))
    return next((path for path in places if path.is_file()), None)


def _read_voxels(image: Any, path: Path) -> Array:
    if not (held := image.file_map["image"].filename) or not nibabel.is_proxy(image.dataobj):
        return np.array(image.dataobj)
    if not (held := Path(held)).exists():
        raise refuse(path, f"its voxels are in {held.name}, which is missing")
    room = held.stat().st_size * (BEST_COMPRESSION if held.suffix.lower() in (".gz", ".mgz") else 1)
    try:
        if math.prod(map(int, image.shape)) * image.get_data_dtype().itemsize > room:
            raise OSError
        return np.asanyarray(image.dataobj)
    except OSError as error:
        raise cut_off(path, "it holds fewer voxels than its header says") from error


def _voxels(image: Any, path: Path) -> Array:
    shape = tuple(int(n) for n in image.shape)
    if len(shape) < 3 or min(shape[:3]) < 2 or math.prod(shape[3:]) > 1:
        raise refuse(path, f"an MRI is one 3D volume, but this has the shape {shape}")
    if math.prod(shape) > MOST_VOXELS:
        raise refuse(path, f"its header claims the shape {shape}, more than 640³ voxels")
    data = _read_voxels(image, path).reshape(shape[:3])
    if data.dtype == np.uint8:
        return data
    return np.nan_to_num(data.astype(np.float32), copy=False, posinf=0, neginf=0)


def name_of(image: SpatialImage) -> Path:
    """For messages, and for what a file's name tells."""
    return Path(image.get_filename() or "nibabel image")


def _from_image(image: SpatialImage, name: Path, path: Path | None) -> Mri:
    data, (affine, warnings) = _voxels(image, name), _affine(image, name)
    is_nifti = isinstance(image, nibabel.Nifti1Pair)
    says_mni = is_nifti and _MNI_CODE in (image.header["sform_code"], image.header["qform_code"])
    return replace(_placed(data, affine, name), says_mni=says_mni, path=path, warnings=warnings)


def _placed(data: Array, affine: Array, name: Path) -> Mri:
    if not (np.isfinite(affine).all() and np.linalg.matrix_rank(affine[:3, :3]) == 3):
        raise refuse(name, "its header gives no usable orientation")
    volume = Volume(data, Transform(_MM_TO_M @ affine))
    extent = float(np.max(volume.voxel_size * volume.shape))
    if not 0.05 < extent < 1:
        raise refuse(name, f"it is {1000 * extent:.3g} mm across, so its voxel size must be wrong")
    return Mri(name.name, volume, surface_frames(volume)[0])


def read_mri(file: ImageLike) -> Mri:
    if isinstance(file, SpatialImage):
        return _from_image(file, name_of(file), None)
    path = t1_in(Path(file)) or Path(file)
    with reading(path, "an MRI"):
        as_read = fingerprint(path)
        if path.is_dir() or is_dicom(path):
            data, affine, warnings = read_dicom(path)
            mri = replace(_placed(data, affine, path), path=path, warnings=warnings)
        else:
            mri = _from_image(nibabel.load(path, mmap=False), path, path)
        return replace(mri, fingerprint=as_read)


def _affine(image: Any, path: Path) -> tuple[Array, Notices]:
    """Voxels to scanner RAS in mm, with any doubt about it."""
    affine = np.array(image.affine, dtype=float)
    if not affine.ndim:
        raise refuse(path, "it has no affine to place it")
    if isinstance(image, nibabel.MGHImage):
        return affine, ()
    unknown = (_without_orientation(path.name),)
    if not isinstance(image, nibabel.Nifti1Pair):
        return affine, unknown
    sform, qform = image.header.get_sform(coded=True)[0], image.header.get_qform(coded=True)[0]
    if not 50 < np.max(np.linalg.norm(affine[:3, :3], axis=0) * image.shape[:3]) < 1000:
        # Only then, since writers also state metres for what is in mm.
        affine[:3] *= {1: 1e3, 3: 1e-3}.get(int(image.header["xyzt_units"]) % 8, 1)
    if sform is None and qform is None:
        return affine, unknown
    if sform is not None and qform is not None and not np.allclose(sform, qform, atol=0.02):
        mirrored = np.linalg.det(sform) * np.linalg.det(qform) < 0
        return affine, (_forms_disagree(path.name, mirrored),)
    return affine, ()


def surface_frames(volume: Volume) -> tuple[Transform, Transform]:
    """What surface RAS may be in scanner RAS, the likelier first. They differ if it is oblique.

    Its origin is the central voxel. FreeSurfer reslices a scan along the scanner's axes, but
    keeps the tilt of one that has its form: a cube that runs left, inferior and anterior.
    """
    matrix, centre = volume.voxel_to_mri.matrix, volume.voxel_to_mri(np.array(volume.shape) / 2)
    axes = np.eye(3)
    for axis, (nearest, sign) in zip(
        unit(matrix[:3, :3].T), nibabel.io_orientation(matrix), strict=True
    ):
        axes[:, int(nearest)] = sign * axis
    upright, tilted = Transform.of(np.eye(3), centre), Transform.of(axes, centre)
    return (tilted, upright) if has_freesurfers_form(volume) else (upright, tilted)


def has_freesurfers_form(volume: Volume) -> bool:
    is_cube = len(set(volume.shape)) == 1 and np.ptp(volume.voxel_size) < 1e-6
    return bool(is_cube and nibabel.aff2axcodes(volume.voxel_to_mri.matrix) == ("L", "I", "A"))


def to_nifti(volume: Volume, in_mni: bool) -> nibabel.Nifti1Image:
    affine = np.linalg.inv(_MM_TO_M) @ volume.voxel_to_mri.matrix
    image = nibabel.Nifti1Image(volume.data, affine)
    image.set_sform(affine, "mni" if in_mni else "scanner")
    image.set_qform(affine, "mni" if in_mni else "scanner")
    image.header.set_xyzt_units("mm")
    return image


def write_volume(path: Path, volume: Volume, in_mni: bool) -> None:
    with writing(path) as partial:
        nibabel.save(to_nifti(volume, in_mni), partial)
