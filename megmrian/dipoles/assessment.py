"""How far fitted dipoles can be trusted. Many fits are judged at once, as arrays."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from megmrian.dipoles import notices
from megmrian.dipoles.problem import Problem
from megmrian.dipoles.uncertainty import uncertainties
from megmrian.forward.distant import from_the_chest
from megmrian.forward.lead_field import Forward
from megmrian.forward.notices import source_on_boundary
from megmrian.model.arrays import Array, unit
from megmrian.model.dipole import (
    LIMIT_NAMES,
    UNCONSTRAINED,
    Confidence,
    Constraints,
    Dipole,
    Fit,
    Uncertainty,
)
from megmrian.model.notices import Notice

_CHI_SQUARE_95 = 7.81
"""With three degrees of freedom."""
_STEP = 2e-4
DISTANT = notices.distant_source()
POOR = 0.5
"""A lesser goodness is warned of."""
_VAGUE = 0.015
"""With a longer semi-axis, the linear estimate holds the truth in under 90 % of simulations."""
_VAGUE_CONFIRMED = 0.01
"""The radius of such an ellipsoid. If the data show less, the stated noise is too high."""
VAGUE_RADIUS = 0.025
"""By the noise that the data show. A ball so wide spans a lobe."""
_SKULLS_DIFFER = 0.005
_DEEP = 0.05
"""A field from the chest draws a dipole nearer than this to the centre, or to the skull's base."""


def _derivatives(forward: Forward, positions: Array, moments: Array) -> tuple[Array, ...]:
    """For (fit, dipole): the whitened field, its slopes along x, y and z, the columns and axes."""
    shifts = _STEP * np.vstack([np.zeros(3), np.eye(3), -np.eye(3)])
    columns, axes = forward.columns(positions[:, :, None] + shifts)
    shape = (*positions.shape[:2], len(shifts), forward.components, -1)
    columns, axes = columns.reshape(shape), axes.reshape(shape)
    sizes = (axes @ moments[:, :, None, :, None]).astype(np.float32)
    fields = (sizes.mT @ columns)[..., 0, :].astype(np.float64)
    slopes = (fields[:, :, 1:4] - fields[:, :, 4:]) / (2 * _STEP)
    return fields[:, :, 0], slopes, columns[:, :, 0], axes[:, :, 0]


def _linearised(slopes: Array, columns: Array, constraints: Array) -> tuple[Array, ...]:
    """An orthonormal basis (fit, p, lane) of the Jacobian J, and where J has its full rank.

    Between them stand the changes (fit, dipole, i, p) of position and of moment that give each of
    its fields. Their products with themselves are the blocks of (J'J)⁻¹.
    """
    fits, count, components, lanes = columns.shape
    by_position = constraints.T @ slopes.reshape(fits, -1, lanes)
    jacobian = np.concatenate([by_position, columns.reshape(fits, -1, lanes)], axis=1)
    scales = np.linalg.norm(jacobian, axis=2, keepdims=True)
    scaled = unit(jacobian)
    values, vectors = np.linalg.eigh(scaled @ scaled.mT)
    known = values[:, 0] > 1e-10
    roots = vectors / np.sqrt(np.maximum(values, 1e-10))[:, None] / np.where(scales > 0, scales, 1)
    places = (constraints @ roots[:, : constraints.shape[1]]).reshape(fits, count, 3, -1)
    sizes = roots[:, constraints.shape[1] :].reshape(fits, count, components, -1)
    return roots.mT @ jacobian, places, sizes, known


def _limits(offsets: Array, moments: Array, of_position: Array, of_moment: Array) -> Array:
    """In the order of `LIMIT_NAMES`."""
    along = unit(moments)
    depth = unit(offsets - along * np.sum(offsets * along, axis=-1, keepdims=True))
    frame = np.stack([depth, along, np.cross(depth, along)], axis=-2)
    variances = [np.sum(frame @ each * frame, axis=-1) for each in (of_position, of_moment)]
    return 1.96 * np.sqrt(np.maximum(np.concatenate([variances[0], variances[1][..., 1:]], -1), 0))


def _components_used(forward: Forward, positions: Array, moments: Array) -> Array:
    """For each fit, summed over its dipoles. A weak moment that was left out costs no freedom."""
    used = np.full(positions.shape[:2], forward.components)
    if forward.truncated:
        columns, axes = forward.truncated.columns(positions)
        along = np.sum(axes[:, -1] * unit(moments.reshape(-1, 3)), axis=1)
        used -= (~columns[:, -1].any(axis=1) & (np.abs(along) < 1e-3)).reshape(used.shape)
    return used.sum(axis=1)


