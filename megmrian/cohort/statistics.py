"""Ratios of power between two conditions, with p-values corrected over all that is compared.

The test is by the maximum statistic, on logarithms. SciPy draws the permutations.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import comb
from typing import NamedTuple

import numpy as np
import scipy  # It loads `stats` at the first use, which takes half a second.

from megmrian.model.arrays import Array

LEVEL = 0.05
PERMUTATIONS = 9999
"""If there are no more than these, all are tried."""
_VALUES_AT_ONCE = 1 << 21
_LEAST_ERROR = 1e-6
"""Of a logarithm. It keeps t finite where all subjects agree, and rounding from being a finding."""
_TIE = 1e-6


@dataclass(frozen=True, eq=False)
class Comparison:
    """A value for each cell. All but the ratio are NaN if a side has only one subject."""

    ratio: Array
    """The geometric mean of A over that of B."""
    low: Array
    """Student's 95 % interval of the ratio, for that cell alone."""
    high: Array
    t: Array
    p: Array
    """Two-sided, and corrected over all cells."""


def arrangements(count_a: int, count_b: int, paired: bool) -> int:
    return 2**count_a if paired else comb(count_a + count_b, count_a)


def least_p(count_a: int, count_b: int, paired: bool) -> float:
    """With sides of one size, each arrangement has a mirror image that is just as extreme."""
    count = arrangements(count_a, count_b, paired)
    return (1 + (count_a == count_b)) / count if count <= PERMUTATIONS else 1 / (PERMUTATIONS + 1)


def _mean_and_variance(sums: Array, squares: Array, count: int) -> tuple[Array, Array]:
    """The variance is that of the mean."""
    mean = sums / count
    return mean, np.maximum(squares / count - mean**2, 0) / (count - 1)


def _t(mean: Array, variance: Array) -> Array:
    return mean / np.sqrt(variance + _LEAST_ERROR**2)


def _corrected(statistic: Callable[..., Array], *samples: Array) -> Array:
    """Each cell's p. One sample has its signs flipped, and two exchange their members."""
    own = statistic(*samples)
    null = scipy.stats.permutation_test(
        samples,
        lambda *arranged, axis: statistic(*arranged).max(axis=-1),
        permutation_type="samples" if len(samples) == 1 else "independent",
        vectorized=True,
        n_resamples=PERMUTATIONS,
        batch=max(_VALUES_AT_ONCE // len(own), 1),
        random_state=0,
    ).null_distribution
    beyond = len(null) - np.sort(null).searchsorted(own * (1 - _TIE))
    # A random sample of permutations does not hold the observed one.
    drawn = len(null) < arrangements(len(samples[0]), len(samples[-1]), len(samples) == 1)
    return (beyond + drawn) / (len(null) + drawn)


class _Tested(NamedTuple):
    mean: Array
    variance: Array
    """Of the mean."""
    freedom: Array
    p: Array


def _paired(differences: Array) -> _Tested:
    count, cells = differences.shape
    squares, kept = np.sum(differences**2, axis=0), np.ones(count)

    def moments(signs: Array) -> tuple[Array, Array]:
        return _mean_and_variance(signs @ differences, squares, count)

    p = _corrected(lambda signs: np.abs(_t(*moments(signs))), kept)
    return _Tested(*moments(kept), np.full(cells, count - 1), p)


def _unpaired(a: Array, b: Array) -> _Tested:
    """Exchanging subjects assumes that the groups vary alike, and flipping their signs that they
    vary symmetrically. The greater p of the two holds if either is true.
    """
    values, counts = np.vstack([a, b]), (len(a), len(b))
    values -= values.mean(axis=0)
    squares, unit, in_a = values**2, np.eye(len(values)), np.arange(len(values)) < len(a)

    def welch(chosen: Array, signs: Array | float = 1.0) -> tuple[Array, Array, Array]:
        (mean_a, of_a), (mean_b, of_b) = (
            _mean_and_variance((side * signs) @ values, side @ squares, count)
            for side, count in zip((1.0 * chosen, 1.0 - chosen), counts, strict=True)
        )
        share = (of_a + _LEAST_ERROR**2 / 2) / (of_a + of_b + _LEAST_ERROR**2)
        freedom = 1 / (share**2 / (len(a) - 1) + (1 - share) ** 2 / (len(b) - 1))
        return mean_a - mean_b, of_a + of_b, freedom

    def evidence(mean: Array, variance: Array, freedom: Array) -> Array:
        """About the square of the z that has the p of Welch's test, and far quicker to compute."""
        return (freedom - 0.5) * np.log1p(_t(mean, variance) ** 2 / freedom)

    def exchanged(first: Array, _: Array) -> Array:
        return evidence(*welch(unit[first.astype(int)].sum(axis=-2)))

    by_exchange = _corrected(exchanged, np.flatnonzero(in_a), np.flatnonzero(~in_a))
    by_signs = _corrected(lambda signs: evidence(*welch(in_a, signs)), np.ones(len(values)))
    return _Tested(*welch(in_a), np.maximum(by_exchange, by_signs))


def compare(a: Array, b: Array, paired: bool) -> Comparison:
    """Positive powers (subject, cell). If paired, both have the same subjects in one order."""
    a, b = np.log(a), np.log(b)
    ratio = np.exp(a.mean(axis=0) - b.mean(axis=0))
    if min(len(a), len(b)) < 2:
        return Comparison(ratio, *np.full((4, len(ratio)), np.nan))
    low, high, t, p = np.ones((4, len(ratio))) * [[1], [1], [0], [1]]
    varies = np.any(a != b, axis=0) if paired else np.ptp(np.vstack([a, b]), axis=0) > 0
    if varies.any():
        a, b = a[:, varies], b[:, varies]
        mean, variance, freedom, p[varies] = _paired(a - b) if paired else _unpaired(a, b)
        reach = scipy.stats.t.ppf(1 - LEVEL / 2, freedom) * np.sqrt(variance)
        low[varies], high[varies] = np.exp(mean - reach), np.exp(mean + reach)
        t[varies] = _t(mean, variance)
    return Comparison(ratio, low, high, t, p)
