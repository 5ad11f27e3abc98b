"""The compiled local search, which ends on a node of the grid."""

import math

import numpy as np

from megmrian.forward import kernels as forward
from megmrian.forward.kernels import Scratch, Tables
from megmrian.model.arrays import Array
from megmrian.runtime.compiled import kernel
from megmrian.search.kernels import level_in, simplex

_CANDIDATES = 12
_FAR = 10.0
"""Seen from this many metres away, the local coordinates are Cartesian."""


@kernel
def _goodness(
    tables: Tables, x: float, y: float, z: float, pattern: Array, scratch: Scratch
) -> float:
    forward.lead_field(tables, x, y, z, scratch, 0)
    forward.factor(scratch)
    return forward.explained(scratch, pattern, 0)


@kernel
def _set_frame(tables: Tables, at: Array, frame: Array) -> float:
    """Rows: two tangents, the radial axis, the origin. Returns the distance from the origin.

    A MEG pattern depends far more on the direction from the sphere's centre than on the depth,
    so goodness is close to a quadratic in direction and radius, even near the centre.
    """
    for i in range(3):
        frame[3, i] = tables.centre[i] if forward.components(tables) == 2 else -_FAR
        frame[2, i] = at[i] - frame[3, i] + 1e-9
    radius = math.sqrt(frame[2, 0] ** 2 + frame[2, 1] ** 2 + frame[2, 2] ** 2)
    for i in range(3):
        frame[2, i] /= radius
    forward.tangents(frame[2, 0], frame[2, 1], frame[2, 2], frame, 0)
    return radius


@kernel
def _goodness_in_frame(
    tables: Tables, frame: Array, radius: float, offset: Array, pattern: Array, scratch: Scratch
) -> float:
    u, v = offset[0] / radius, offset[1] / radius
    length = (radius + offset[2]) / math.sqrt(1 + u * u + v * v)
    x = frame[3, 0] + length * (frame[2, 0] + u * frame[0, 0] + v * frame[1, 0])
    y = frame[3, 1] + length * (frame[2, 1] + u * frame[0, 1] + v * frame[1, 1])
    z = frame[3, 2] + length * (frame[2, 2] + u * frame[0, 2] + v * frame[1, 2])
    return _goodness(tables, x, y, z, pattern, scratch)


@kernel
def _fit_quadratic(
    tables: Tables,
    rough: Tables,
    frame: Array,
    radius: float,
    pattern: Array,
    scratch: Scratch,
    model: Array,
) -> float:
    """Rows 0 to 2 get the Hessian, from point coils, and row 3 the true gradient."""
    offset, steps, forth = model[4], model[5], model[3]
    for i in range(3):
        offset[i], steps[i] = 0, min(1e-3, (0.9 if i == 2 else 0.1) * radius)
    middle = _goodness_in_frame(rough, frame, radius, offset, pattern, scratch)
    true_middle = _goodness_in_frame(tables, frame, radius, offset, pattern, scratch)
    for i in range(3):
        offset[i] = -steps[i]
        back = _goodness_in_frame(rough, frame, radius, offset, pattern, scratch)
        offset[i] = steps[i]
        forth[i] = _goodness_in_frame(rough, frame, radius, offset, pattern, scratch)
        model[i, i] = (forth[i] - 2 * middle + back) / steps[i] ** 2
        for j in range(i):
            offset[j] = steps[j]
            both = _goodness_in_frame(rough, frame, radius, offset, pattern, scratch)
            model[i, j] = (both - forth[i] - forth[j] + middle) / (steps[i] * steps[j])
            offset[j] = 0
        offset[i] = 0
    for i in range(3):
        offset[i] = steps[i] / 4
        rise = _goodness_in_frame(tables, frame, radius, offset, pattern, scratch) - true_middle
        model[3, i] = rise / offset[i] - model[i, i] * offset[i] / 2
        offset[i] = 0
    return true_middle


