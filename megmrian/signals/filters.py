"""Changes to the samples that are made while reading, and never touch the file."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from threading import Lock

import numpy as np
from scipy import fft

from megmrian.model.arrays import Array
from megmrian.model.errors import InputError
from megmrian.model.recording import Recording, Samples, Stretch, TimeRange
from megmrian.model.sensors import SIGNAL_KINDS
from megmrian.runtime.parallel import blocks, cores
from megmrian.runtime.progress import Progress
from megmrian.runtime.storage import roomy_zeros
from megmrian.signals import notices
from megmrian.signals.channels import levels

_MOST_TAPS = 1 << 20


@dataclass(frozen=True, eq=False)
class _Shifted:
    samples: Samples
    offsets: Array
    """(channel, piece)"""
    size: int
    """Of a piece: an epoch, or the whole recording."""

    def read(self, channels: Array, start: int, stop: int) -> Array:
        data = self.samples.read(channels, start, stop)
        for piece in range(start // self.size, -(-stop // self.size)):
            own = slice(max(piece * self.size - start, 0), (piece + 1) * self.size - start)
            data[:, own] -= self.offsets[channels, piece, None]
        return data


def without_baseline(recording: Recording, baseline: TimeRange) -> Recording:
    """Each channel less its mean between two times; on epochs, each trial less its own."""
    channels = recording.sensors.of_kind(*SIGNAL_KINDS)
    stretches = recording.stretches(baseline, "baseline")
    offsets = np.zeros((len(recording.sensors.names), len(stretches)))
    for piece, stretch in enumerate(stretches):
        offsets[channels, piece] = levels(recording, channels, stretch).mean
    size = recording.length // len(stretches)
    return replace(recording, samples=_Shifted(recording.samples, offsets, size))


@dataclass(frozen=True)
class Filter:
    """In Hz. The notch takes its harmonics too."""

    low: float | None = None
    high: float | None = None
    notch: float | None = None

    def __bool__(self) -> bool:
        return any(value is not None for value in (self.low, self.high, self.notch))

    def __str__(self) -> str:
        parts = (("high-pass", self.low), ("low-pass", self.high), ("notch", self.notch))
        return ", ".join(f"{name} {value:g} Hz" for name, value in parts if value is not None)


def check_filter(choice: Filter, rate: float) -> None:
    low, high, notch, nyquist = choice.low, choice.high, choice.notch, rate / 2
    for value in (low, high, notch):
        if value is not None and not 0 < value < nyquist:
            raise InputError(
                f"A filter at {value:g} Hz must lie between 0 and {nyquist:g} Hz, half the rate."
            )
    if low and high and low >= high:
        raise InputError(f"The band {low:g} to {high:g} Hz is empty: give the lower edge first.")
    if low and 3.3 * rate / low > _MOST_TAPS:
        raise InputError(f"A high-pass at {low:g} Hz is too slow to compute; use a baseline.")
    if notch and not 5 <= notch < nyquist - 1:
        raise InputError(f"The notch at {notch:g} Hz must lie between 5 and {nyquist - 1:g} Hz.")


@lru_cache(maxsize=4)
def design(choice: Filter, rate: float) -> Array:
    """The taps of MNE's default zero-phase FIR filters, one after the other."""
    from mne.filter import create_filter
    from scipy.signal import fftconvolve

    check_filter(choice, rate)
    low, high, notch, nyquist = choice.low, choice.high, choice.notch, rate / 2
    taps = create_filter(None, rate, low, high, verbose="error") if low or high else np.ones(1)
    if notch:
        lines = np.arange(notch, (nyquist - 1) / 1.005, notch) if notch < nyquist / 2 else [notch]
        centres = np.array(lines, dtype=float)
        reach = np.minimum(centres / 400 + 0.5, 0.999 * (nyquist - centres))
        edges = {"l_trans_bandwidth": 0.5, "h_trans_bandwidth": 0.5, "verbose": "error"}
        stops = create_filter(None, rate, centres + reach, centres - reach, **edges)
        taps = fftconvolve(taps, stops)
    return taps


