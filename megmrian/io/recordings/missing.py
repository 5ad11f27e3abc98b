"""Samples that are no data. They become bad stretches, and no NaN leaves the readers."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import mne
import numpy as np

from megmrian.io import fif, fif_tags
from megmrian.io.recordings import notices
from megmrian.io.recordings.marks import with_breaks
from megmrian.model.arrays import Array
from megmrian.model.errors import InputError
from megmrian.model.recording import Recording, Samples, Stretch, merged

_JUDGED = ("mag", "grad", "eeg", "ref_meg")
_MOST_OF_ITS_OWN = 0.2
"""A channel that lacks more than this share of what the others have is bad itself."""
_LONGEST_BRIDGE = 0.01
"""Seconds. A filter may run across a hole this short, since a line fills it well."""


@dataclass(frozen=True, eq=False)
class _Holes:
    """Of one channel."""

    stretches: Array
    """(hole, 2)"""
    rims: Array
    """The samples beside the holes, ascending."""
    values: Array
    """What the channel has there."""

    @property
    def count(self) -> int:
        return int(np.diff(self.stretches).sum())

    def filling(self, samples: Array, held: bool) -> Array:
        if not len(self.rims):
            return np.zeros(len(samples))
        if held:
            return self.values[np.maximum(self.rims.searchsorted(samples) - 1, 0)]
        return np.interp(samples, self.rims, self.values)


@dataclass(frozen=True, eq=False)
class _Bridged:
    """A line across each hole, so that no step enters a mean. A stimulus channel holds its code."""

    samples: Samples
    holes: Mapping[int, _Holes]
    held: Array

    def read(self, channels: Array, start: int, stop: int) -> Array:
        data = self.samples.read(channels, start, stop)
        lacking = ~np.isfinite(data)
        for row in np.flatnonzero(lacking.any(axis=1)):
            channel, where = channels[row], np.flatnonzero(lacking[row])
            data[row, where] = self.holes[channel].filling(start + where, self.held[channel])
        return data


def _find_holes(recording: Recording, stretches: Iterable[Stretch]) -> dict[int, _Holes]:
    channels, size = np.arange(len(recording.sensors.names)), recording.piece_length
    found = defaultdict(list)
    for first, last in stretches:
        for start in range(first, last, size):
            # One more sample at the front, and at the very end, shows each rim in some piece.
            stop = min(start + size + (start + size >= last), last + 1, recording.length)
            start = max(start - 1, 0)
            data = recording.read(channels, start, stop)
            lacking = ~np.isfinite(data)
            for channel in np.flatnonzero(lacking.any(axis=1)).tolist():
                edges = np.flatnonzero(np.diff(lacking[channel], prepend=False, append=False))
                rims: Array = (edges.reshape(-1, 2) - [1, 0]).ravel()
                rims = rims[(rims >= 0) & (rims < stop - start)]
                found[channel].append((start + edges, start + rims, data[channel, rims]))
    holes = {}
    for channel, parts in found.items():
        edges, rims, values = map(np.concatenate, zip(*parts, strict=True))
        rims, firsts = np.unique(rims, return_index=True)
        holes[channel] = _Holes(np.array(merged(edges.reshape(-1, 2))), rims, values[firsts])
    return holes


def _dead(recording: Recording, holes: Mapping[int, _Holes], judged: list[int]) -> list[int]:
    counts = np.array([holes[channel].count if channel in holes else 0 for channel in judged])
    alive = counts < recording.length
    if len(judged) and not alive.any():
        raise InputError(f"{recording.name}: it holds no data, only NaN or empty cells.")
    shared = np.sort(counts[alive])[(alive.sum() - 1) // 2] if alive.any() else 0
    own = counts - shared > max(_MOST_OF_ITS_OWN * (recording.length - shared), 1)
    return np.array(judged, int)[own | ~alive].tolist()


def fif_may_hold_nan(path: Path) -> bool:
    """Raw data are too long to be looked through sample by sample without need."""
    if fif.is_zipped(path) or fif.content(path) != "raw":
        return True
    options = {"allow_maxshield": "yes", "on_split_missing": "ignore", "verbose": "error"}
    parts = mne.io.read_raw_fif(path, **options).filenames
    return any(fif_tags.holds_nan(Path(part)) for part in parts)


def mended(recording: Recording, may_hold_nan: bool = True) -> Recording:
    """Where the file cannot hold NaN, only its bad stretches need a look, for the skips in them."""
    known, length, sensors = recording.bad_stretches, recording.length, recording.sensors
    # Whole numbers turn into NaN too, on a channel whose calibration is none.
    whole = (
        may_hold_nan or not np.isfinite(recording.read(np.arange(len(sensors.names)), 0, 1)).all()
    )
    holes = _find_holes(recording, [(0, length)] if whole else known)
    if not holes:
        return recording
    judged = [c for c in sensors.of_kind(*_JUDGED) if sensors.names[c] not in recording.bads]
    dead = _dead(recording, holes, judged)
    spoilt = [channel for channel in judged if channel in holes and channel not in dead]
    stretches = merged(stretch for channel in spoilt for stretch in holes[channel].stretches)
    longest, breaks = max(_LONGEST_BRIDGE * recording.rate, 2), set(recording.joins)
    joins = [
        edge
        for start, stop in stretches
        if stop - start > longest or breaks.intersection(range(start, stop + 1))
        for edge in (start, stop)
    ]
    warnings = []
    if dead:
        warnings.append(notices.channels_without_samples(sensors.named(dead)))
    if merged([*known, *stretches]) != merged(known):
        seconds = sum(stop - start for start, stop in stretches) / recording.rate
        first, names = recording.time_of(stretches[0][0]), sensors.named(spoilt)
        warnings.append(notices.samples_missing(recording.name, names, first, seconds))
    return replace(
        with_breaks(recording, joins, stretches),
        samples=_Bridged(recording.samples, holes, sensors.kinds == "stim"),
        bads=recording.bads | frozenset(sensors.named(dead)),
        warnings=(*recording.warnings, *warnings),
    )
