"""A tomogram's sources as volumes.

The search grid is aligned with the head. The volumes have the same step but follow the MRI's
scanner axes, because many viewers mishandle oblique volumes.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from megmrian.model.anatomy import Volume
from megmrian.model.arrays import Array, directions, unit
from megmrian.model.tomogram import Tomogram
from megmrian.model.transform import Transform
from megmrian.tomography.shares import spread_of, spread_powers

Kind = Literal["spectral", "electrical"]
_NAM = 1e-9


@dataclass(frozen=True, eq=False)
class Cells:
    """The voxels that hold sources."""

    voxel_to_mri: Transform
    shape: tuple[int, int, int]
    voxels: Array
    """(cell, 3)"""
    of_source: Array
    """Each source's cell."""

    @staticmethod
    def of(tomogram: Tomogram, step: float | None = None) -> "Cells":
        step = step or tomogram.settings.grid
        outline = tomogram.head_to_mri(tomogram.sources.bounds.surface(directions(4000)))
        low, high = (
            np.floor(outline.min(axis=0) / step) - 1,
            np.ceil(outline.max(axis=0) / step) + 1,
        )
        x, y, z = (int(n) for n in high - low + 1)
        firsts, places = tomogram.patterns.distinct
        positions = tomogram.head_to_mri(tomogram.sources.positions[firsts])
        indices = (np.round(positions / step) - low).astype(int)
        flat, of_source = np.unique(np.ravel_multi_index(indices.T, (x, y, z)), return_inverse=True)
        voxels = np.column_stack(np.unravel_index(flat, (x, y, z)))
        return Cells(
            Transform.of(step * np.eye(3), step * low), (x, y, z), voxels, of_source[places]
        )

    def summed(self, values: Array) -> Array:
        return np.bincount(self.of_source, values, len(self.voxels))

    def volume(self, values: Array) -> Volume:
        # In NIfTI's own order, so that writing it copies nothing.
        data = np.zeros((*self.shape, *values.shape[1:]), np.float32, order="F")
        data[tuple(self.voxels.T)] = values
        return Volume(data, self.voxel_to_mri)


def source_powers(tomogram: Tomogram, kind: Kind) -> Array:
    """D² in SI units, or the squared moment in nAm², without the moments that diverge."""
    if kind == "spectral":
        return tomogram.patterns.powers
    sources = tomogram.sources
    return np.sum((sources.moments / _NAM) ** 2, axis=1) * ~sources.near_centre


def by_place(tomogram: Tomogram, powers: Array) -> tuple[Array, Array]:
    """Places in the MRI and their summed powers, with each source spread as far as it is unsure."""
    points, sums = spread_powers(tomogram, powers)
    return tomogram.head_to_mri(points), sums


def _add_nodes(volume: Volume, tomogram: Tomogram, powers: Array) -> None:
    """Each node's power fills the voxels of its cube evenly, or else the voxel that it lies in."""
    from scipy import ndimage

    found = tomogram.likelihoods
    assert found is not None
    to_head = volume.voxel_to_mri.then(tomogram.head_to_mri.inverse)
    steps = np.round(found.nodes / found.spacing).astype(int)
    low = steps.min(axis=0) - 1
    numbers = np.zeros(steps.max(axis=0) - low + 2, np.int32)
    numbers[tuple((steps - low).T)] = 1 + np.arange(len(steps))
    to_steps = to_head.matrix[:3] / found.spacing
    # Transposed, since the volume is in NIfTI's order.
    owners = ndimage.affine_transform(
        numbers, to_steps[:, 2::-1], to_steps[:, 3] - low, volume.shape[::-1], order=0
    )
    counts = np.bincount(owners[owners > 0], minlength=1 + len(steps))[1:]
    volume.data[:] += np.append(0, powers / counts.clip(1)).astype(np.float32)[owners].T
    voxels = np.round(to_head.inverse(found.nodes[counts == 0])).astype(int)
    np.add.at(volume.data, tuple(voxels.T), powers[counts == 0])


def power_volume(tomogram: Tomogram, kind: Kind) -> Volume:
    cells, spread = Cells.of(tomogram), spread_of(tomogram)
    firsts, places = tomogram.patterns.distinct
    powers = spread.over_points(np.bincount(places, source_powers(tomogram, kind), len(firsts)))
    own, of_nodes = np.split(powers, [len(firsts)])
    volume = cells.volume(np.bincount(cells.of_source[firsts], own, len(cells.voxels)))
    if of_nodes.any():
        _add_nodes(volume, tomogram, of_nodes)
    return volume


def dominant_axes(
    tomogram: Tomogram, cells: Cells, powers: Array, which: Array | slice = slice(None)
) -> Array:
    """For each cell, the main eigenvector of its power-weighted orientation tensor."""
    firsts, places = tomogram.patterns.distinct
    axes = unit(tomogram.head_to_mri.turn(tomogram.sources.moments[firsts]))
    shares = np.bincount(places, powers / (powers.max(initial=0) or 1), len(firsts))
    tensors = np.zeros((len(cells.voxels), 3, 3))
    np.add.at(tensors, cells.of_source[firsts], np.einsum("s,si,sj->sij", shares, axes, axes))
    return np.linalg.eigh(tensors[which])[1][:, :, -1]


def direction_volume(tomogram: Tomogram) -> Volume:
    """(x, y, z, 3): unit vectors in scanner RAS, whose sign means nothing."""
    cells = Cells.of(tomogram)
    return cells.volume(dominant_axes(tomogram, cells, tomogram.patterns.powers))


def spectrum_of_sources(tomogram: Tomogram, powers: Array) -> Array:
    """The sources' powers, summed at each frequency."""
    patterns = tomogram.patterns
    return np.bincount(patterns.rows, powers, len(patterns.spectrum.frequencies))
