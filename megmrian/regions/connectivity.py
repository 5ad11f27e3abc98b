"""How signals within one band go together, from their Fourier coefficients (frequency, signal).

Every source model leaks: a part of one source shows in another, at once and without delay. Plain
coherence counts that as a connection. The other two measures are blind to it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import fft, special

from megmrian.model.arrays import Array

_FALSE_ALARMS = 0.01
"""The chance that independent signals show any connection in a whole table."""
_LEAST_EFFECT = 0.1
_NO_OVERLAP = 0.01
"""Of the overlap at no lag. Where there is less, the data say nothing of that lag."""


@dataclass(frozen=True, eq=False)
class Couplings:
    """Each is a matrix (signal, signal)."""

    coherency: Array
    """Complex. Its imaginary part is positive if the row leads the column, or minus the column."""
    envelope_correlation: Array
    p_imaginary: Array
    p_envelope: Array

    def connected(self, pairs: int) -> Array:
        """Beyond chance among so many pairs, by a measure that leakage does not raise."""
        limit = _FALSE_ALARMS / (2 * pairs)
        delayed = (self.p_imaginary < limit) & (np.abs(self.coherency.imag) >= _LEAST_EFFECT)
        return delayed | (self.p_envelope < limit) & (self.envelope_correlation >= _LEAST_EFFECT)


def strongest_course(coefficients: Array) -> Array:
    """The first principal component of a signal (frequency, channel)."""
    scaled = coefficients / np.abs(coefficients).max()
    scatter = scaled.real.T @ scaled.real + scaled.imag.T @ scaled.imag
    return scaled @ np.linalg.eigh(scatter)[1][:, -1]


def _overlaps(weights: Array, count: int) -> Array:
    """The mean product of the weights with themselves, at so many lags around the record."""
    products = fft.irfft(np.abs(fft.rfft(weights)) ** 2, len(weights)) / len(weights)
    return products[np.arange(count) * len(weights) // count]


def _dependence(courses: Array, fading: Array) -> Array:
    """For each pair, how many frequencies count as one, since fading smears each over others.

    With c the product of two signals' autocovariances, the variance of their cross product is the
    sum over all lags of c times the overlap of the squared weights. Independent frequencies would
    give c times the square of the weights' overlap. With a share q kept, the ratio is 1 / q for a
    broad spectrum, and up to 1 / q² for a rhythm that keeps its phase across the gaps.
    """
    count, weights = fft.next_fast_len(2 * len(courses)), fading.astype(float)
    overlaps = _overlaps(weights, count)
    factors = _overlaps(weights**2, count) / np.maximum(overlaps, _NO_OVERLAP * overlaps[0]) ** 2
    ratios = np.empty((courses.shape[1],) * 2)
    for row, own in enumerate(courses.T):
        unleaked = courses - np.outer(own, (own.conj() @ courses).real)
        theirs = fft.fft(np.abs(unleaked) ** 2, count, axis=0)
        products = (fft.fft(np.abs(own) ** 2, count).conj()[:, None] * theirs).real
        ratios[row] = factors @ products / products.sum(axis=0).clip(1e-30)
    return np.maximum((ratios + ratios.T) / 2, factors[0])


def _coherency(courses: Array, fading: Array | None) -> tuple[Array, Array]:
    """With the chance of its imaginary part.

    Between independent signals, each frequency's share of that part is as likely to have one sign
    as the other, whatever leaks. So their sum is compared with their own sizes.
    """
    coherency = courses.T @ courses.conj()
    real, imaginary = courses.real, courses.imag
    crossed, both = (imaginary**2).T @ real**2, real * imaginary
    squares = crossed + crossed.T - 2 * both.T @ both
    if fading is not None:
        squares *= _dependence(courses, fading)
    return coherency, 2 * special.ndtr(-np.abs(coherency.imag) / np.sqrt(squares.clip(1e-12)))


def _standardised(envelopes: Array) -> Array:
    centred = envelopes - envelopes.mean(axis=0)
    return centred / np.linalg.norm(centred, axis=0).clip(1e-9)


def _envelope_correlation(analytic: Array) -> tuple[Array, Array]:
    """After Hipp et al. 2012: each loses, at every instant, its part in phase with the other.

    Its chance follows from Bartlett's count of the independent samples in two slow envelopes.
    """
    count, sizes = len(analytic), np.abs(analytic).clip(1e-30)
    correlations, variances = np.empty((2, analytic.shape[1], analytic.shape[1]))
    for row, own in enumerate(_standardised(sizes).T):
        others = _standardised(np.abs((analytic * (analytic.conj() / sizes)[:, [row]]).imag))
        correlations[row] = own @ others
        variances[row] = np.abs(fft.fft(own)) ** 2 @ np.abs(fft.fft(others, axis=0)) ** 2 / count**2
    correlation = ((correlations + correlations.T) / 2).clip(-0.999, 0.999)
    freedom = (2 / (variances + variances.T).clip(1e-12) - 2).clip(1)
    return correlation, special.stdtr(
        freedom, -correlation * np.sqrt(freedom / (1 - correlation**2))
    )


def couplings(
    courses: Array, unfaded: Callable[[int], Array] | None = None, fading: Array | None = None
) -> Couplings:
    """`unfaded` tells, for so many evenly spaced times, where the recording was not faded out.

    All envelopes fall together where it was, which is no connection. `fading` is the weight that
    each sample had in the transform.
    """
    courses = courses.astype(complex) / np.linalg.norm(courses, axis=0)
    analytic = fft.ifft(courses, fft.next_fast_len(2 * len(courses)), axis=0, norm="forward")
    if unfaded:
        analytic = analytic[unfaded(len(analytic))]
    coherency, p_imaginary = _coherency(courses, fading)
    correlation, p_envelope = _envelope_correlation(analytic)
    return Couplings(coherency, correlation, p_imaginary, p_envelope)
