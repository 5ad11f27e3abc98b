"""An MRI, and where the head lies in it."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import ClassVar, Literal

import numpy as np

from megmrian.model.arrays import Array, unit
from megmrian.model.notices import Notices
from megmrian.model.transform import Transform


@dataclass(frozen=True, eq=False)
class Volume:
    data: Array
    voxel_to_mri: Transform
    """To scanner RAS, in metres."""

    @cached_property
    def box(self) -> Array:
        """The lowest and the highest corner in scanner RAS."""
        corners = self.voxel_to_mri(np.array(list(product(*[(0, n - 1) for n in self.shape]))))
        return np.array([corners.min(axis=0), corners.max(axis=0)])

    @property
    def shape(self) -> tuple[int, ...]:
        return self.data.shape[:3]

    @property
    def voxel_size(self) -> Array:
        return np.linalg.norm(self.voxel_to_mri.matrix[:3, :3], axis=0)

    def at(self, points: Array) -> Array:
        """Values at points (..., 3) in scanner RAS, interpolated; 0 outside."""
        from scipy.ndimage import map_coordinates

        voxels = np.moveaxis(self.voxel_to_mri.inverse(points), -1, 0)
        return map_coordinates(self.data, voxels, order=1, output=np.float32)

    def nearest(self, points: Array) -> Array:
        """The values of the voxels that hold points (..., 3) in scanner RAS; 0 outside."""
        voxels = np.floor(self.voxel_to_mri.inverse(points) + 0.5).astype(np.int64)
        inside = np.all((voxels >= 0) & (voxels < self.shape), axis=-1)
        return self.data[tuple(np.moveaxis(voxels * inside[..., None], -1, 0))] * inside

    def plane(self, corner: Array, down: Array, right: Array, shape: tuple[int, int]) -> Array:
        """An image whose pixel (i, j) lies at `corner + i down + j right` in scanner RAS."""
        from megmrian.model import kernels

        start, below, beside = self.voxel_to_mri.inverse(corner + np.array([0 * down, down, right]))
        return kernels.plane(self.data, start, below - start, beside - start, *shape)

    @cached_property
    def white(self) -> float:
        """The value to show as white, which a few bright voxels do not upset."""
        values = self.data[::4, ::4, ::4]
        tissue = values[values > values.mean()]
        return float(np.percentile(tissue, 99.5)) if len(tissue) else 1.0


@dataclass(frozen=True, eq=False)
class Surface:
    vertices: Array
    triangles: Array

    @cached_property
    def normals(self) -> Array:
        """At the vertices. The triangles must all run the same way round."""
        a, b, c = self.vertices[self.triangles.T]
        sums = np.zeros((len(self.vertices), 3))
        np.add.at(sums, self.triangles, np.cross(b - a, c - a)[:, None])
        return unit(sums)

    def section(self, axis: int, coordinate: float) -> Array:
        """The segments (segment, 2, 3) in which a plane across `axis` cuts the surface."""
        above = (self.vertices[:, axis] > coordinate)[self.triangles]
        crossing = above != np.roll(above, 1, axis=1)
        a = self.vertices[self.triangles[crossing]]
        b = self.vertices[np.roll(self.triangles, 1, axis=1)[crossing]]
        share = (coordinate - a[:, axis]) / (b[:, axis] - a[:, axis])
        return (a + share[:, None] * (b - a)).reshape(-1, 2, 3)


@dataclass(frozen=True, eq=False)
class Mri:
    name: str
    volume: Volume
    surface_to_scanner: Transform
    """From FreeSurfer's surface RAS, which a -trans.fif refers to."""
    says_mni: bool = False
    path: Path | None = None
    warnings: Notices = ()
    fingerprint: str = ""
    """Of its file, when that was read."""


@dataclass(frozen=True, eq=False)
class Anatomy:
    """The head's place in an MRI."""

    TEMPLATE_NAME: ClassVar[str] = "template head (MNI), not the subject's own"

    head_to_mri: Transform
    placed_by: Literal["transform", "template", "nothing"]
    """`template`: the MRI is in MNI space. `nothing`: MRI coordinates mean nothing yet."""
    own_mri: Mri | None = None
    """None stands for the template, which is read only if it is shown."""
    scalp: Array | None = None
    """Points on the scalp of the subject's own MRI, in the head frame."""
    warnings: Notices = ()

    @property
    def is_template(self) -> bool:
        return self.own_mri is None

    @property
    def name(self) -> str:
        return self.own_mri.name if self.own_mri else self.TEMPLATE_NAME
