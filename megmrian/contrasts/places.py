"""The grey matter that a contrast has values for, and the regions that divide it."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.spatial import KDTree

from megmrian.forward.lead_field import Forward
from megmrian.model.anatomy import Volume
from megmrian.model.arrays import Array, lengths, unit
from megmrian.model.errors import InputError
from megmrian.model.regions import (
    DIENCEPHALON,
    OUTSIDE,
    THALAMUS,
    UNASSIGNED,
    USUAL_REGIONS,
    SphericalRoi,
)
from megmrian.model.transform import Transform
from megmrian.regions.labels import PlacedLabels

_VOXEL, _NEIGHBOURS = 0.002, 4


@dataclass(frozen=True, eq=False)
class Places:
    labels: PlacedLabels
    positions: Array
    """Of the nodes, in the head frame."""
    regions: tuple[str, ...]
    members: Array
    """(region, node)"""
    covering: int
    """The first so many regions hold each node once."""

    @staticmethod
    def of(
        forward: Forward, labels: PlacedLabels, step: float, rois: tuple[SphericalRoi, ...] = ()
    ) -> "Places":
        from megmrian.model.arrays import lattice

        seg = labels.segmentation
        points = lattice(seg.labels.box, step)
        points = points[seg.labels.nearest(points) > 0]
        positions = labels.from_head.inverse(points)
        inside = (forward.head.bounds.depth(positions) >= 0) & (
            lengths(positions - forward.head.centre) > 1e-4
        )
        if not inside.any():
            raise InputError("The head model lies outside the brain; check the sphere's centre.")
        names = np.array(seg.regions)[seg.cells.nearest(points[inside])]
        names = np.where(names == THALAMUS, DIENCEPHALON, names)
        regions = tuple(
            r
            for r in dict.fromkeys((*USUAL_REGIONS, *seg.regions))
            if r in names and r not in (OUTSIDE, UNASSIGNED)
        )
        return Places(
            labels,
            positions[inside],
            regions,
            np.array([names == r for r in regions]),
            len(regions),
        )

    def spread(self, forward: Forward, fields: Array, positions: Array) -> Array:
        """(source, node): each source's share of the places that could have made its field."""
        bases = forward.bases(self.positions)
        missed = 1 - np.sum((bases @ unit(forward.whiten(fields)).T) ** 2, axis=1).T
        weights = np.exp(-(missed - missed.min(axis=1, keepdims=True)).astype(float) / 0.02)
        if "cerebellum" in self.regions:
            weights[:, self.members[self.regions.index("cerebellum")]] *= 0.1
        return weights / weights.sum(axis=1, keepdims=True)

    def volume(self, ratios: Array, head_to_mri: Transform) -> Volume:
        """Ratios (node, ...) between the nodes, along the MRI's axes; 0 outside the grey matter."""
        atlas, to_labels = (
            self.labels.segmentation.labels,
            head_to_mri.inverse.then(self.labels.from_head),
        )
        corners = to_labels.inverse(np.array(list(product(*atlas.box.T)))) / _VOXEL
        low, high = np.floor(corners.min(axis=0)) - 1, np.ceil(corners.max(axis=0)) + 1
        to_mri = Transform.of(_VOXEL * np.eye(3), _VOXEL * low)
        points = to_mri(np.moveaxis(np.indices((high - low + 1).astype(int)), 0, -1))
        grey = atlas.nearest(to_labels(points)) > 0
        gaps, nearest = KDTree(head_to_mri(self.positions)).query(points[grey], _NEIGHBOURS)
        weights = 1 / (gaps**2 + (_VOXEL / 2) ** 2)
        weights /= weights.sum(axis=1, keepdims=True)
        data = np.zeros(grey.shape + ratios.shape[1:], np.float32)
        data[grey] = np.exp(np.einsum("vn,vn...->v...", weights, np.log(ratios)[nearest]))
        return Volume(data, to_mri)
