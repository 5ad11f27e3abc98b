"""The node of a cubic grid whose lead field best explains each unit pattern."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from megmrian.forward.lead_field import Forward
from megmrian.model.arrays import Array, lattice
from megmrian.model.head import Ellipsoid
from megmrian.model.tomogram import Search
from megmrian.runtime.parallel import blocks, map_blocks
from megmrian.runtime.progress import Progress
from megmrian.search.scan import Scan, ScanGrid
from megmrian.tomography import kernels

_STEP_NAME = "Localising"
_PROMISING = 0.85
_MOST_STARTS = 6


@dataclass(frozen=True, eq=False)
class Grid:
    """The points inside the bounds whose head coordinates are multiples of the step."""

    bounds: Ellipsoid
    step: float

    @property
    def planes(self) -> Array:
        """The x of each plane of nodes."""
        return lattice(self.bounds.box * [1, 0, 0], self.step)[:, 0]

    def plane(self, x: float) -> Array:
        nodes = lattice(self.bounds.box * [0, 1, 1], self.step) + np.array([x, 0, 0])
        return nodes[self.bounds.level(nodes) <= 1]


def best_nodes(forward: Forward, nodes: Array, patterns: Array) -> tuple[Array, Array]:
    """Of the given nodes, the best for each pattern and its goodness, by blocked products."""
    found, best = np.zeros((len(patterns), 3)), np.full(len(patterns), -1, np.float32)
    for block in blocks(len(nodes), 1024):
        scan = Scan.of(forward, nodes[block])
        for part in blocks(len(patterns), 512):
            scores = scan.scores(patterns[part])
            winners = scores.argmax(axis=1)
            top = scores[np.arange(len(scores)), winners]
            better = top > best[part]
            found[part][better], best[part][better] = nodes[block][winners[better]], top[better]
    return found, best


def exhaustive(forward: Forward, grid: Grid, patterns: Array, progress: Progress) -> Array:
    """Every node: the definition."""
    planes = grid.planes
    results = map_blocks(
        lambda part: best_nodes(forward, grid.plane(planes[part.start]), patterns),
        len(planes),
        1,
        progress,
        _STEP_NAME,
    )
    nodes, scores = (np.array(column) for column in zip(*results, strict=True))
    return nodes[scores.argmax(axis=0), np.arange(len(patterns))]


def fast(forward: Forward, grid: Grid, patterns: Array, progress: Progress) -> Array:
    """A coarse scan, then a local search from each of its promising peaks."""
    coarse = ScanGrid.of(forward, grid.bounds)
    rough = forward.rough
    scan = Scan.of(rough, coarse.nodes).compressed(0.01)

    def search(part: slice) -> Array:
        peaks = coarse.peaks(scan.scores(patterns[part]), _PROMISING, _MOST_STARTS)
        return kernels.refine(
            forward.tables,
            rough.tables,
            grid.bounds.table,
            grid.step,
            patterns[part],
            coarse.nodes,
            peaks,
        )

    return np.vstack(map_blocks(search, len(patterns), 192, progress, _STEP_NAME))


SEARCHES: dict[Search, Callable[[Forward, Grid, Array, Progress], Array]] = {
    "fast": fast,
    "exhaustive": exhaustive,
}
