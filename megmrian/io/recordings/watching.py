"""Samples that stay those of the file that was opened, whatever then happens to that file."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from megmrian.io.recordings.from_mne import RawSamples
from megmrian.io.results.references import (
    LostFileError,
    check_unchanged,
    files_of,
    fingerprint,
    state_of,
)
from megmrian.model.arrays import Array
from megmrian.model.recording import InMemory, Recording, Samples

MOST_HELD_VALUES = 1 << 23
"""64 MB: a quarter of an hour of clinical EEG."""


class Watch:
    """Of a file, from just before it is read."""

    def __init__(self, path: Path) -> None:
        self.path, self._files = path.absolute(), files_of(path.absolute())
        self._states = self._present()
        self.fingerprint = fingerprint(path)

    def _present(self) -> list[tuple[int, ...]] | None:
        with suppress(OSError):
            return [state_of(file) for file in self._files]
        return None

    def check(self) -> None:
        if (states := self._present()) != self._states:
            check_unchanged(self.path, self.fingerprint)
            self._states = states


class WatchedSamples:
    """They are read when they are needed, but never from a file that has taken their name."""

    def __init__(self, samples: Samples, watch: Watch) -> None:
        self.samples, self.watch = samples, watch

    def read(self, channels: Array, start: int, stop: int) -> Array:
        samples = self.samples
        if isinstance(samples, InMemory):
            return samples.read(channels, start, stop)
        try:
            return samples.read(channels, start, stop)
        finally:  # Afterwards, for a change may come during the read, or be why it failed.
            self.watch.check()


@dataclass(frozen=True, eq=False)
class AbsentSamples:
    """Of a recording whose study was opened without it."""

    path: Path
    changed: bool

    def read(self, channels: Array, start: int, stop: int) -> Array:
        raise LostFileError(str(self.path), self.path, self.changed)


def needs_its_file(samples: Samples) -> bool:
    """Samples that alter others hold those as their own `samples`."""
    while (inner := getattr(samples, "samples", None)) is not None:
        samples = inner
    preloaded = isinstance(samples, RawSamples) and samples.raw.preload
    return not (preloaded or isinstance(samples, InMemory))


def hold(recording: Recording) -> None:
    """Read a short one into memory, so that work on it goes on when its file is gone."""
    samples, count = recording.samples, len(recording.sensors.names)
    is_short = count * recording.length <= MOST_HELD_VALUES
    if is_short and isinstance(samples, WatchedSamples) and needs_its_file(samples):
        samples.samples = InMemory(recording.read(np.arange(count)))
