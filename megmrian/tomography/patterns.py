"""The frequency-pattern decomposition.

One frequency, Re(c exp(iwt)), is an ellipse in channel space. Its axes are the fields at the
instants of greatest and of least power.
"""

from typing import NamedTuple

import numpy as np

from megmrian.model.arrays import Array
from megmrian.model.errors import InputError
from megmrian.model.spectrum import Spectrum
from megmrian.model.tomogram import Patterns
from megmrian.runtime.parallel import map_blocks


class Ellipses(NamedTuple):
    phases: Array
    """Of the major axis, from -pi/2 to pi/2."""
    major: Array
    """The squared length of the major axis: l1."""
    minor: Array

    @property
    def coherences(self) -> Array:
        return 1 - self.minor / np.where(self.major > 0, self.major, 1)


def ellipses(coefficients: Array, weights: Array) -> Ellipses:
    """Power is (Σ|c|² + Re(Σc² exp(2iwt))) / 2: its extremes are l1 and l2."""
    weighted = coefficients * weights.astype(np.float64)
    squares = np.einsum("fc,fc->f", weighted, weighted)
    total = np.einsum("fc,fc->f", weighted, weighted.conj()).real
    swing = np.abs(squares)
    return Ellipses(np.angle(squares) / 2, (total + swing) / 2, np.maximum(total - swing, 0) / 2)


def decompose(spectrum: Spectrum, weights: Array, threshold: float) -> Patterns:
    """The major axis of every frequency, and the minor one of those below the threshold."""
    parts = map_blocks(
        lambda part: ellipses(spectrum.coefficients[part], weights), len(spectrum.coefficients), 512
    )
    shapes = Ellipses(*np.concatenate(parts, axis=1))
    if not shapes.major.any():
        raise InputError(f"{spectrum.origin.name}: it has no signal at all in this band.")
    coherences = shapes.coherences
    powers = np.column_stack([shapes.major, shapes.minor * (coherences < threshold)])
    rows, axis = np.nonzero(powers)
    phases = shapes.phases[rows] + axis * np.pi / 2
    return Patterns(
        spectrum, weights, rows, np.exp(-1j * phases), phases, coherences[rows], powers[rows, axis]
    )


def remainders(patterns: Patterns) -> Array:
    """At each frequency, the power of the minor axis if no oscillation holds it."""
    coherences = np.zeros(len(patterns.spectrum.frequencies))
    coherences[patterns.rows] = patterns.coherences
    counts, powers = (
        np.bincount(patterns.rows, w, len(coherences)) for w in (None, patterns.powers)
    )
    return powers * (1 - coherences) * (counts == 1)
