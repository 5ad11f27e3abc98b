"""The conditions' data as short segments, which reach over no join, bad stretch or trial's edge."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import fft

from megmrian.forward.channel_set import ChannelSet
from megmrian.imaging.covariances import finite_fields
from megmrian.model.arrays import Array
from megmrian.model.recording import Recording, Stretch
from megmrian.runtime.progress import Progress

Edges = tuple[float, float]
"""Of a band, in Hz."""

_CYCLES, _SHORTEST_SECONDS, _LONGEST_SECONDS = 8, 1.0, 2.0
_FEWEST_PIECES, _USUAL_PIECES = 32, 128


class Piece(NamedTuple):
    """What the statistics exchange between the conditions: a trial, or a part of a recording."""

    condition: int
    """0 for the first, and 1 for the one that it is compared with."""
    starts: tuple[int, ...]
    """The first sample of each of its segments."""
    group: int = 0
    """Pieces are exchanged only within their group, which is a run or a trial."""


def usual_size(rate: float, lowest: float) -> int:
    """A segment's samples: enough to resolve the lowest frequency, as far as that is practical."""
    seconds = min(max(_CYCLES / max(lowest, 1), _SHORTEST_SECONDS), _LONGEST_SECONDS)
    return round(seconds * rate)


def starts_in(stretch: Stretch, size: int) -> tuple[int, ...]:
    """Of segments that cover a stretch and overlap by about half; none if it is too short."""
    first, stop = stretch
    if stop - first < size:
        return ()
    count = 1 + round(2 * (stop - first - size) / size)
    if count == 1:
        return ((first + stop - size) // 2,)
    return tuple(np.linspace(first, stop - size, count).round().astype(int).tolist())


def consecutive_pieces(conditions: Sequence[Sequence[Stretch]], size: int) -> list[Piece]:
    """Each condition's stretches, in pieces that hold about equally many segments."""
    starts = [[start for each in own for start in starts_in(each, size)] for own in conditions]
    counts = list(map(len, starts))
    in_a_piece = max(min(max(counts) // _USUAL_PIECES, min(counts) // _FEWEST_PIECES), 1)
    return [
        Piece(condition, tuple(part.tolist()))
        for condition, own in enumerate(starts)
        for part in np.array_split(own, len(own) // in_a_piece)
    ]


@dataclass(frozen=True, eq=False)
class Segments:
    recording: Recording
    channel_set: ChannelSet
    pieces: tuple[Piece, ...]
    size: int

    @cached_property
    def conditions(self) -> Array:
        return np.array([piece.condition for piece in self.pieces])

    @cached_property
    def counts(self) -> Array:
        """Each piece's segments."""
        return np.array([len(piece.starts) for piece in self.pieces])

    def seconds(self, condition: int | None = None) -> float:
        """How much of the recording the segments cover: a condition's, or all."""
        own = (piece for piece in self.pieces if condition in (None, piece.condition))
        starts = np.sort([start for piece in own for start in piece.starts])
        covered = self.size + np.minimum(np.diff(starts), self.size).sum()
        return float(covered / self.recording.rate)

    def _shares(self, band: Edges) -> Array:
        """How much of each Fourier bin lies in the band."""
        step = self.recording.rate / self.size
        middles = step * np.arange(self.size // 2 + 1)
        inside = np.minimum(middles + step / 2, band[1]) - np.maximum(middles - step / 2, band[0])
        return inside.clip(0) / step * (middles > 0)

    def _spectra(self, start: int) -> Array:
        """(frequency, channel), whose squares add up to the mean square of the signal."""
        fields = finite_fields(self.recording, self.channel_set, (start, start + self.size))
        ramp = np.linspace(-1, 1, self.size)
        fields = fields - fields.mean(axis=0) - np.outer(ramp, ramp @ fields / (ramp @ ramp))
        taper = np.hanning(self.size + 2)[1:-1]
        return fft.rfft(fields * taper[:, None], axis=0) * np.sqrt(2 / self.size / (taper @ taper))

    def covariances(self, bands: Sequence[Edges], progress: Progress) -> Iterator[Array]:
        """For each piece (band, channel, channel): the real part of Welch's cross-spectrum."""
        shares, count = [self._shares(band) for band in bands], len(self.channel_set.channels)
        for done, piece in enumerate(self.pieces):
            progress("Reading", done / len(self.pieces))
            products = np.zeros((len(bands), count, count))
            for spectra in map(self._spectra, piece.starts):
                for own, share in zip(products, shares, strict=True):
                    weighted = spectra[share > 0] * np.sqrt(share[share > 0, None])
                    samples = np.vstack([weighted.real, weighted.imag])
                    own += samples.T @ samples
            yield products / len(piece.starts)

    def means(self, bands: Sequence[Edges], progress: Progress) -> Array:
        """(condition, band, channel, channel)"""
        count = len(self.channel_set.channels)
        sums = np.zeros((self.conditions.max() + 1, len(bands), count, count))
        for piece, own in zip(self.pieces, self.covariances(bands, progress), strict=True):
            sums[piece.condition] += len(piece.starts) * own
        return sums / np.bincount(self.conditions, self.counts)[:, None, None, None]

    def in_equal_parts(self) -> tuple["Segments", Callable[[Sequence[Array]], Array]]:
        """Pieces as short as the shortest, and the way from their values to the means of ours.

        A fit to fewer samples has another bias, which must not pass for a difference.
        """
        counts = self.counts // self.counts.min()
        parts = [
            piece._replace(starts=tuple(own.tolist()))
            for piece, count in zip(self.pieces, counts, strict=True)
            for own in np.array_split(piece.starts, count)
        ]
        firsts = np.cumsum(counts) - counts
        equal = replace(self, pieces=tuple(parts))
        return equal, lambda values: np.add.reduceat(values, firsts) / counts[:, None]

    def by_condition(self, values: Array) -> Array:
        """The means (condition, ...) of values (piece, ...)."""
        weights = (self.conditions == np.unique(self.conditions)[:, None]) * self.counts
        return np.tensordot(weights / weights.sum(axis=1, keepdims=True), values, 1)

    def pooled(self, means: Array) -> Array:
        """Every segment weighs the same, so the sources know nothing of the conditions."""
        return np.average(means, axis=0, weights=np.bincount(self.conditions, self.counts))
