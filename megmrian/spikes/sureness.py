"""How far a group's dipole can be trusted, beyond what any fit says of itself."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from megmrian.dipoles.fitting import single_dipoles
from megmrian.dipoles.notices import dipole_vague, in_mm
from megmrian.dipoles.problem import Problem, positions_of
from megmrian.dipoles.uncertainty import ANYWHERE
from megmrian.model.arrays import Array
from megmrian.model.dipole import Fit, Uncertainty
from megmrian.model.notices import Notice
from megmrian.spikes import notices
from megmrian.spikes.grouping import SAME_PLACE

_RESAMPLINGS = 60
_FEW = 6
WIDE = 0.02
"""With a wider radius, a group does not even name its gyrus."""
_SPREADS = 0.008
_UNEXPLAINED = 0.08
"""Of the field, beyond the noise's share. A wrong head model leaves less."""


def _noise_radius(fit: Fit) -> float:
    (own,) = fit.uncertainties
    return own.parts["noise"] if own else 0.0


def _gap(one: Fit, other: Fit) -> float:
    return float(np.linalg.norm(one.dipoles[0].position - other.dipoles[0].position))


def resampled(problem: Problem, average: Fit, fields: Array) -> Fit:
    """Its radius is at least as wide as other draws of its spikes' fields would move it."""
    count, (own,) = len(fields), average.uncertainties
    assert own is not None
    draws = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLINGS)
    others = positions_of(single_dipoles(problem, draws @ fields / count))
    moves = np.linalg.norm(others - average.dipoles[0].position, axis=1)
    # A few spikes understate their own variance.
    noise = float(np.percentile(moves, 95) * np.sqrt(count / (count - 1.5)))
    noise = max(noise * ANYWHERE / np.hypot(noise, ANYWHERE), own.parts["noise"])
    more = np.sqrt(noise**2 - own.parts["noise"] ** 2)
    wider = Uncertainty(
        float(np.hypot(own.radius, more)),
        {**own.parts, "noise": float(noise)},
        own.on_mri and float(np.hypot(own.on_mri, more)),
    )
    return replace(average, uncertainties=(wider,))


def warned(average: Fit, at_peak: Fit, singles: Sequence[Fit]) -> Fit:
    """A vague place is warned of with the group's own radius, which `resampled` has widened."""
    (own,) = average.uncertainties
    assert own is not None
    others = [text for text in average.warnings if not dipole_vague.describes(text)]
    if own.radius > WIDE or len(others) < len(average.warnings):
        by_noise = own.parts["noise"] ** 2 > own.radius**2 / 3
        others.insert(0, notices.group_vague(in_mm(own.radius), by_noise))
    return replace(average, warnings=(*others, *_doubts(average, at_peak, singles)))


def _doubts(average: Fit, at_peak: Fit, singles: Sequence[Fit]) -> Iterator[Notice]:
    assert average.chi_square is not None and average.degrees_of_freedom is not None
    if len(singles) < _FEW:
        yield notices.group_of_few_spikes(len(singles))
    beyond_noise = 1 - average.degrees_of_freedom / max(average.chi_square, 1e-30)
    if (left := (1 - average.goodness) * beyond_noise) > _UNEXPLAINED:
        yield notices.group_not_one_dipole(round(100 * left, 2))
    by_chance = np.hypot(_noise_radius(average), _noise_radius(at_peak))
    if (moved := _gap(average, at_peak)) > max(by_chance, _SPREADS):
        yield notices.spike_spreads(in_mm(moved))
    far = sum(_gap(average, fit) > np.hypot(_noise_radius(fit), SAME_PLACE) for fit in singles)
    if far > max(len(singles) / 4, 1):
        yield notices.group_may_mix_sources(int(far))
