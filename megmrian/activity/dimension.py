"""The correlation dimension: the slope of ln C(e) over ln e, where it has a plateau."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from megmrian.activity import kernels
from megmrian.model.activity import Dimension
from megmrian.model.arrays import Array
from megmrian.model.notices import notice

_MOST_POINTS = 5000
_EMBEDDINGS = 8
_FEWEST_PAIRS = 300
_STEP = 0.1
_LOG_RADII = np.arange(-3.5, 1, _STEP)
_PLATEAU = 5
"""Radii, and as many as this make a factor of 2.5 on top of each slope's own reach."""


def _delay(series: Array, pieces: Array) -> int:
    """The first lag at which the autocorrelation within pieces falls to a half."""
    head, owner = series[:100_000], pieces[:100_000]
    for lag in np.unique(np.geomspace(1, 500, 60).astype(int)).tolist():
        same = owner[lag:] == owner[:-lag]
        if not same.any() or np.mean((head[lag:] * head[:-lag])[same]) < 0.5 * np.mean(head**2):
            return lag
    return 500


def _local_slopes(counts: Array) -> Array:
    edges = (np.arange(1, 509, dtype=np.uint32) << kernels.BIN_SHIFT).view(np.float32)
    pairs = counts.cumsum(axis=1)[:, : len(edges)].astype(float)
    logs = np.log10(np.where(pairs >= _FEWEST_PAIRS, pairs, np.nan))
    lower, upper = (
        np.array([np.interp(_LOG_RADII + shift, np.log10(edges) / 2, row) for row in logs])
        for shift in (-_STEP, _STEP)
    )
    return (upper - lower) / (2 * _STEP)


def _plateau(slopes: Array) -> float | None:
    """The flattest patch over several radii and three embeddings that are roomy enough for it."""
    patches = sliding_window_view(slopes, (3, _PLATEAU))
    means, spreads = patches.mean(axis=(2, 3)), np.ptp(patches, axis=(2, 3))
    least_embedding = np.arange(1, len(means) + 1)[:, None]
    flatness = spreads / np.where((means > 0.5) & (means < least_embedding - 0.5), means, np.nan)
    flat = flatness < 0.12
    return float(np.median(means[flatness <= 1.5 * flatness[flat].min()])) if flat.any() else None


@notice("too_few_for_dimension", "caution")
def too_few_for_dimension(count: int, needed: int) -> str:
    """A cluster is too brief for its correlation dimension to be trusted."""
    return f"{count} points are too few for a correlation dimension, which needs {needed}."


def correlation_dimension(series: Array, times: Array | None = None, seed: int = 0) -> Dimension:
    """`times` number the samples; no delay vector reaches across a gap in them."""
    times = np.arange(len(series)) if times is None else times
    series = (series - series.mean()) / (series.std() or 1)
    pieces = times - np.arange(len(times))
    delay = _delay(series, pieces)
    reach = (_EMBEDDINGS - 1) * delay
    starts = np.flatnonzero(pieces[reach:] == pieces[: max(len(pieces) - reach, 0)])
    some = np.sort(np.random.default_rng(seed).permutation(starts)[:_MOST_POINTS])
    points = series[some + delay * np.arange(_EMBEDDINGS)[:, None]].astype(np.float32)
    slopes = _local_slopes(kernels.pair_counts(points, times[some].astype(np.int64), reach + delay))
    value = _plateau(slopes)
    needed = round(10 ** (2 + 0.4 * (value or 1)))
    doubts = (too_few_for_dimension(len(some), needed),) if len(some) < needed else ()
    return Dimension(value, _LOG_RADII, slopes, len(some), doubts)
