"""The grey matter that a contrast has values for, and the regions that divide it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.spatial import KDTree

from megmrian.forward.lead_field import Forward
from megmrian.model.anatomy import Volume
from megmrian.model.arrays import Array, lattice, lengths
from megmrian.model.errors import InputError
from megmrian.model.regions import OUTSIDE, PART_OF, UNASSIGNED, USUAL_REGIONS, SphericalRoi
from megmrian.model.transform import Transform
from megmrian.regions.labels import PlacedLabels
from megmrian.tomography.shares import priors_at

_VOXEL, _NEIGHBOURS = 0.002, 4
_NO_FIELD = 1e-4
"""So near to the centre of MEG's sphere, a lead field is rounding error."""


def _is_grey(brain: PlacedLabels, positions: Array) -> Array:
    return priors_at(positions, brain.segmentation, brain.from_head, "grey") == 1


def _lattice_around(brain: PlacedLabels, head_to_mri: Transform) -> tuple[Transform, Array]:
    """Along the MRI's scanner axes, because many viewers mishandle oblique volumes."""
    corners = np.array(list(product(*brain.segmentation.labels.box.T)))
    corners = brain.from_head.inverse.then(head_to_mri)(corners) / _VOXEL
    low, high = np.floor(corners.min(axis=0)) - 1, np.ceil(corners.max(axis=0)) + 1
    to_mri = Transform.of(_VOXEL * np.eye(3), _VOXEL * low)
    return to_mri, to_mri(np.moveaxis(np.indices((high - low + 1).astype(int)), 0, -1))


@dataclass(frozen=True, eq=False)
class Places:
    brain: PlacedLabels
    """Those that say where grey matter is."""
    labels: PlacedLabels
    """Those that give the regions. They may cover only a part of the brain."""
    positions: Array
    """Of the nodes, in the head frame."""
    regions: tuple[str, ...]
    members: Array
    """(region, node)"""
    covering: int
    """The first so many regions hold each node once."""

    @staticmethod
    def of(
        forward: Forward,
        brain: PlacedLabels,
        labels: PlacedLabels,
        step: float,
        rois: Sequence[SphericalRoi] = (),
    ) -> "Places":
        """A region without a node is left out."""
        nodes = brain.from_head.inverse(lattice(brain.segmentation.labels.box, step))
        nodes, head = nodes[_is_grey(brain, nodes)], forward.head
        nodes = nodes[(head.bounds.depth(nodes) >= 0) & (lengths(nodes - head.centre) > _NO_FIELD)]
        if len(nodes) < _NEIGHBOURS:
            raise InputError("The head model lies outside the brain; check the sphere's centre.")
        given = labels.segmentation.regions
        cells = labels.segmentation.cells.nearest(labels.from_head(nodes))
        own = np.array([UNASSIGNED if name == OUTSIDE else name for name in given])[cells]
        whole = np.array([PART_OF.get(name, name) for name in own.tolist()])
        order = dict.fromkeys((*(n for n in USUAL_REGIONS if n != UNASSIGNED), *given, UNASSIGNED))
        members = {name: whole == name for name in order if name in whole}
        covering = len(members)
        members |= {name: own == name for name in PART_OF if name in own}
        for ball in rois:  # Spheres of one name unite, and a small one takes its nearest node.
            gaps = lengths(nodes - ball.centre)
            inside = gaps <= max(ball.radius, min(gaps.min(), ball.radius + step))
            if inside.any():
                members[ball.name] = inside | members.get(ball.name, False)
        return Places(brain, labels, nodes, tuple(members), np.array([*members.values()]), covering)

    def volumes(self, ratios: Array, head_to_mri: Transform) -> list[Volume]:
        """Ratios (node, band) between the nodes, for each band; 0 outside the grey matter."""
        to_mri, points = _lattice_around(self.brain, head_to_mri)
        grey = _is_grey(self.brain, head_to_mri.inverse(points.reshape(-1, 3)))
        grey = grey.reshape(points.shape[:3])
        gaps, nearest = KDTree(head_to_mri(self.positions)).query(points[grey], _NEIGHBOURS)
        weights = 1 / (gaps**2 + (_VOXEL / 2) ** 2)
        data: Array = np.zeros((ratios.shape[1], *grey.shape), np.float32)
        for own, logs in zip(data, np.log(ratios).T, strict=True):
            own[grey] = np.exp(np.average(logs[nearest], axis=1, weights=weights))
        return [Volume(own, to_mri) for own in data]
