"""One Fourier transform over a whole recording."""

import tempfile
from contextlib import ExitStack
from dataclasses import replace

import numpy as np
from scipy import fft

from megmrian.model.arrays import Array
from megmrian.model.errors import InputError, listed
from megmrian.model.recording import Recording
from megmrian.model.spectrum import Spectrum
from megmrian.runtime.parallel import map_blocks
from megmrian.runtime.progress import Progress, silent

_MOST_BYTES_IN_MEMORY = 1 << 30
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


def _gather(recording: Recording, channels: Array, store: Array, progress: Progress) -> None:
    # Without its offset a channel fits float32 to within 1e-7 of its signal.
    offsets = recording.read(channels, 0, min(recording.length, 256)).mean(axis=1, keepdims=True)

    def copy(part: slice) -> None:
        piece = recording.read(channels, part.start, part.stop)
        np.subtract(piece, offsets, out=store[:, part], casting="same_kind")
        broken = ~np.isfinite(piece.sum(axis=1))
        if broken.any():
            raise InputError(
                f"{recording.name}: there are NaN samples on "
                f"{listed(recording.sensors.named(channels[broken]))}; mark such channels as bad."
            )

    map_blocks(copy, recording.length, recording.piece_length, progress, "Reading")


def transform(
    recording: Recording, channels: Array, band: tuple[float, float], progress: Progress = silent
) -> Spectrum:
    """The recording is held as float32, on disk if it is long, and transformed in float64."""
    rows = band_rows(recording, band)
    shape = (len(channels), recording.length)
    coefficients = np.empty((len(rows), len(channels)), np.complex64)
    with ExitStack() as stack:
        if 4 * shape[0] * shape[1] <= _MOST_BYTES_IN_MEMORY:
            store = np.empty(shape, np.float32)
        else:
            store = np.memmap(
                stack.enter_context(tempfile.TemporaryFile()), np.float32, shape=shape
            )
        _gather(recording, channels, store, progress)

        def analyse(part: slice) -> None:
            whole = fft.rfft(store[part].astype(np.float64), overwrite_x=True)
            coefficients[:, part] = whole[:, rows.start : rows.stop].T * (2 / recording.length)

        size = int(np.clip(_VALUES_AT_ONCE // recording.length, 2, 32))
        map_blocks(analyse, len(channels), size, progress, "Fourier transform")
    return Spectrum(recording, coefficients, channels, rows.start, _doubts(recording))


def _doubts(recording: Recording) -> tuple[str, ...]:
    doubts = []
    if recording.joins:
        doubts.append(
            f"The spectrum runs across {len(recording.joins) + 1} pieces that do not continue "
            "one another, which smears each frequency over its neighbours."
        )
    if recording.bad_stretches:
        doubts.append("The spectrum covers the whole recording, its bad stretches included.")
    return tuple(doubts)


def projected(spectrum: Spectrum, projectors: Array) -> Spectrum:
    """Without what orthonormal projectors (vector, channel) remove."""
    if not len(projectors):
        return spectrum
    coefficients = np.empty_like(spectrum.coefficients)

    def project(part: slice) -> None:
        rows = spectrum.coefficients[part]
        coefficients[part] = rows - (rows @ projectors.T) @ projectors

    map_blocks(project, len(coefficients), 2048)
    return replace(spectrum, coefficients=coefficients)
