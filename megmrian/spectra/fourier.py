"""One Fourier transform over a whole recording, and the way back."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from scipy import fft

from megmrian.model.arrays import Array
from megmrian.model.errors import InputError, listed
from megmrian.model.fading import fading, kept_share
from megmrian.model.notices import Notice, notice
from megmrian.model.operator import Operator
from megmrian.model.recording import InMemory, Recording, Samples
from megmrian.model.sensors import SIGNAL_KINDS
from megmrian.model.spectrum import Spectrum
from megmrian.runtime.parallel import map_blocks
from megmrian.runtime.progress import Progress, silent
from megmrian.runtime.storage import roomy_zeros
from megmrian.signals.stretches import good_stretches

_MOST_COEFFICIENTS = 1 << 29
_LEAST_KEPT = 0.01
_FEW_FREQUENCIES = 32
_VALUES_AT_ONCE = 1 << 21


def band_rows(recording: Recording, band: tuple[float, float]) -> range:
    """The numbers of the frequencies in a band, ends included, without 0 Hz and Nyquist's."""
    low, high = band
    name, step, nyquist = (
        f"{low:g} to {high:g} Hz",
        recording.rate / recording.length,
        recording.rate / 2,
    )
    if not 0 <= low <= high:
        raise InputError(f"The band {name} is empty: give the lower frequency first, from 0 up.")
    if high > nyquist * (1 + 1e-9):
        raise InputError(
            f"{recording.name}: the band {name} reaches above {nyquist:g} Hz, half its rate."
        )
    first = max(int(np.ceil(low / step - 1e-6)), 1)
    last = min(int(np.floor(high / step + 1e-6)), (recording.length - 1) // 2)
    if first > last:
        raise InputError(
            f"{recording.name}: the band {name} holds none of its frequencies, which are "
            f"{step:.3g} Hz apart."
        )
    return range(first, last + 1)


class Onlooker(Protocol):
    """Something else that needs the samples, and is spared a reading of its own."""

    channels: Array
    """In order, and at least those of the transform."""
    piece_length: int

    def add(self, start: int, piece: Array) -> None: ...


def _gather(
    recording: Recording,
    channels: Array,
    store: Array,
    progress: Progress,
    onlooker: Onlooker | None,
) -> None:
    # Without its offset a channel fits float32 to within 1e-7 of its signal.
    first, stop = good_stretches(recording)[0]
    offsets = recording.read(channels, first, min(stop, first + 256)).mean(axis=1, keepdims=True)
    wanted = onlooker.channels if onlooker else channels

    def copy(part: slice) -> None:
        piece = recording.read(wanted, part.start, part.stop)
        if onlooker:
            onlooker.add(part.start, piece)
        if len(wanted) > len(channels):
            piece = piece[wanted.searchsorted(channels)]
        np.subtract(piece, offsets, out=store[:, part], casting="same_kind")
        for start, stop in recording.bad_stretches:
            store[:, max(start, part.start) : min(stop, part.stop)] = 0
        if (broken := ~np.isfinite(store[:, part].sum(axis=1))).any():
            raise InputError(
                f"{recording.name}: there are NaN samples on "
                f"{listed(recording.sensors.named(channels[broken]))}; mark such channels as bad."
            )

    size = (onlooker or recording).piece_length
    map_blocks(copy, recording.length, size, progress, "Reading")


def transform(
    recording: Recording,
    channels: Array,
    band: tuple[float, float],
    progress: Progress = silent,
    onlooker: Onlooker | None = None,
) -> Spectrum:
    """The recording is held as float32, on disk if it is long, and transformed in float64.

    Bad stretches are faded out, and the rest is scaled to the power that the whole would have.
    """
    rows = band_rows(recording, band)
    if len(rows) * len(channels) > _MOST_COEFFICIENTS:
        raise InputError(
            f"{recording.name}: {len(rows)} frequencies on {len(channels)} channels outgrow the "
            "memory, so choose a narrower band."
        )
    if (kept := kept_share(recording)) < _LEAST_KEPT:
        raise InputError(
            f"{recording.name}: nearly all of it is marked as bad; unmark some, or take bad "
            "stretches in (--keep-bad)."
        )
    coefficients = np.empty((len(rows), len(channels)), np.complex64)
    store = roomy_zeros((len(channels), recording.length))
    _gather(recording, channels, store, progress, onlooker)
    weights = fading(recording) if recording.bad_stretches else None
    good, scale = good_stretches(recording, at_joins=False), 2 / recording.length / np.sqrt(kept)

    def analyse(part: slice) -> None:
        signals = store[part].astype(np.float64)
        if weights is not None:
            for start, stop in good:  # A level may have jumped in the bad stretch before.
                signals[:, start:stop] -= signals[:, start:stop].mean(axis=1, keepdims=True)
            signals *= weights
        whole = fft.rfft(signals, overwrite_x=True)
        coefficients[:, part] = whole[:, rows.start : rows.stop].T * scale

    map_blocks(analyse, len(channels), _at_once(recording), progress, "Fourier transform")
    doubts = tuple(_doubts(recording, kept))
    return Spectrum(recording, coefficients, channels, rows.start, doubts, recording.bad_stretches)


@notice("spectrum_across_joins", "caution")
def spectrum_across_joins(count: int) -> str:
    """The spectrum is of pieces that were joined, which widens its lines."""
    return (
        f"The spectrum runs across {count} pieces that do not continue "
        "one another, which smears each frequency over its neighbours."
    )


@notice("little_left_unmarked", "warning")
def little_left_unmarked(percent: float) -> str:
    """More than half of the recording is marked as bad."""
    return (
        f"Only {percent:.0f} % of the recording is left beside its bad stretches, which "
        "smears each frequency over its neighbours."
    )


def _doubts(recording: Recording, kept: float) -> Iterator[Notice]:
    edges = {edge for stretch in recording.bad_stretches for edge in stretch}
    if joins := set(recording.joins) - edges:
        yield spectrum_across_joins(len(joins) + 1)
    if kept < 0.5:
        yield little_left_unmarked(100 * kept)


def project(spectrum: Spectrum, projectors: Operator | Array) -> None:
    """Apply an operator, or remove an orthonormal basis, in place: a spectrum can be large."""
    operator = projectors if isinstance(projectors, Operator) else Operator.projecting(projectors)

    def clean(part: slice) -> None:
        spectrum.coefficients[part] = operator(spectrum.coefficients[part])

    if len(operator):
        map_blocks(clean, len(spectrum.coefficients), 2048)


def _at_once(recording: Recording) -> int:
    return int(np.clip(_VALUES_AT_ONCE // recording.length, 2, 32))


@dataclass(frozen=True, eq=False)
class _Sinusoids:
    coefficients: Array
    """(channel, frequency)"""
    turns: Array
    """Radians a sample."""

    def read(self, channels: Array, start: int, stop: int) -> Array:
        angles, own = np.outer(self.turns, np.arange(start, stop)), self.coefficients[channels]
        return np.hstack([own.real, -own.imag]) @ np.vstack([np.cos(angles), np.sin(angles)])


def restore(
    spectrum: Spectrum, rows: Array, coefficients: Array, what: str, progress: Progress = silent
) -> Recording:
    """The signal of `coefficients` (row, channel), at the frequencies of the spectrum's `rows`."""
    origin, numbers = spectrum.faded_origin, spectrum.first + rows
    sensors = origin.sensors
    if spectrum.faded:  # Back to the size that the good stretches were recorded at
        coefficients = coefficients * float(np.sqrt(kept_share(origin)))
    samples: Samples
    if len(rows) <= _FEW_FREQUENCIES:
        spread = np.zeros((len(sensors.names), len(rows)), complex)
        spread[spectrum.channels] = coefficients.T
        samples = _Sinusoids(spread, 2 * np.pi * numbers / origin.length)
    else:
        samples = InMemory(roomy_zeros((len(sensors.names), origin.length)))

        def synthesise(part: slice) -> None:
            whole = np.zeros((part.stop - part.start, origin.length // 2 + 1), complex)
            whole[:, numbers] = coefficients[:, part].T * (origin.length / 2)
            samples.data[spectrum.channels[part]] = fft.irfft(whole, origin.length)

        map_blocks(synthesise, len(spectrum.channels), _at_once(origin), progress, "Restoring")
    absent = np.setdiff1d(sensors.of_kind(*SIGNAL_KINDS), spectrum.channels)
    return replace(
        origin,
        samples=samples,
        condition=what,
        conditions=(),
        path=None,
        bads=origin.bads | frozenset(sensors.named(absent[sensors.kinds[absent] != "ref_meg"])),
        warnings=tuple(dict.fromkeys(origin.warnings + spectrum.warnings)),
    )
