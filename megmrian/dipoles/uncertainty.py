"""The radius about a dipole that holds the truth 95 times in 100."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from megmrian.dipoles.notices import concerned, dipole_undetermined, dipole_vague
from megmrian.dipoles.problem import Problem
from megmrian.forward.model_errors import model_errors
from megmrian.model.arrays import Array
from megmrian.model.dipole import Fit, Uncertainty

ANYWHERE = 0.12
"""Radii level off towards this, as the head's size bounds every error."""
_CLEARLY_MORE = 0.8
"""A residual is the rougher witness, and overrules a baseline only if it shows clearly more."""
_NORMAL_95 = 1.645
_ABSORBED = 8.0
"""How many patterns of noise a search of the whole head in effect picks up."""
_OF_EEG = 0.92
"""In simulations the noise's radius alone holds 98 % of EEG's fits, and 95 % when cut to this."""


def radius_95(covariances: Array) -> Array:
    """Of Gaussians (..., 3, 3), by the chi-square with the same two moments (Wilson-Hilferty)."""
    total = np.trace(covariances, axis1=-2, axis2=-1).clip(1e-30)
    spread = 2 / 9 * np.sum((covariances / total[..., None, None]) ** 2, axis=(-2, -1))
    return np.sqrt(total * (1 - spread + _NORMAL_95 * np.sqrt(spread)) ** 3)


def _radius_of_noise(noise: Array, moves: Array, signals: Array) -> Array:
    """A fit takes in some noise as signal, and so looks surer than it is. That is taken out."""
    powers = np.sum(signals**2, axis=2).clip(1e-30)
    absorbed = _ABSORBED * np.sum(signals @ noise * signals, axis=2) / powers**2
    return radius_95(moves @ noise[:, None] @ moves.mT) / np.sqrt(np.maximum(1 - absorbed, 0.15))


def uncertainties(
    problem: Problem, basis: Array, moves: Array, fields: Array, residuals: Array
) -> list[list[Uncertainty]]:
    """For each dipole of each fit.

    `basis` (fit, p, lane) spans the fields that a small change of the fit can make, and a unit of
    each moves the dipoles by `moves` (fit, dipole, 3, p). `fields` are the dipoles' own.
    """
    pull = basis @ residuals[..., None]
    left = residuals - (pull.mT @ basis)[:, 0]
    model, signals = problem.noise, fields @ basis.mT
    noise = _radius_of_noise(model.seen_in_residuals(basis, left), moves, signals)
    if len(model.quiet):
        measured = _radius_of_noise(model.seen_in_baseline(basis), moves, signals)
        noise = np.maximum(measured, _CLEARLY_MORE * noise)
    noise *= 1 if problem.forward.channel_set.has_meg else _OF_EEG
    # A dipole that was placed by hand, or is held by the skull, is not where the data pull it.
    noise = np.hypot(noise, np.linalg.norm(moves @ pull[:, None], axis=(2, 3)))
    leverages = np.linalg.norm(moves, axis=(2, 3)) * np.linalg.norm(fields, axis=2)
    parts = {"noise": noise} | model_errors(problem.forward, leverages)
    sizes = np.stack(list(parts.values()), axis=-1)
    sizes *= ANYWHERE / np.hypot(np.linalg.norm(sizes, axis=-1, keepdims=True), ANYWHERE)
    radii = np.linalg.norm(sizes, axis=-1)
    on_mri = np.hypot(radii, problem.evidence.error_on_mri)
    return [
        [
            Uncertainty(radius, dict(zip(parts, own, strict=True)), wider)
            for radius, own, wider in zip(*fit, strict=True)
        ]
        for fit in zip(radii.tolist(), sizes.tolist(), on_mri.tolist(), strict=True)
    ]


def _is_of_sureness(text: str) -> bool:
    return dipole_vague.describes(text) or dipole_undetermined.describes(text)


def shared(fits: Sequence[Fit]) -> list[Fit]:
    """Dipoles that stand still over a window are as sure as their best sample makes them.

    So what that sample says of a dipole's sureness is said at every sample.
    """
    if not fits:
        return []
    radii = [[own.radius if own else 0 for own in fit.uncertainties] for fit in fits]
    surest = [fits[n] for n in np.argmin(radii, axis=0)]
    best = tuple(fit.uncertainties[index] for index, fit in enumerate(surest))
    said = [
        text
        for index, fit in enumerate(surest)
        for text in fit.warnings
        if _is_of_sureness(text) and concerned(text) == [index]
    ]
    return [
        replace(
            fit,
            uncertainties=best,
            warnings=(*said, *(text for text in fit.warnings if not _is_of_sureness(text))),
        )
        for fit in fits
    ]
