"""Covariances and cross-spectra of a recording, which reach over no join or bad stretch."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import fft

from megmrian.forward.channel_set import ChannelSet
from megmrian.model.arrays import Array
from megmrian.model.errors import InputError, listed
from megmrian.model.recording import Recording, Stretch
from megmrian.runtime.progress import Progress

Band = tuple[float, float]
Stretches = Stretch | Sequence[Stretch]

_PIECE_SECONDS, _MARGIN_SECONDS, _SEGMENT_SECONDS = 20, 5, 8


def _listed(stretches: Stretches) -> list[Stretch]:
    return [(first, stop) for first, stop in np.reshape(stretches, (-1, 2)).tolist()]


def good_runs(recording: Recording, stretch: Stretch) -> list[Stretch]:
    bad, first, stop = recording.bad_stretches, max(stretch[0], 0), stretch[1]
    cuts = {first, stop, recording.length, *recording.joins, *(end for own in bad for end in own)}
    edges = sorted(cut for cut in cuts if first <= cut <= min(stop, recording.length))
    return [run for run in pairwise(edges) if not any(a <= run[0] < b for a, b in bad)]


def good_runs_of(recording: Recording, stretches: Sequence[Stretch]) -> list[Stretch]:
    return [run for stretch in stretches for run in good_runs(recording, stretch)]


def widened(recording: Recording, stretch: Stretch, seconds: float) -> Stretch:
    margin = round(seconds * recording.rate)
    return max(stretch[0] - margin, 0), min(stretch[1] + margin, recording.length)


def finite_fields(recording: Recording, channel_set: ChannelSet, stretch: Stretch) -> Array:
    """(sample, channel), projected."""
    fields = channel_set.read(recording, *stretch)
    if not np.isfinite(fields).all():
        broken = ~np.isfinite(recording.read(channel_set.channels, *stretch)).all(axis=1)
        names = listed(recording.sensors.named(channel_set.channels[broken]))
        raise InputError(
            f"{recording.name}: there are NaN samples on {names}; mark such channels as bad."
        )
    return fields


def _in_band(frequencies: Array, band: Band, step: float) -> Array:
    """A band that is narrower than the data resolve gets the frequencies next to it."""
    reach = max((band[1] - band[0]) / 2, step) * (1 + 1e-9)
    return (np.abs(frequencies - np.mean(band)) <= reach) & (frequencies > 0)


def _band_passed(signals: Array, rate: float, band: Band) -> Array:
    """With sharp edges, as a tomogram's band has. Cosines leave no step at the ends."""
    step, cosines = rate / 2 / len(signals), fft.dct(signals, axis=0)
    cosines[~_in_band(step * np.arange(len(signals)), band, step)] = 0
    return fft.idct(cosines, axis=0)


@dataclass(frozen=True, eq=False)
class VirtualSignals:
    recording: Recording
    channel_set: ChannelSet
    mixing: Array
    """(virtual channel, channel)"""
    band: Band | None
    centred: bool
    """Whether each channel loses its mean over the seconds around."""

    def _read(self, stretches: list[Stretch], progress: Progress) -> Iterator[Array]:
        for done, stretch in enumerate(stretches):
            progress("Reading", done / len(stretches))
            yield finite_fields(self.recording, self.channel_set, stretch) @ self.mixing.T

    def covariance(self, stretch: Stretches, progress: Progress) -> Array:
        """The mean product of the samples. A response's own mean is signal, and stays in."""
        recording, pieces, wanted_of = self.recording, [], []
        margin = _MARGIN_SECONDS * bool(self.band or self.centred)
        for first, stop in _listed(stretch):
            for start, end in good_runs(recording, widened(recording, (first, stop), margin)):
                parts = int(np.ceil((end - start) / (_PIECE_SECONDS * recording.rate)))
                edges = np.linspace(start, end, parts + 1).round().astype(int).tolist()
                own = [(a, b) for a, b in pairwise(edges) if a < stop and b > first]
                pieces += own
                wanted_of += [slice(max(first - a, 0), stop - a) for a, _ in own]
        products, count = np.zeros((len(self.mixing),) * 2), 0
        for part, signals in zip(wanted_of, self._read(pieces, progress), strict=True):
            if self.band:
                signals = _band_passed(signals, recording.rate, self.band)
            elif self.centred:
                signals = signals - signals.mean(axis=0)
            wanted = signals[part]
            products += wanted.T @ wanted
            count += len(wanted)
        return products / count

    def cross_spectrum(self, stretch: Stretches, progress: Progress) -> Array:
        """Welch's, summed over the band, so that its real part estimates the band's covariance."""
        assert self.band is not None
        rate, segments = self.recording.rate, []
        size = fft.next_fast_len(round(_SEGMENT_SECONDS * rate), real=True)
        for start, end in good_runs_of(self.recording, _listed(stretch)):
            length = min(size, end - start)
            count = 1 + int(np.ceil(2 * (end - start - length) / length))
            starts = np.linspace(start, end - length, count).round().astype(int).tolist()
            segments += [(first, first + length) for first in starts]
        rows = _in_band(fft.rfftfreq(size, 1 / rate), self.band, rate / size)
        products, weight = np.zeros((len(self.mixing),) * 2, complex), 0.0
        for signals in self._read(segments, progress):
            taper = np.hanning(len(signals) + 2)[1:-1]
            spectra = fft.rfft((signals - signals.mean(axis=0)) * taper[:, None], size, axis=0)
            products += spectra[rows].T @ spectra[rows].conj()
            weight += float(taper @ taper)
        return 2 * products / (weight * size)
