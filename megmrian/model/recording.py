"""A recording, whose samples are read only when they are needed."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np

from megmrian.model.annotations import Annotation, Annotations
from megmrian.model.arrays import Array
from megmrian.model.clock import Clock
from megmrian.model.dipole import Dipole
from megmrian.model.errors import InputError
from megmrian.model.notices import Notices
from megmrian.model.sensors import Sensors
from megmrian.model.subject import NOBODY, Subject
from megmrian.released import FormerName

Stretch = tuple[int, int]
"""Samples from the first up to, but without, the second."""
TimeRange = tuple[float | None, float | None]
"""Seconds, both included. None is the recording's start or its end."""
TriggerUnit = Literal["s", "ms", "samples"]
TriggerOrigin = Literal["recording", "acquisition"]

_PIECE_VALUES = 1 << 21


def merged(stretches: Iterable[Any]) -> tuple[Stretch, ...]:
    """In order, as one where they touch, and without the empty ones."""
    whole: list[Stretch] = []
    for start, stop in sorted((int(a), int(b)) for a, b in stretches if a < b):
        if whole and start <= whole[-1][1]:
            whole[-1] = whole[-1][0], max(whole[-1][1], stop)
        else:
            whole.append((start, stop))
    return tuple(whole)


class Samples(Protocol):
    def read(self, channels: Array, start: int, stop: int) -> Array:
        """A new float64 array (channel, sample) in SI units."""

    def __hash__(self) -> int: ...


@dataclass(frozen=True, eq=False)
class InMemory:
    data: Array

    def read(self, channels: Array, start: int, stop: int) -> Array:
        return self.data[channels, start:stop].astype(np.float64, copy=False)


@dataclass(frozen=True)
class ImportSettings:
    """What a file did not say about itself, and its user did."""

    rate: float | None = None
    unit: str | None = None
    continuous: bool | None = None
    """Whether its trials follow one another."""
    trigger_unit: TriggerUnit | None = None
    """Of the numbers in a file of its triggers."""
    trigger_origin: TriggerOrigin | None = None
    """What those numbers count from: its first sample, or the start of the acquisition."""


NOTHING_TOLD = ImportSettings()


class Epochs(NamedTuple):
    """Trials of one length that stand end to end, each with times that count from its trigger."""

    size: int
    before: int
    """The samples before each trigger."""

    def times(self, rate: float) -> tuple[float, float]:
        """Of a trial's first and last sample."""
        return -self.before / rate, (self.size - 1 - self.before) / rate


