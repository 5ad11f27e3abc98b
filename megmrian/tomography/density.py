"""A tomogram smoothed for display, drawn straight from its sources and so without a volume."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from megmrian.model.arrays import Array

_REACH = 3.5


@dataclass(frozen=True, eq=False)
class Density:
    """A sum of Gaussians, each as high as its source's power."""

    points: Array
    powers: Array
    sigma: float

    def _bell(self, distances: Array) -> Array:
        # Cut short, because float32 arithmetic crawls among denormal numbers.
        return np.exp(-0.5 * np.minimum((distances / self.sigma).astype(np.float32) ** 2, 40))

    def weights_at(self, point: Array) -> Array:
        return self._bell(np.linalg.norm(self.points - point, axis=1))

    @cached_property
    def peak(self) -> tuple[Array, float]:
        """Where the density is highest, and its value there."""
        if not self.powers.any():
            return np.zeros(3), 0.0
        cells = np.floor(self.points / (2 * self.sigma)).astype(np.int64) @ [1 << 40, 1 << 20, 1]
        members = np.unique(cells, return_inverse=True)[1]
        best = np.zeros(3), 0.0
        for cell in np.argsort(-np.bincount(members, self.powers))[:6]:
            own = np.flatnonzero(members == cell)
            point = self.points[own[self.powers[own].argmax()]]
            near = np.abs(self.points - point).max(axis=1) < 2 * _REACH * self.sigma
            local = Density(self.points[near], self.powers[near], self.sigma)
            for _ in range(6):  # Mean shift
                weights = local.powers * local.weights_at(point)
                point = weights @ local.points / weights.sum() if weights.any() else point
            best = max(best, (point, float(weights.sum())), key=lambda found: found[1])
        return best

    def plane(self, axes: tuple[int, int, int], xs: Array, ys: Array, depth: float) -> Array:
        """(y, x) as a share of the peak. `axes` name the horizontal, vertical and normal one."""
        x, y, z = self.points[:, axes].T
        near = np.abs(z - depth) < _REACH * self.sigma
        heights = self.powers[near] / (self.peak[1] or 1) * self._bell(z[near] - depth)
        rows = self._bell(ys[:, None] - y[near]) * np.maximum(heights, 1e-9).astype(np.float32)
        return rows @ self._bell(x[near, None] - xs)
