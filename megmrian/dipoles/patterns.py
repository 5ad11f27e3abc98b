"""How far dipoles can be trusted that were fitted to a pattern, and not to a sample."""

from dataclasses import replace
from functools import lru_cache

from megmrian.dipoles.assessment import VAGUE_RADIUS, assess
from megmrian.dipoles.noise import Evidence
from megmrian.dipoles.notices import concerned, dipole_vague
from megmrian.dipoles.problem import Problem
from megmrian.model.dipole import UNCONSTRAINED, Constraints, Dipole, FieldPattern, Fit


@lru_cache(maxsize=2)
def _by_residual_alone(problem: Problem) -> Problem:
    return replace(problem, evidence=Evidence(error_on_mri=problem.evidence.error_on_mri))


def assess_pattern(
    problem: Problem,
    pattern: FieldPattern,
    dipoles: tuple[Dipole, ...],
    constraints: Constraints = UNCONSTRAINED,
) -> Fit:
    """A sample's noise says nothing of a pattern's, so there is no ellipsoid and no χ²."""
    fit = assess(_by_residual_alone(problem), pattern.field, dipoles, 0.0, constraints)
    wide = [own is not None and own.parts["noise"] > VAGUE_RADIUS for own in fit.uncertainties]
    return replace(
        fit,
        confidences=(None,) * len(dipoles),
        warnings=tuple(
            text
            for text in fit.warnings
            if not dipole_vague.describes(text) or wide[concerned(text)[0]]
        ),
        chi_square=None,
        degrees_of_freedom=None,
        pattern=pattern,
    )