@dataclass(frozen=True, eq=False)
class Recording:
    """Continuous or averaged data. Samples count from 0 at the first one."""

    name: str
    sensors: Sensors
    samples: Samples
    rate: float
    length: int
    header: Any
    """The reader's own description of the channels, which only `io` looks into."""
    start_time: float = 0.0
    trials: int | None = None
    """How many trials were averaged; None for continuous data."""
    bads: frozenset[str] = frozenset()
    events: Mapping[str, Array] = field(default_factory=dict)
    """The samples of the annotations, by name."""
    bad_stretches: tuple[Stretch, ...] = ()
    """Those that the file or the user marks, and those without data, which a line bridges."""
    joins: tuple[int, ...] = ()
    """Samples that do not continue the one before."""
    condition: str = ""
    conditions: tuple[str, ...] = ()
    """All the averages in the file."""
    path: Path | None = None
    import_settings: ImportSettings = NOTHING_TOLD
    first_sample: int = 0
    """The file's own number for the first sample, which only `io` looks at."""
    filtered_to: tuple[float | None, float | None] = (None, None)
    """The band in Hz that a filter has left since the file was read."""
    simulated: bool = False
    truth: tuple[tuple[str, Dipole], ...] = ()
    """A simulation's sources, by name."""
    notes: Notices = ()
    warnings: Notices = ()
    simulated_realistic: bool = False
    """Whether a simulation's fields are those of a realistic head, and not of a sphere."""
    clock: Clock | None = None
    """Where the file tells the times of its pauses, or of its first sample."""
    assumed: tuple[str, ...] = ()
    """The import settings that the file leaves open, and that a warning says were guessed."""
    event_lengths: Mapping[tuple[str, int], int] = field(default_factory=dict)
    """In samples, of the events that last, by their name and their sample."""
    fingerprint: str = ""
    """Of its file, when that was read."""
    subject: Subject = NOBODY
    """Whom its file names. It is never written anywhere."""
    absent: bool = False
    """Whether its study was opened without its file, so that reading a sample is refused."""
    epochs: Epochs | None = None
    outer_events: Mapping[str, Array] = field(default_factory=dict)
    """The triggers of epochs that do not hold their time 0. Their samples are other trials'."""

    told = FormerName("import_settings")

    @property
    def title(self) -> str:
        return f"{self.name}: {self.condition}" if self.condition else self.name

    @property
    def summary(self) -> str:
        extent = f"{self.start_time:.4g} to {self.end_time:.4g} s at {self.rate:.5g} Hz"
        kind = ", simulated" * self.simulated
        return f"{self.title}, {len(self.sensors.names)} channels, {extent}{kind}"

    def __repr__(self) -> str:
        return f"<Recording: {self.summary}>"

    @cached_property
    def annotations(self) -> Annotations:
        """Its events, with their lengths."""
        return Annotations.of(
            Annotation(int(at), self.event_lengths.get((name, at), 0), name)
            for name, samples in self.events.items()
            for at in samples
        )

    def with_annotations(self, annotations: Annotations) -> "Recording":
        lengths = {(name, sample): length for sample, length, name in annotations if length}
        return replace(self, events=annotations.events, event_lengths=lengths)

    @property
    def duration(self) -> float:
        return self.length / self.rate

    @property
    def end_time(self) -> float:
        return self.time_of(self.length - 1)

    @property
    def blanks(self) -> tuple[Stretch, ...]:
        """The pieces between joins that are bad as a whole, as a skip is."""
        starts, stops = np.array([(-1, -1), *merged(self.bad_stretches)]).T
        pieces = pairwise((0, *self.joins, self.length))
        return tuple((a, b) for a, b in pieces if b <= stops[starts.searchsorted(a, "right") - 1])

    def errors_of(self, positions: Array) -> Array | None:
        """Each position's distance to the nearest true source."""
        true = np.array([dipole.position for _, dipole in self.truth])
        return (
            np.linalg.norm(positions[..., None, :] - true, axis=-1).min(axis=-1)
            if len(true)
            else None
        )

    def time_of(self, sample: Any) -> Any:
        return self.start_time + sample / self.rate

    def nearest_sample(self, time: float) -> int:
        return int(np.clip(round((time - self.start_time) * self.rate), 0, self.length - 1))

    def sample_at(self, time: float) -> int:
        if not self.start_time - 1 / self.rate < time < self.end_time + 1 / self.rate:
            raise InputError(f"{self.name}: the time {time:g} s lies outside {self._extent}.")
        return self.nearest_sample(time)

    def stretch(self, start: float | None, end: float | None, what: str = "window") -> Stretch:
        """The samples from `start` to `end` seconds, both included. None is an end, as in MNE."""
        start, end = (
            self.start_time if start is None else start,
            self.end_time if end is None else end,
        )
        if not start <= end:
            raise InputError(f"The {what} {start:g} to {end:g} s ends before it begins.")
        ends = (np.array([start, end]) - self.start_time) * self.rate
        # The slack forgives times that were printed with few digits.
        first = max(np.ceil(ends[0] - 0.05), 0)
        stop = min(np.floor(ends[1] + 0.05) + 1, self.length)
        if first >= stop:
            raise InputError(
                f"{self.name}: the {what} {start:g} to {end:g} s holds no sample of {self._extent}."
            )
        return int(first), int(stop)

    @property
    def epoch_triggers(self) -> Array:
        """The sample at each epoch's time 0."""
        assert self.epochs is not None
        return np.arange(0, self.length, self.epochs.size) + self.epochs.before

    def in_an_epoch(self, times: TimeRange) -> bool:
        """Whether it has epochs, and each of them holds these times after its trigger."""
        if self.epochs is None:
            return False
        (first, last), slack = self.epochs.times(self.rate), 1.05 / self.rate
        return all(time is None or first - slack < time < last + slack for time in times)

    def check_in_epochs(self, times: TimeRange, what: str) -> None:
        if self.epochs and not self.in_an_epoch(times):
            first, last = self.epochs.times(self.rate)
            raise InputError(
                f"{self.name}: on epochs the {what} counts from each trial's trigger, so it must "
                f"lie within {first:.4g} to {last:.4g} s."
            )

    def stretches(self, times: TimeRange, what: str = "window") -> list[Stretch]:
        """These times in each epoch, if epochs hold them; else the one `stretch`."""
        if not (self.epochs and self.in_an_epoch(times)):
            return [self.stretch(*times, what)]
        size = self.epochs.size
        one = replace(self, start_time=self.epochs.times(self.rate)[0], length=size)
        first, stop = one.stretch(*times, what)
        return [(start + first, start + stop) for start in range(0, self.length, size)]

    def spelled(self, times: TimeRange) -> str:
        if self.epochs and self.in_an_epoch(times):
            first, last = self.epochs.times(self.rate)
            first, last = (
                own if time is None else time
                for time, own in zip(times, (first, last), strict=True)
            )
            return f"{first:.4g} to {last:.4g} s of each trial"
        first = self.start_time if times[0] is None else times[0]
        return f"{first:.4g} to {self.end_time if times[1] is None else times[1]:.4g} s"

    @property
    def _extent(self) -> str:
        return f"the recording, which runs from {self.start_time:.4g} to {self.end_time:.6g} s"

    def read(self, channels: Array, start: int = 0, stop: int | None = None) -> Array:
        return self.samples.read(channels, start, self.length if stop is None else stop)

    def pieces(
        self, channels: Array, stretch: Stretch | None = None
    ) -> Iterator[tuple[int, Array]]:
        """The data in pieces of bounded size, each with its first sample."""
        first, stop = stretch or (0, self.length)
        for start in range(first, stop, self.piece_length):
            yield start, self.read(channels, start, min(start + self.piece_length, stop))

    @property
    def piece_length(self) -> int:
        return max(_PIECE_VALUES // len(self.sensors.names), 1024)
