"""Ratios of power with their intervals, and p-values that are corrected over a whole table."""

from typing import NamedTuple

import numpy as np

from megmrian.model.arrays import Array

PERMUTATIONS = 4999
CONFIDENCE = 0.95
FEWEST_PIECES = 2
_FEWEST_BLOCKS, _MOST_BLOCKS = 8, 32
_INDEPENDENT, _MOST_DEPENDENT = 0.1, 0.8
"""Correlations between one block's power and the next one's."""
_TINY = 1e-300


class Sample(NamedTuple):
    """The power in each cell of a table, in each trial or block."""

    powers: Array
    """(piece, cell)"""
    weights: Array
    conditions: Array
    groups: Array
    """Pieces are exchanged only within their group."""
    paired: bool = False
    """Whether each group is one trial, with its two conditions next to each other."""


class Tested(NamedTuple):
    """By cell."""

    low: Array
    high: Array
    p: Array


def _log_ratios(sample: Sample, second: Array) -> tuple[Array, Array]:
    """For each labelling (labelling, piece): the log of the means' ratio, and its error."""
    powers = sample.powers / (sample.powers.mean(axis=0) + _TINY)
    # In pairs a weight only tells which of the two times is the longer.
    weights = np.ones(len(powers)) if sample.paired else sample.weights
    means, variances, counts = [], [], []
    for own in (~second, second):
        shares = own * weights / (own @ weights)[:, None]
        mean, squares = shares @ powers + 1e-100, shares**2
        spread = squares @ powers**2 / mean**2 - 2 * (squares @ powers) / mean
        count = own.sum(axis=1, keepdims=True)
        variances.append((spread + squares.sum(axis=1, keepdims=True)) * count / (count - 1))
        means.append(mean)
        counts.append(count)
    variance = variances[0] + variances[1]
    if sample.paired:
        products = np.mean(powers[::2] * powers[1::2], axis=0)
        variance -= 2 * (products / (means[0] * means[1]) - 1) / (counts[0] - 1)
    return np.log(means[0] / means[1]), np.sqrt(variance.clip(1e-12))


def _labellings(sample: Sample) -> Array:
    random = np.random.default_rng(0)  # Equal data give equal p-values.
    second = np.tile(sample.conditions == 1, (PERMUTATIONS, 1))
    for group in np.unique(sample.groups):
        own = sample.groups == group
        second[:, own] = random.permuted(second[:, own], axis=1)
    return second


def dependence(sample: Sample) -> Array:
    """For each cell, the correlation of consecutive pieces of one condition."""
    products, squares = np.zeros((2, sample.powers.shape[1]))
    for condition in (0, 1):
        logs = np.log(sample.powers[sample.conditions == condition] + _TINY)
        logs -= logs.mean(axis=0)
        own = np.sum(logs[1:] * logs[:-1], axis=0)
        # With the mean taken out, n pieces give a correlation r that is (1 + 4r) / n too low.
        products += own + (np.sum(logs**2, axis=0) + 4 * own) / len(logs)
        squares += np.sum(logs**2, axis=0)
    return products / (squares + _TINY)


def _merged(sample: Sample, size: float) -> Sample:
    """Consecutive pieces as blocks of about this weight."""
    parts = []
    for condition in (0, 1):
        own = np.flatnonzero(sample.conditions == condition)
        count = max(round(sample.weights[own].sum() / size), FEWEST_PIECES)
        parts += np.array_split(own, min(count, len(own)))
    return Sample(
        np.array([np.average(sample.powers[own], 0, sample.weights[own]) for own in parts]),
        np.array([sample.weights[own].sum() for own in parts]),
        np.array([sample.conditions[own[0]] for own in parts]),
        np.zeros(len(parts), int),
    )


def in_blocks(sample: Sample) -> Sample:
    """Rhythms wax and wane, so blocks grow until one tells little of the next, or few are left."""
    shorter, count = np.bincount(sample.conditions, sample.weights).min(), _MOST_BLOCKS
    while True:
        blocks = _merged(sample, shorter / count)
        if count <= _FEWEST_BLOCKS or np.sum(dependence(blocks) - _INDEPENDENT) <= 0:
            return blocks
        count //= 2


def tested(sample: Sample, consecutive: bool = False) -> Tested:
    """Each cell's t is held against the largest t of the table in each permutation.

    The errors of `consecutive` blocks are enlarged for the dependence that is left between them.
    """
    from scipy.stats import t as student

    if not sample.powers.shape[1]:
        return Tested(*np.empty((3, 0)))
    (logs,), (errors,) = _log_ratios(sample, sample.conditions[None] == 1)
    if consecutive:
        # One cell's few blocks tell too little of it, and even the table's mean is rough.
        left = np.clip(dependence(sample).mean() + _INDEPENDENT, 0, _MOST_DEPENDENT)
        errors = errors * np.sqrt((1 + left) / (1 - left))
    chance = np.sort(np.abs(np.divide(*_log_ratios(sample, _labellings(sample)))).max(axis=1))
    as_large = PERMUTATIONS - chance.searchsorted(np.abs(logs / errors) * (1 - 1e-6))
    freedom = np.bincount(sample.conditions).min() - 1
    reach = np.minimum(student.ppf((1 + CONFIDENCE) / 2, freedom) * errors, 100)
    return Tested(np.exp(logs - reach), np.exp(logs + reach), (1 + as_large) / (1 + PERMUTATIONS))
