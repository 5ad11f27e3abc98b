"""An image's local maxima, and what speaks against them."""

import numpy as np
from scipy.ndimage import maximum_filter

from megmrian.imaging.image import Peak
from megmrian.imaging.nodes import Nodes
from megmrian.imaging.notices import peak_at_edge
from megmrian.imaging.scanner import Scanner
from megmrian.model.arrays import Array, lengths

_MOST, _WEAKEST, _APART = 20, 0.05, 0.015


def _between_nodes(data: Array, voxels: Array) -> tuple[Array, Array]:
    """The top of a Gaussian through each voxel and its neighbours, and whether any are missing."""
    steps = np.array([-1, 0, 1])[:, None, None, None] * np.eye(3, dtype=int)
    values = data[tuple(np.moveaxis(voxels[:, None] + steps, -1, 0))].astype(float)
    whole = np.all(values > 0, axis=0)
    before, at, after = np.log(np.where(whole, values, 1))
    shifts = (after - before) / (2 * np.maximum(2 * at - before - after, 1e-12))
    return voxels + shifts, ~whole.all(axis=1)


def find_peaks(scanner: Scanner, nodes: Nodes, values: Array, imaged: Array) -> tuple[Peak, ...]:
    """`imaged` is the covariance that the values were made of."""
    data = nodes.volume(values / values.max()).data
    highest = (data == maximum_filter(data, 3)) & (data >= _WEAKEST)
    order = np.argsort(-data[highest], kind="stable")
    voxels, at_edge = _between_nodes(data, np.argwhere(highest)[order])
    positions, heights = nodes.voxel_to_head(voxels), values[highest[nodes.inside]][order]
    kept: list[int] = []
    for index, position in enumerate(positions):
        if len(kept) < _MOST and np.all(lengths(positions[kept] - position) >= _APART):
            kept.append(index)
    goodness = scanner.goodness(positions[kept], imaged).tolist()
    doubts = scanner.forward.doubts_of_places(positions[kept])
    return tuple(
        Peak(
            positions[index],
            float(heights[index]),
            good,
            peak_at_edge() if at_edge[index] else doubt,
        )
        for index, good, doubt in zip(kept, goodness, doubts, strict=True)
    )
