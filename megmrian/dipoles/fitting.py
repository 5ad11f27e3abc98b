"""The nonlinear steps: Guess, Inverse, and the automatic fit that combines them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from megmrian.dipoles.problem import Problem, goodness, moment, positions_of, strength
from megmrian.model.arrays import Array, unit
from megmrian.model.dipole import Dipole
from megmrian.search import kernels

_GUESS_DEPTHS = np.arange(0.005, 0.0605, 0.001)
_RULE_HOLDS = 0.95
"""The papers' guess stands if it explains this share of what the scan's best node does."""
_PROMISING = 0.8
"""A peak of the scan is tried if it explains this share of what the best one does."""


class _Found(NamedTuple):
    goodness: float
    positions: Array


def _unit_target(problem: Problem, field: Array, count: int) -> Array:
    return unit(problem.target(field, count)).astype(np.float32)[None]


def _descend(
    problem: Problem, target: Array, start: Array, size: float, tolerance: float, rough: bool
) -> _Found:
    forward = problem.forward.rough if rough else problem.forward
    flat = np.array(start, dtype=np.float64).ravel()
    found, score = kernels.simplex(
        forward.tables, problem.bounds.table, target, flat, size, tolerance
    )
    return _Found(score, problem.bounds.clip(found.reshape(-1, 3)))


def _explore(problem: Problem, target: Array, start: Array) -> _Found:
    """A descent with point coils, which is quick and ends within a millimetre or so."""
    return _descend(problem, target, start, 0.005, 3e-4, rough=True)


def _polish(problem: Problem, target: Array, start: Array) -> _Found:
    """A simplex can collapse before it arrives, so it starts afresh until that gains nothing."""
    found = _descend(problem, target, start, 0.002, 2e-5, rough=False)
    for _ in range(8):
        on_boundary = problem.bounds.level(found.positions).max() > 0.99
        if len(start) == 1 and not on_boundary:
            break
        again = _descend(problem, target, found.positions, 0.002, 2e-5, rough=False)
        found, gain = max(found, again, key=_by_goodness), again.goodness - found.goodness
        if gain < 1e-7:
            break
    return found


def _by_goodness(found: _Found) -> float:
    return found.goodness


def inverse(problem: Problem, field: Array, start: Array) -> tuple[Dipole, ...]:
    """The nearest optimum to the positions `start`, by Nelder–Mead over positions alone."""
    target = _unit_target(problem, field, len(start))
    found = _descend(problem, target, problem.bounds.clip(start), 0.01, 3e-4, rough=False)
    return moment(problem, field, _polish(problem, target, found.positions).positions)


def _by_centres_of_mass(problem: Problem, field: Array) -> Dipole | None:
    """The papers' rule, which holds for sensors that measure the radial magnetic field."""
    forward = problem.forward
    assert forward.whitening is not None
    weights = forward.whitening.weights**2 * field
    if np.any(forward.montage.kinds[weights != 0] != "mag") or not (
        weights.min() < 0 < weights.max()
    ):
        return None
    centre = forward.sphere.centre
    places = forward.montage.positions - centre
    positive, negative = (np.average(places, 0, np.maximum(s * weights, 0)) for s in (1, -1))
    ray, direction = unit(positive + negative), unit(np.cross(positive, negative))
    if not (ray.any() and direction.any()):
        return None
    reach = np.arange(0, 0.15, 0.001)
    surface = reach[problem.bounds.level(centre + np.outer(reach, ray)) <= 1].max(initial=0)
    candidates = centre + np.outer(np.maximum(surface - _GUESS_DEPTHS, 0.005), ray)
    columns, axes = forward.columns(candidates)
    patterns = unit(np.einsum("nk,nkc->nc", axes @ direction, columns))
    best = np.abs(patterns @ forward.whiten(field)).argmax()
    return Dipole(problem.bounds.clip(candidates[best]), direction)


def _guess_one(problem: Problem, field: Array) -> Dipole:
    target = _unit_target(problem, field, 1)
    scores, forward = problem.scan.scores(target)[0], problem.forward
    if dipole := _by_centres_of_mass(problem, field):
        (dipole,) = strength(problem, field, [dipole])
        # The rule goes astray where the helmet's rim cuts off one lobe of the field.
        if goodness(forward, field, forward.field([dipole])) >= _RULE_HOLDS * scores.max():
            return dipole
    return moment(problem, field, problem.grid.nodes[[scores.argmax()]])[0]


def guess(problems: Sequence[Problem], field: Array) -> tuple[Dipole, ...]:
    """One dipole for each problem, which is to say each mask, on what the earlier ones leave."""
    dipoles: list[Dipole] = []
    for problem in problems:
        dipoles.append(_guess_one(problem, field - problem.forward.field(dipoles)))
    return tuple(dipoles)


def _additions(problem: Problem, target: Array, others: Array, most: int) -> list[_Found]:
    """Joint descents from each promising place for one more dipole."""
    if len(others):
        columns = np.vstack(list(problem.forward.bases(others)))
        _, singular, basis = np.linalg.svd(columns, full_matrices=False)
        scores = problem.scan.gains(target[0], basis[singular > 1e-4])[None]
    else:
        scores = problem.scan.scores(target)
    peaks = problem.grid.peaks(scores, _PROMISING if most > 3 else 0.3, most)[0]
    return [
        _explore(problem, target, np.vstack([others, problem.grid.nodes[peak]]))
        for peak in peaks[peaks >= 0]
    ]


def _distinct(candidates: list[_Found]) -> list[_Found]:
    """Best first, and each optimum once."""
    kept: list[_Found] = []
    for found in sorted(candidates, key=_by_goodness, reverse=True):
        gaps = [found.positions[:, None] - other.positions for other in kept]
        if all(np.linalg.norm(gap, axis=2).min(axis=1).max() > 0.003 for gap in gaps):
            kept.append(found)
    return kept


def automatic(problem: Problem, field: Array, count: int = 1) -> tuple[Dipole, ...]:
    """The best of many descents: one alone can end in the wrong hemisphere. Strongest first."""
    target = _unit_target(problem, field, count)
    candidates = _additions(problem, target, np.empty((0, 3)), 8 if count == 1 else 3)
    for _ in range(1, count):
        candidates = [
            found
            for partial in _distinct(candidates)[:3]
            for found in _additions(problem, target, partial.positions, 3)
        ]
    if count > 1:
        candidates.append(_explore(problem, target, positions_of(guess([problem] * count, field))))
        # An early dipole may sit between two sources, so each is sought anew given the others.
        for slot in range(count):
            others = np.delete(_distinct(candidates)[0].positions, slot, axis=0)
            candidates += _additions(problem, target, others, 3)
    elif guessed := _by_centres_of_mass(problem, field):
        candidates.append(_explore(problem, target, guessed.position))
    candidates = _distinct(candidates)
    # Point coils misjudge shallow sources a little, so near ties are decided by the full model.
    close = [found for found in candidates if found.goodness >= 0.96 * candidates[0].goodness]
    best = max((_polish(problem, target, found.positions) for found in close), key=_by_goodness)
    dipoles = moment(problem, field, best.positions)
    return tuple(sorted(dipoles, key=lambda dipole: -dipole.strength))