class _Filtered:
    """Filters a block when it is first read, and keeps it. No filter reaches across a join."""

    def __init__(
        self,
        samples: Samples,
        edges: tuple[int, ...],
        signals: tuple[bool, ...],
        choice: Filter,
        rate: float,
    ) -> None:
        self._samples, self._signals = samples, np.array(signals)
        self._taps = design(choice, rate)
        size = max(2 * len(self._taps), 8192)
        self._blocks = [
            ((start, min(start + size, stop)), (first, stop))
            for first, stop in pairwise(edges)
            for start in range(first, stop, size)
        ]
        self._starts = [block[0] for block, _ in self._blocks]
        self._store = roomy_zeros((len(signals), edges[-1]))
        self._done: set[int] = set()
        self._lock = Lock()

    def read(self, channels: Array, start: int, stop: int) -> Array:
        first, last = np.searchsorted(self._starts, [start, stop - 1], side="right") - 1
        for number in range(first, last + 1):
            self._ensure(number)
        data = self._store[channels, start:stop].astype(np.float64)
        if (others := ~self._signals[channels]).any():
            data[others] = self._samples.read(channels[others], start, stop)
        return data

    def complete(self, progress: Progress) -> None:
        for number in range(len(self._blocks)):
            progress("Filtering", number / len(self._blocks))
            self._ensure(number)

    def _ensure(self, number: int) -> None:
        if number not in self._done:
            with self._lock:
                if number not in self._done:
                    self._compute(*self._blocks[number])
                    self._done.add(number)

    def _compute(self, block: Stretch, piece: Stretch) -> None:
        (start, stop), half = block, len(self._taps) // 2
        first, last = max(start - half, piece[0]), min(stop + half, piece[1])
        size = fft.next_fast_len(stop - start + 2 * half, real=True)
        response, signals = fft.rfft(self._taps, size), np.flatnonzero(self._signals)
        for part in blocks(len(signals), math.ceil((1 << 23) / size)):
            data = self._samples.read(signals[part], first, last)
            margins = (first - start + half, stop + half - last)
            padded = np.pad(data, ((0, 0), margins), "reflect", reflect_type="odd")
            spectrum = fft.rfft(padded, size, workers=cores())
            spectrum *= response
            whole = fft.irfft(spectrum, size, workers=cores(), overwrite_x=True)
            self._store[signals[part], start:stop] = whole[:, 2 * half : 2 * half + stop - start]


# Marking a channel or a stretch as bad must not filter the recording again.
_shared = lru_cache(maxsize=1)(_Filtered)


def filtered(recording: Recording, choice: Filter, progress: Progress | None = None) -> Recording:
    """With `progress` all of it is filtered now, so that later reads are instant."""
    if not choice:
        return recording
    edges = (0, *recording.joins, recording.length)
    signals = tuple(np.isin(recording.sensors.kinds, SIGNAL_KINDS).tolist())
    samples = _shared(recording.samples, edges, signals, choice, recording.rate)
    if progress:
        samples.complete(progress)
    seconds, warnings = len(design(choice, recording.rate)) / recording.rate, recording.warnings
    if seconds > np.diff(edges).max() / recording.rate:
        warnings += (notices.filter_too_long(seconds),)
    return replace(
        recording, samples=samples, warnings=warnings, filtered_to=(choice.low, choice.high)
    )


@dataclass(frozen=True, eq=False)
class _Cropped:
    samples: Samples
    first: int

    def read(self, channels: Array, start: int, stop: int) -> Array:
        return self.samples.read(channels, self.first + start, self.first + stop)


def cropped(recording: Recording, stretch: Stretch) -> Recording:
    """One stretch as a recording, whose times stay what they were."""
    first, stop = stretch
    events = {name: at[(at >= first) & (at < stop)] for name, at in recording.events.items()}
    return replace(
        recording,
        samples=_Cropped(recording.samples, first),
        length=stop - first,
        start_time=recording.time_of(first),
        first_sample=recording.first_sample + first,
        events={name: at - first for name, at in events.items() if len(at)},
        bad_stretches=tuple(
            (max(a, first) - first, min(b, stop) - first)
            for a, b in recording.bad_stretches
            if a < stop and b > first
        ),
        clock=recording.clock and recording.clock.cropped(first, stop),
        epochs=None,
        joins=tuple(join - first for join in recording.joins if first < join < stop),
    )
