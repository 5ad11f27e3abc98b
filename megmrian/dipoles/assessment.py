"""How far fitted dipoles can be trusted."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from megmrian.dipoles.problem import Problem, goodness, positions_of
from megmrian.forward.lead_field import Forward
from megmrian.model.arrays import Array, unit
from megmrian.model.dipole import Dipole, Fit
from megmrian.model.head import BLIND_RADIUS

_CHI_SQUARE_95 = 7.81
"""With three degrees of freedom."""
_STEP = 2e-4


def position_covariances(forward: Forward, dipoles: Sequence[Dipole]) -> list[Array | None]:
    """Each dipole's position block of (J'J)⁻¹, J being the whitened Jacobian of all dipoles."""
    shifts = _STEP * np.vstack([np.zeros(3), np.eye(3), -np.eye(3)])
    blocks = []
    for dipole in dipoles:
        columns, axes = forward.columns(dipole.position + shifts)
        fields = np.einsum("nk,nkc->nc", axes @ dipole.moment, columns)
        blocks.append(np.vstack([(fields[1:4] - fields[4:]) / (2 * _STEP), columns[0]]))
    jacobian = np.vstack(blocks)
    scales = np.linalg.norm(jacobian, axis=1)
    values, vectors = np.linalg.eigh(unit(jacobian) @ unit(jacobian).T)
    if values[0] < 1e-10:
        return [None] * len(dipoles)
    covariance = (vectors / values) @ vectors.T / np.outer(scales, scales)
    return [covariance[i : i + 3, i : i + 3] for i in range(0, len(jacobian), len(blocks[0]))]


def confidence_volume(covariance: Array) -> float:
    return float(4 * np.pi / 3 * np.sqrt(_CHI_SQUARE_95**3 * np.linalg.det(covariance)))


def _doubts(problem: Problem, dipoles: Sequence[Dipole], score: float) -> Iterator[str]:
    forward = problem.forward
    depths = problem.bounds.depth(positions_of(dipoles))
    for number, (dipole, depth) in enumerate(zip(dipoles, depths, strict=True), 1):
        name = f"Dipole {number}" if len(dipoles) > 1 else "The dipole"
        radius = np.linalg.norm(dipole.position - forward.sphere.centre)
        if depth < 0.001:
            yield f"{name} lies on the boundary of the head model, so its place is not a true fit."
        elif not forward.montage.is_eeg and depth < 0.006:
            yield f"{name} lies {1000 * depth:.0f} mm under the scalp, shallower than any cortex."
        elif not forward.montage.is_eeg and radius < BLIND_RADIUS:
            yield f"{name} lies near the sphere's centre, where MEG is blind and moments blow up."
    fields = [forward.whiten(forward.field([dipole])) for dipole in dipoles]
    for (i, first), (j, second) in combinations(enumerate(fields, 1), 2):
        if np.linalg.norm(dipoles[i - 1].position - dipoles[j - 1].position) < 0.001:
            yield f"Dipoles {i} and {j} stand at one place; move one, or remove it."
        elif unit(first) @ unit(second) < -0.9:
            yield f"The fields of dipoles {i} and {j} nearly cancel; try one dipole fewer."
    if score < 0.5:
        yield "More than half of the field is unexplained; the source may be elsewhere, or several."


def assess(problem: Problem, field: Array, dipoles: Sequence[Dipole], time: float) -> Fit:
    forward = problem.forward
    score = goodness(forward, field, forward.field(dipoles))
    volumes = tuple(
        None if covariance is None else confidence_volume(covariance)
        for covariance in position_covariances(forward, dipoles)
    )
    return Fit(time, tuple(dipoles), score, volumes, tuple(_doubts(problem, dipoles, score)))
