"""The frequency-pattern decomposition.

One frequency, Re(c exp(iwt)), is an ellipse in channel space. Its axes are the fields at the
instants of greatest and of least power.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from megmrian.model.arrays import Array
from megmrian.model.errors import InputError
from megmrian.model.spectrum import Spectrum
from megmrian.model.tomogram import Patterns
from megmrian.runtime.parallel import blocks, map_blocks

_COLUMNS = ("rows", "unmixing", "phases", "coherences", "powers")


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


def check_signal(spectrum: Spectrum) -> None:
    if not spectrum.coefficients.any():
        raise InputError(f"{spectrum.origin.name}: it has no signal at all in this band.")


def decompose(spectrum: Spectrum, weights: Array, threshold: float) -> Patterns:
    """The major axis of every frequency, and the minor one of those below the threshold."""
    parts = map_blocks(
        lambda part: ellipses(spectrum.coefficients[part], weights), len(spectrum.coefficients), 512
    )
    shapes = Ellipses(*np.concatenate(parts, axis=1))
    check_signal(spectrum)
    coherences = shapes.coherences
    powers = np.column_stack([shapes.major, shapes.minor * (coherences < threshold)])
    rows, axis = np.nonzero(powers)
    phases = shapes.phases[rows] + axis * np.pi / 2
    return Patterns(
        spectrum, weights, rows, np.exp(-1j * phases), phases, coherences[rows], powers[rows, axis]
    )


def remainders(patterns: Patterns) -> Array:
    """At each frequency, the power that no oscillation holds, such as a minor axis."""
    if patterns.components is not None:
        return patterns.components.remainders
    coherences = np.zeros(len(patterns.spectrum.frequencies))
    coherences[patterns.rows] = patterns.coherences
    counts, powers = (
        np.bincount(patterns.rows, w, len(coherences)) for w in (None, patterns.powers)
    )
    return powers * (1 - coherences) * (counts == 1)


def no_patterns(spectrum: Spectrum, weights: Array) -> Patterns:
    return Patterns(spectrum, weights, np.empty(0, int), np.empty(0, complex), *np.empty((3, 0)))


def subset(patterns: Patterns, kept: Array) -> Patterns:
    """Of a split without components, like the next."""
    return replace(patterns, **{name: getattr(patterns, name)[kept] for name in _COLUMNS})


def joined(first: Patterns, second: Patterns) -> Patterns:
    columns: Any = {n: np.append(getattr(first, n), getattr(second, n)) for n in _COLUMNS}
    return replace(first, **columns)


def summed(patterns: Patterns, which: Array, rows: Array, shares: Array | None = None) -> Array:
    """The coefficients (row, channel) of some oscillations together. `rows` hold theirs.

    `shares` has a factor for each of all the oscillations.
    """
    from scipy.sparse import csr_array

    if shares is not None:
        scaled = (patterns.unmixing * shares).astype(patterns.unmixing.dtype)
        patterns = replace(patterns, unmixing=scaled)
    whole = patterns.spectrum.coefficients
    parts = np.zeros((len(rows), whole.shape[1]), whole.dtype)
    if (components := patterns.components) is not None:
        owners = components.of_oscillation[which]
        shared, which = which[owners >= 0], which[owners < 0]
        amounts = patterns.unmixing[shared] * np.exp(1j * patterns.phases[shared])
        places = rows.searchsorted(patterns.rows[shared]), owners[owners >= 0]
        mixing = csr_array((amounts, places), (len(rows), len(components.fields)))
        for block in blocks(len(rows), 2048):
            used = np.unique(mixing[block].indices)
            parts[block] = mixing[block][:, used].toarray() @ components.fields[used]
    for block in blocks(len(which), 2048):
        some = which[block]
        signals = patterns.fields(some) * np.exp(1j * patterns.phases[some, None])
        np.add.at(parts, rows.searchsorted(patterns.rows[some]), signals.astype(whole.dtype))
    return parts