@kernel
def _likeliest_nodes(
    bounds: Array, step: float, at: Array, frame: Array, radius: float, model: Array, out: Array
) -> int:
    """The nodes around `at` that the quadratic rates best, as rows of position and rise."""
    reach = min(3 + int(0.04 / radius), 10) if level_in(bounds, at[0], at[1], at[2]) < 0.97 else 5
    i0, j0, k0 = round(at[0] / step), round(at[1] / step), round(at[2] / step)
    count = 0
    for i in range(i0 - reach, i0 + reach + 1):
        for j in range(j0 - reach, j0 + reach + 1):
            for k in range(k0 - reach, k0 + reach + 1):
                x, y, z = i * step - frame[3, 0], j * step - frame[3, 1], k * step - frame[3, 2]
                along = x * frame[2, 0] + y * frame[2, 1] + z * frame[2, 2]
                if along <= 1e-6:
                    continue
                u = (x * frame[0, 0] + y * frame[0, 1] + z * frame[0, 2]) * radius / along
                v = (x * frame[1, 0] + y * frame[1, 1] + z * frame[1, 2]) * radius / along
                w = math.sqrt(x * x + y * y + z * z) - radius
                rise = (
                    u * (model[3, 0] + model[0, 0] * u / 2)
                    + v * (model[3, 1] + model[1, 0] * u + model[1, 1] * v / 2)
                    + w * (model[3, 2] + model[2, 0] * u + model[2, 1] * v + model[2, 2] * w / 2)
                )
                if count == len(out) and rise <= out[count - 1, 3]:
                    continue
                if level_in(bounds, i * step, j * step, k * step) > 1:
                    continue
                place = min(count, len(out) - 1)
                count = place + 1
                while place > 0 and out[place - 1, 3] < rise:
                    for column in range(4):
                        out[place, column] = out[place - 1, column]
                    place -= 1
                out[place, 0], out[place, 1], out[place, 2] = i * step, j * step, k * step
                out[place, 3] = rise
    return count


@kernel
def _settle(
    tables: Tables,
    rough: Tables,
    bounds: Array,
    step: float,
    pattern: Array,
    at: Array,
    scratch: Scratch,
) -> float:
    """Move `at` to the best node nearby, and return its goodness."""
    frame, model, nodes = np.empty((4, 3)), np.empty((6, 3)), np.empty((_CANDIDATES, 4))
    best = -1.0
    for _ in range(20):
        radius = _set_frame(tables, at, frame)
        middle = _fit_quadratic(tables, rough, frame, radius, pattern, scratch, model)
        count = _likeliest_nodes(bounds, step, at, frame, radius, model, nodes)
        winner, error = -1, 0.0
        for n in range(count):
            # The quadratic's errors so far tell how far down the list is worth trying.
            if n > 1 and middle + nodes[n, 3] + 3 * error + 0.3 * abs(nodes[n, 3]) < best:
                break
            score = _goodness(tables, nodes[n, 0], nodes[n, 1], nodes[n, 2], pattern, scratch)
            error = max(error, abs(score - middle - nodes[n, 3]))
            if score > best:
                best, winner = score, n
        if winner < 0:
            break
        moved = 0.0
        for i in range(3):
            moved, at[i] = max(moved, abs(nodes[winner, i] - at[i])), nodes[winner, i]
        if moved < 1.5 * step:
            break
    return best


@kernel
def refine(
    tables: Tables,
    rough: Tables,
    bounds: Array,
    step: float,
    patterns: Array,
    starts: Array,
    peaks: Array,
) -> Array:
    """The best node for each unit pattern, from its `peaks`, which index `starts`."""
    scratch = forward.new_scratch(tables, 1)
    nodes, ends = np.zeros((len(patterns), 3)), np.empty((peaks.shape[1], 4))
    for row in range(len(patterns)):
        pattern, count, top = patterns[row : row + 1], 0, 0.0
        for peak in peaks[row]:
            if peak < 0:
                break
            end, score = simplex(rough, bounds, pattern, starts[peak], 0.003, 6e-4)
            outside = max(level_in(bounds, end[0], end[1], end[2]), 1.0)
            for i in range(3):
                ends[count, i] = bounds[0, i] + (end[i] - bounds[0, i]) / outside
            is_new = True
            for k in range(count):
                gap = 0.0
                for i in range(3):
                    gap = max(gap, abs(ends[k, i] - ends[count, i]))
                is_new &= gap > 0.002
            if is_new:
                ends[count, 3], top, count = score, max(top, score), count + 1
        best = -2.0
        for k in range(count):
            # Point coils and the grid's step can each reverse a near tie.
            if ends[k, 3] >= top * (0.98 - 10 * step):
                score = _settle(tables, rough, bounds, step, pattern, ends[k], scratch)
                if score > best:
                    best = score
                    for i in range(3):
                        nodes[row, i] = ends[k, i]
    return nodes


@kernel
def dipoles_at(tables: Tables, positions: Array, fields: Array) -> tuple[Array, Array]:
    """The least-squares moment and the goodness of each whitened field at its own position."""
    scratch = forward.new_scratch(tables, 1)
    moments, goodness = np.empty((len(fields), 3)), np.empty(len(fields))
    for row in range(len(fields)):
        x, y, z = positions[row, 0], positions[row, 1], positions[row, 2]
        power = forward.dot(fields, row, fields, row)
        explained = _goodness(tables, x, y, z, fields[row : row + 1], scratch)
        goodness[row] = min(explained / power, 1.0) if power > 0 else 0.0
        forward.moments(scratch, moments[row : row + 1])
    return moments, goodness
