"""Nelder and Mead's simplex over dipole positions, compiled together with its objective."""

import numpy as np

from megmrian.forward import kernels as forward
from megmrian.forward.kernels import Scratch, Tables
from megmrian.model.arrays import Array
from megmrian.runtime.compiled import kernel


@kernel
def _misfit(
    tables: Tables, bounds: Array, field: Array, vertices: Array, row: int, scratch: Scratch
) -> float:
    """1 - goodness of a unit field. Outside the bounds: that on them, plus a slope back in."""
    excess = 0.0
    for slot in range(vertices.shape[1] // 3):
        x, y, z = vertices[row, 3 * slot], vertices[row, 3 * slot + 1], vertices[row, 3 * slot + 2]
        level = forward.level(bounds, x, y, z)
        if level > 1:
            excess += (level - 1) ** 2
            x = bounds[0, 0] + (x - bounds[0, 0]) / level
            y = bounds[0, 1] + (y - bounds[0, 1]) / level
            z = bounds[0, 2] + (z - bounds[0, 2]) / level
        forward.lead_field(tables, x, y, z, scratch, slot)
    forward.factor(scratch)
    return 1 - forward.explained(scratch, field, 0) + excess


@kernel
def _blend(vertices: Array, out: int, a: int, b: int, share: float) -> None:
    for i in range(vertices.shape[1]):
        vertices[out, i] = vertices[a, i] + share * (vertices[b, i] - vertices[a, i])


@kernel
def simplex(
    tables: Tables, bounds: Array, field: Array, start: Array, size: float, tolerance: float
) -> tuple[Array, float]:
    """The flat positions that minimise the misfit of `field` (1, lane), and their goodness."""
    n = len(start)
    scratch = forward.new_scratch(tables, n // 3)
    centroid, reflected, trial = n + 1, n + 2, n + 3
    vertices, values = np.empty((n + 4, n)), np.empty(n + 1)
    for row in range(n + 1):
        for i in range(n):
            vertices[row, i] = start[i]
        if row < n:  # Towards the middle, so that a start on the boundary steps inside.
            vertices[row, row] += size if start[row] < bounds[0, row % 3] else -size
        values[row] = _misfit(tables, bounds, field, vertices, row, scratch)

    best = 0
    for _ in range(400 * n):
        worst = 0
        for row in range(n + 1):
            best = row if values[row] < values[best] else best
            worst = row if values[row] >= values[worst] else worst
        second_worst, spread = values[best], 0.0
        for i in range(n):
            vertices[centroid, i] = 0
        for row in range(n + 1):
            for i in range(n):
                spread = max(spread, abs(vertices[row, i] - vertices[best, i]))
                vertices[centroid, i] += vertices[row, i] / n if row != worst else 0.0
            second_worst = max(second_worst, values[row]) if row != worst else second_worst
        if spread < tolerance:
            break

        _blend(vertices, reflected, centroid, worst, -1.0)
        chosen, value = reflected, _misfit(tables, bounds, field, vertices, reflected, scratch)
        if value < values[best] or value >= second_worst:
            expanding = value < values[best]
            share = -2.0 if expanding else -0.5 if value < values[worst] else 0.5
            _blend(vertices, trial, centroid, worst, share)
            tried = _misfit(tables, bounds, field, vertices, trial, scratch)
            if tried < min(value, values[worst]):
                chosen, value = trial, tried
            elif not expanding:
                for row in range(n + 1):
                    if row != best:
                        _blend(vertices, row, best, row, 0.5)
                        values[row] = _misfit(tables, bounds, field, vertices, row, scratch)
                continue
        _blend(vertices, worst, chosen, chosen, 0.0)
        values[worst] = value
    return vertices[best].copy(), 1 - values[best]
