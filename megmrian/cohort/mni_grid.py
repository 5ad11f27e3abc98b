"""The grid in MNI space on which a cohort's tomograms meet."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from megmrian.io.anatomy import template
from megmrian.model.anatomy import Volume
from megmrian.model.arrays import Array
from megmrian.model.bands import Band, band_of
from megmrian.model.tomogram import Tomogram
from megmrian.model.transform import Transform
from megmrian.tomography.shares import spread_powers

STEP = 0.005
SHAPE = (41, 49, 41)
TO_MNI = Transform.of(STEP * np.eye(3), np.array([-0.1, -0.135, -0.09]))
"""It reaches 2 cm beyond the brain, where a sphere may put a source."""
USUAL_SMOOTHING = 0.02
"""As a full width at half maximum. Subjects' sources of one rhythm lie about this far apart."""
_SIGMAS_IN_FWHM = 2.355


@cache
def brain() -> Array:
    """Which voxels are mapped."""
    points = TO_MNI(np.moveaxis(np.indices(SHAPE), 0, -1))
    return ndimage.binary_fill_holes(template.mri().volume.nearest(points) > 0)


def _to_mni(tomogram: Tomogram) -> Transform:
    """Where the registration is in doubt, by the fiducials, as the atlas is then placed."""
    return (
        tomogram.head_to_mri if tomogram.in_mni else tomogram.head_to_mni or template.head_to_mni()
    )


def powers(tomogram: Tomogram, bands: Sequence[Band]) -> Volume:
    """(x, y, z, band), in the tomogram's unit, without the sources in the chest and the face."""
    sources, patterns = tomogram.sources, tomogram.patterns
    places, in_brain = band_of(patterns.frequencies, bands), ~sources.external
    if sources.extracranial is not None:
        in_brain &= ~sources.extracranial
    data, to_voxels = np.zeros((*SHAPE, len(bands))), _to_mni(tomogram).then(TO_MNI.inverse)
    for place in np.unique(places[places < len(bands)]):
        points, sums = spread_powers(tomogram, patterns.powers * (in_brain & (places == place)))
        voxels = np.round(to_voxels(points)).astype(int)
        kept = np.all((voxels >= 0) & (voxels < SHAPE), axis=1)
        np.add.at(data[..., place], tuple(voxels[kept].T), sums[kept])
    return Volume(data, TO_MNI)


def of_nodes(points: Array, bands: Sequence[Array | None]) -> Volume:
    """(x, y, z, band), from the powers at the nodes of another grid, which are in MNI space."""
    tree, voxels = KDTree(points), TO_MNI(np.moveaxis(np.indices(SHAPE), 0, -1))
    spacing = np.median(tree.query(points, 2)[0][:, 1])
    gaps, nearest = tree.query(voxels, distance_upper_bound=max(spacing, STEP))
    data, near = np.zeros((*SHAPE, len(bands))), np.isfinite(gaps)
    for place, own in enumerate(bands):
        if own is not None:
            values = own[nearest[near]]
            data[near, place] = values * own.sum() / (values.sum() or 1)
    return Volume(data, TO_MNI)


def smoothed(data: Array, width: float) -> Array:
    """(band, voxel of the brain), from (x, y, z, band)."""
    sigma = width / _SIGMAS_IN_FWHM / STEP
    return ndimage.gaussian_filter(data, sigma, mode="constant", axes=(0, 1, 2))[brain()].T


def as_volume(values: Array, outside: float = 0.0) -> Volume:
    data = np.full(SHAPE, outside, np.float32)
    data[brain()] = values
    return Volume(data, TO_MNI)
