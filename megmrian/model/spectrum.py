"""The Fourier coefficients of a whole recording."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from megmrian.model.arrays import Array
from megmrian.model.errors import InputError
from megmrian.model.fading import fading
from megmrian.model.notices import Notices
from megmrian.model.recording import Recording, Stretch

_WHOLE = 0.9
"""Of the greatest weight, which is below 1 if no good stretch is longer than its two ramps."""


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Consecutive Fourier frequencies, with no window and no padding. t = 0 at the first sample."""

    origin: Recording
    """Describes the channels, the rate and the length. Its samples are not needed."""
    coefficients: Array
    """(frequency, channel), in SI units: a channel's signal is the sum of Re(c exp(iwt))."""
    channels: Array
    """Which of the recording's channels these are."""
    first: int
    """The number of the first frequency, counted in steps from 0 Hz."""
    warnings: Notices = ()
    faded: tuple[Stretch, ...] = ()
    """The bad stretches that were left out."""

    @property
    def faded_origin(self) -> Recording:
        return replace(self.origin, bad_stretches=self.faded) if self.faded else self.origin

    @property
    def step(self) -> float:
        return self.origin.rate / self.origin.length

    @cached_property
    def frequencies(self) -> Array:
        return (self.first + np.arange(len(self.coefficients))) * self.step

    def unfaded(self, count: int) -> Array:
        """For so many evenly spaced times, whether the signal is whole there."""
        if not self.faded:
            return np.ones(count, bool)
        weights = fading(self.faded_origin)[np.arange(count) * self.origin.length // count]
        return weights > _WHOLE * weights.max()

    def nearest(self, frequency: float) -> int:
        """The row of `coefficients` closest to a frequency in Hz."""
        row = round(frequency / self.step) - self.first
        return int(np.clip(row, 0, len(self.coefficients) - 1))

    def rows_of(self, ranges: Sequence[tuple[float, float]]) -> Array:
        """The rows from the one nearest to each range's lower end to the one nearest its upper."""
        if not ranges:
            raise InputError("No frequency is picked.")
        first, last = self.frequencies[[0, -1]]
        chosen = np.zeros(len(self.coefficients), dtype=bool)
        for low, high in ranges:
            if not (high > first - self.step and low < last + self.step):
                raise InputError(
                    f"{low:g} Hz lies outside the spectrum, {first:.4g} to {last:.4g} Hz."
                )
            chosen[self.nearest(low) : self.nearest(high) + 1] = True
        return np.flatnonzero(chosen)
