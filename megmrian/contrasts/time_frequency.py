"""A region's or a rhythm's power over time and frequency, as a ratio of the two conditions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from mne.time_frequency import tfr_array_morlet

from megmrian.contrasts.powers import CommonPowers, Part
from megmrian.imaging.covariances import finite_fields, good_runs
from megmrian.model.arrays import Array
from megmrian.model.recording import Stretch
from megmrian.runtime.parallel import blocks
from megmrian.runtime.progress import Progress

_FREQUENCIES, _LOWEST_HZ, _BESIDE_HZ = 30, 1.0, 2.0
_FEWEST_CYCLES, _MOST_CYCLES = 3, 7
_SPOILT, _WAVELET = 2, 5
"""In a wavelet's standard deviations: how far an edge spoils it, and how far it reaches."""
_COLUMNS, _AT_ONCE = 120, 1 << 13


@dataclass(frozen=True, eq=False)
class TimeFrequency:
    """The first condition's power over the second's, by Morlet wavelets."""

    name: str
    times: Array
    """In seconds, from the trigger if there is one."""
    frequencies: Array
    ratios: Array
    """(frequency, time). NaN where no data lie far enough from an edge or a bad stretch."""


@dataclass(frozen=True, eq=False)
class Wavelets:
    powers: CommonPowers
    frequencies: Array
    filters: list[tuple[Array, Array]]
    """Which of the frequencies, and their filters (signal, channel)."""

    @staticmethod
    def of(powers: CommonPowers, signals: Callable[[Part], Array]) -> "Wavelets":
        """A little beyond the bands. Each frequency takes the filters of the nearest part."""
        parts, nyquist = powers.parts, powers.segments.recording.rate / 2
        edges = np.array([part.edges for part in parts])
        low = max(edges.min() - _BESIDE_HZ, _LOWEST_HZ)
        frequencies = np.linspace(low, min(edges.max() + _BESIDE_HZ, nyquist), _FREQUENCIES)
        gaps = np.maximum(edges[:, :1] - frequencies, frequencies - edges[:, 1:])
        nearest = gaps.argmin(axis=0)
        filters = [(nearest == n, signals(parts[n])) for n in np.unique(nearest)]
        return Wavelets(powers, frequencies, filters)

    def _power(self, wanted: Stretch, run: Stretch) -> Array:
        """(frequency, sample) of a stretch within a good run."""
        segments, frequencies = self.powers.segments, self.frequencies
        rate, cycles = (
            segments.recording.rate,
            np.clip(frequencies / 2, _FEWEST_CYCLES, _MOST_CYCLES),
        )
        widths = rate * cycles / (2 * np.pi * frequencies)
        margin = int(_WAVELET * widths.max()) + 2
        first, stop = max(wanted[0] - margin, run[0]), min(wanted[1] + margin, run[1])
        fields = finite_fields(segments.recording, segments.channel_set, (first, stop))
        lacking = first - wanted[0] + margin, wanted[1] + margin - stop
        fields = np.pad(fields - fields.mean(axis=0), (lacking, (0, 0)))
        power = np.empty((len(frequencies), wanted[1] - wanted[0]))
        for own, weights in self.filters:
            each = tfr_array_morlet(
                (weights @ fields.T)[None], rate, frequencies[own], cycles[own], zero_mean=True,
                decim=slice(margin, -margin, 1), output="power", verbose="error",
            )  # fmt: skip
            power[own] = each[0].sum(axis=0)
        samples = np.arange(*wanted)
        inside = np.minimum(samples - run[0], run[1] - 1 - samples)
        return np.where(inside >= _SPOILT * widths[:, None], power, np.nan)

    def mean(
        self, trials: Sequence[tuple[int, Stretch]], span: Stretch, columns: int, progress: Progress
    ) -> Array:
        """(frequency, column) over a span of samples after each trigger, within its own limits."""
        sums, counts = np.zeros((2, len(self.frequencies), columns))
        for done, (trigger, (low, high)) in enumerate(trials):
            progress("Wavelets", done / len(trials))
            for run in good_runs(self.powers.segments.recording, (low, high)):
                first, stop = max(trigger + span[0], run[0]), min(trigger + span[1], run[1])
                for part in blocks(max(stop - first, 0), _AT_ONCE):
                    wanted = first + part.start, first + part.stop
                    power = self._power(wanted, run)
                    at = (np.arange(*wanted) - trigger - span[0]) * columns // (span[1] - span[0])
                    own, starts = np.unique(at, return_index=True)
                    sums[:, own] += np.add.reduceat(np.nan_to_num(power), starts, axis=1)
                    counts[:, own] += np.add.reduceat(np.isfinite(power) * 1.0, starts, axis=1)
        return sums / np.where(counts > 0, counts, np.nan)


def columns_of(span: Stretch) -> Array:
    """The middle of each column of a picture, in samples."""
    edges = np.linspace(*span, min(_COLUMNS, span[1] - span[0]) + 1)
    return (edges[:-1] + edges[1:] - 1) / 2
