"""The 1/f background of a power spectrum, and the peak that stands out of it."""

from dataclasses import dataclass

import numpy as np

from megmrian.model.arrays import Array
from megmrian.spectra.summaries import smoothed

FITTED_HZ = (2.0, 40.0)
"""Beyond these, filters, drifts, muscles and the mains bend the line."""
_LEAST_SPAN = 4
"""The highest frequency over the lowest. In less, a rhythm cannot be told from its background."""
_PIECE_HZ, _LEAST_ROWS, _LEAST_PIECES = 0.5, 4, 8
_LOWER_QUARTILE = 0.25
_ROUNDS, _SCATTERS_KEPT, _LEAST_SCATTER = 4, 2.5, 0.02
_SIGMAS_IN_MAD = 1.4826
_PEAK_WIDTH_HZ, _PEAK_SCATTERS, _LEAST_PEAK = 0.5, 4.0, 1.5


@dataclass(frozen=True)
class Background:
    """The power at one frequency of the spectrum is `level / f ** exponent`, with f in Hz."""

    level: float
    exponent: float
    span: tuple[float, float]
    """The frequencies that it was fitted to."""
    scatter: float
    """Of the logarithm of the power in half a hertz."""

    def at(self, frequencies: Array) -> Array:
        return self.level * frequencies**-self.exponent

    def covers(self, frequencies: Array) -> Array:
        return (frequencies >= self.span[0]) & (frequencies <= self.span[1])


def _lower_line(xs: Array, ys: Array, weights: Array) -> Array:
    """A quantile regression, whose line passes through two of the points. Peaks cannot lift it."""
    first, second = np.triu_indices(len(xs), 1)
    slopes = (ys[second] - ys[first]) / (xs[second] - xs[first])
    lines = ys[first, None] + slopes[:, None] * (xs - xs[first, None])
    return lines[((ys - lines) * (_LOWER_QUARTILE - (ys < lines)) @ weights).argmin()]


def background_of(frequencies: Array, powers: Array) -> Background | None:
    """A line in log power over log frequency, through the pieces of the spectrum without a peak.

    None if the spectrum is too narrow, or has gaps, as that of a few lines has.
    """
    within = (frequencies >= FITTED_HZ[0]) & (frequencies <= FITTED_HZ[1])
    frequencies, powers = frequencies[within], powers[within].astype(float)
    if len(frequencies) < 2 or frequencies[-1] < _LEAST_SPAN * frequencies[0]:
        return None
    rows = max(round(_PIECE_HZ / (frequencies[1] - frequencies[0])), _LEAST_ROWS)
    count = len(frequencies) // rows
    centres, means = (a[: count * rows].reshape(count, rows).mean(1) for a in (frequencies, powers))
    if count < _LEAST_PIECES or not (means > 0).all():
        return None
    xs, ys, weights = np.log(centres), np.log(means), 1 / centres  # Each octave counts alike.
    bends = np.median(np.abs(np.diff(ys, 2))) / np.sqrt(6)
    scatter = max(float(_SIGMAS_IN_MAD * bends), _LEAST_SCATTER)
    line = _lower_line(xs, ys, weights)
    for _ in range(_ROUNDS):
        kept = np.abs(ys - line) <= _SCATTERS_KEPT * scatter
        slope, offset = np.polyfit(xs[kept], ys[kept], 1, w=np.sqrt(weights[kept]))
        line = offset + slope * xs
    # The mean of a logarithm lies below the logarithm of the mean.
    level = np.exp(offset) * np.average(np.exp(ys - line)[kept], weights=weights[kept])
    span = float(frequencies[0]), float(frequencies[-1])
    return Background(float(level), float(-slope), span, scatter)


def peak_frequency(
    frequencies: Array, powers: Array, background: Background | None
) -> float | None:
    """Where most power stands clearly above the background; without one, where there is most.

    None if nothing stands out, or the highest point is an end of the spectrum.
    """
    if len(frequencies) < 3:
        return None
    step = frequencies[1] - frequencies[0]
    heights = smoothed(powers, step, _PEAK_WIDTH_HZ)
    if background is None:
        row = int(heights.argmax())
        margin = max(round(_PEAK_WIDTH_HZ / step / 2), 1)
        return float(frequencies[row]) if margin <= row < len(heights) - margin else None
    below = background.at(frequencies)
    least = max(_LEAST_PEAK, np.exp(_PEAK_SCATTERS * background.scatter))
    clear = background.covers(frequencies) & (heights > least * below)
    heights -= below
    tops = 1 + np.flatnonzero((heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:]))
    tops = tops[clear[tops]]
    return float(frequencies[tops[heights[tops].argmax()]]) if len(tops) else None