def _doubt_of_place(of_model: str, height: float, reach: float, own: Uncertainty | None) -> str:
    """From the head model's doubt, the height above the skull and the longest semi-axis."""
    if height > _SKULLS_DIFFER and not source_on_boundary.describes(of_model):
        return notices.dipole_beyond_skull(notices.in_mm(height))
    if of_model or own is None:
        return of_model
    if reach == np.inf:
        return notices.dipole_undetermined()
    if own.parts["noise"] > (_VAGUE_CONFIRMED if reach > _VAGUE else VAGUE_RADIUS):
        return notices.dipole_vague(notices.in_mm(own.radius))
    return ""


def _doubts_of_pairs(positions: Array, fields: Array) -> Iterator[Notice]:
    for i, j in combinations(range(len(positions)), 2):
        if np.linalg.norm(positions[i] - positions[j]) < 0.001:
            yield notices.dipoles_coincide([i + 1, j + 1])
        elif unit(fields[i]) @ unit(fields[j]) < -0.9:
            yield notices.dipoles_cancel([i + 1, j + 1])


def assess_all(
    problem: Problem,
    fields: Array,
    dipoles: Sequence[Sequence[Dipole]],
    times: Sequence[float],
    constraints: Constraints = UNCONSTRAINED,
) -> list[Fit]:
    """One fit for each field, all with the same number of dipoles."""
    forward, count = problem.forward, len(dipoles[0])
    assert forward.whitening is not None
    positions = np.array([[dipole.position for dipole in own] for own in dipoles])
    moments = np.array([[dipole.moment for dipole in own] for own in dipoles])
    modelled, slopes, columns, axes = _derivatives(forward, positions, moments)
    measured = forward.whiten(fields).astype(np.float64)
    residuals = measured - modelled.sum(axis=1)
    powers, misfits = (np.sum(each**2, axis=1) for each in (measured, residuals))
    scores = np.where(powers > 0, 1 - misfits / np.where(powers > 0, powers, 1), 0)

    basis, moves, resizes, known = _linearised(
        slopes, columns, constraints.matrix(positions[0])[:, :-1]
    )
    of_position, of_size = moves @ moves.mT, resizes @ resizes.mT
    radii = uncertainties(problem, basis, moves, modelled, residuals)
    offsets = positions - forward.head.centre
    limits = _limits(offsets, moments, of_position, axes.mT @ of_size @ axes).tolist()
    variances, directions = np.linalg.eigh(of_position)
    lengths = np.sqrt(_CHI_SQUARE_95 * np.maximum(variances, 0))
    volumes, semi_axes = 4 * np.pi / 3 * lengths.prod(axis=-1), lengths[..., None] * directions.mT

    deep = np.linalg.norm(offsets, axis=-1).min(axis=1) < _DEEP
    hearts = (deep | forward.head.only_brain) & (scores < 0.97)
    if hearts.any():
        hearts[hearts] = from_the_chest(
            forward, unit(measured[hearts]), np.maximum(scores[hearts], 0)
        )
    reaches = np.where(known[:, None], lengths[..., -1], np.inf)
    # A head model with a skull keeps dipoles inside it, and knows better than the usual one.
    heights = problem.skull.heights(positions) * (forward.head.basis == "sphere")
    places = np.stack([heights, reaches], axis=-1).tolist()
    of_model = forward.doubts_of_places(positions.reshape(-1, 3))
    freedoms = (forward.whitening.rank - _components_used(forward, positions, moments)).tolist()

    def fit(n: int) -> Fit:
        unsure = tuple(None if constraints.is_locked(i) else radii[n][i] for i in range(count))
        doubts = [notices.distant_source()] if hearts[n] else []
        for i, (height, reach) in enumerate(places[n]):
            if phrase := _doubt_of_place(of_model[n * count + i], height, reach, unsure[i]):
                doubts.append(notices.of_dipole(phrase, i, count))
        doubts += _doubts_of_pairs(positions[n], modelled[n])
        if scores[n] < POOR:
            doubts.append(notices.poor_fit())
        confidences = tuple(
            Confidence(
                float(volumes[n, i]),
                dict(zip(LIMIT_NAMES, limits[n][i], strict=True)),
                semi_axes[n, i],
            )
            if known[n] and not constraints.is_locked(i)
            else None
            for i in range(count)
        )
        return Fit(
            times[n],
            tuple(dipoles[n]),
            float(scores[n]),
            confidences,
            tuple(doubts),
            float(misfits[n]),
            freedoms[n],
            uncertainties=unsure,
            head=forward.head.description,
        )

    return list(map(fit, range(len(fields))))


def assess(
    problem: Problem,
    field: Array,
    dipoles: Sequence[Dipole],
    time: float,
    constraints: Constraints = UNCONSTRAINED,
) -> Fit:
    return assess_all(problem, field[None], [dipoles], [time], constraints)[0]
