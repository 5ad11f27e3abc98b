"""The numbers of several dipoles, kept with their places from one fit to the next."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from megmrian.dipoles.notices import renumbered
from megmrian.dipoles.problem import positions_of
from megmrian.model.arrays import Array, lengths
from megmrian.model.dipole import Fit
from megmrian.model.notices import as_notices

_SURE = 0.02
"""A dipole whose uncertainty is wider has less of a say."""
_FOLLOWING = 0.3
"""How far a number's place moves towards a sure dipole at each fit."""


def _trust(fit: Fit) -> Array:
    """A source that is silent for the moment leaves a weak dipole, which may be anywhere."""
    strengths = np.array([dipole.strength for dipole in fit.dipoles])
    radii = np.array([own.radius if own else _SURE for own in fit.uncertainties])
    return strengths / (strengths.max() or 1) * np.minimum(_SURE / radii.clip(1e-9), 1) ** 2


def _renumbered(fit: Fit, order: list[int]) -> Fit:
    warnings = tuple(renumbered(text, order) for text in as_notices(fit.warnings))
    return replace(fit.only(order), warnings=warnings)


def _matched(fit: Fit, places: Array, free: list[int]) -> Fit:
    from scipy.optimize import linear_sum_assignment

    costs = lengths(places[:, None] - positions_of(fit.dipoles)) * (_trust(fit) + 1e-3)
    order = np.arange(len(places))
    order[free] = order[free][linear_sum_assignment(costs[np.ix_(free, free)])[1]]
    return _renumbered(fit, order.tolist())


def with_identities(
    fits: Sequence[Fit], locked: Collection[int] = (), like: Array | None = None
) -> tuple[Fit, ...]:
    """Each dipole takes the number of the one that stood nearest in the fits beside it.

    The numbers start from the fit in which all dipoles are surest: in the order of the places
    `like`, or else as that fit has them.
    """
    found, count = list(fits), max((len(fit.dipoles) for fit in fits), default=0)
    if len(free := [n for n in range(count) if n not in locked]) < 2:
        return tuple(fits)
    whole = [n for n, fit in enumerate(fits) if len(fit.dipoles) == count]
    first = max(whole, key=lambda n: _trust(fits[n])[free].min() * fits[n].goodness)
    if like is not None:
        found[first] = _matched(fits[first], like, free)
    middle = whole.index(first)
    for onwards in (whole[middle + 1 :], whole[:middle][::-1]):
        places = positions_of(found[first].dipoles).copy()
        for n in onwards:
            found[n] = fit = _matched(fits[n], places, free)
            places += _FOLLOWING * _trust(fit)[:, None] * (positions_of(fit.dipoles) - places)
    return tuple(found)
