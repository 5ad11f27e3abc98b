"""The Fourier coefficients of a whole recording."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from megmrian.model.arrays import Array


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Consecutive Fourier frequencies of `length` samples, with no window and no padding."""

    coefficients: Array
    """(frequency, channel), in SI units: a channel's signal is the sum of Re(c exp(iwt))."""
    channels: Array
    """Which of the recording's channels these are."""
    first: int
    """The number of the first frequency, counted in steps from 0 Hz."""
    rate: float
    length: int
    start_time: float = 0.0
    """The time at which t = 0 for the phases."""
    warnings: tuple[str, ...] = ()

    @property
    def step(self) -> float:
        return self.rate / self.length

    @cached_property
    def frequencies(self) -> Array:
        return (self.first + np.arange(len(self.coefficients))) * self.step

    def nearest(self, frequency: float) -> int:
        """The row of `coefficients` closest to a frequency in Hz."""
        row = round(frequency / self.step) - self.first
        return int(np.clip(row, 0, len(self.coefficients) - 1))
