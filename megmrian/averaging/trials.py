"""The average of the stretches around triggers, read one at a time."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from megmrian.model.arrays import Array
from megmrian.model.errors import InputError, listed
from megmrian.model.notices import notice
from megmrian.model.recording import InMemory, Recording, TimeRange
from megmrian.model.sensors import DISPLAY_UNITS
from megmrian.runtime.progress import Progress, silent
from megmrian.signals.filters import without_baseline

_NEVER_REACHED = {"eeg": 1.0, "mag": 1e-6, "grad": 1e-4}
_MOST_VALUES = 1 << 26


@dataclass(frozen=True)
class Averaging:
    window: tuple[float, float] = (-0.2, 0.5)
    """Seconds from the trigger, both ends included."""
    baseline: TimeRange | None = None
    reject: Mapping[str, float] = field(default_factory=dict)
    """The greatest peak-to-peak amplitude, by channel type, in SI units."""

    def __post_init__(self) -> None:
        if not -1e6 < self.window[0] < self.window[1] < 1e6:
            raise InputError(
                "The window {:g} to {:g} s must end after it begins.".format(*self.window)
            )
        for kind, limit in self.reject.items():
            if kind not in DISPLAY_UNITS or not limit > 0:
                raise InputError(
                    f"Cannot reject '{kind}' at {limit:g}: give a positive limit for one of "
                    f"{listed(DISPLAY_UNITS)}."
                )
            if limit > _NEVER_REACHED[kind]:
                raise InputError(f"No {kind} trial reaches {limit:g}; give it in V, T or T/m.")


@dataclass(frozen=True, eq=False)
class Average:
    recording: Recording
    dropped: Mapping[str, int]
    """How many triggers were left out, by reason."""


def _reasons(dropped: Mapping[str, int]) -> str:
    return ", ".join(f"{count} {reason}" for reason, count in dropped.items())


@notice("trials_dropped", "note")
def trials_dropped(dropped: Mapping[str, int], kept: int) -> str:
    """Some triggers were left out of the average, for the reasons that are counted."""
    return f"Dropped: {_reasons(dropped)}."


class RunningAverage:
    """Takes recordings of the montage and rate of `first`."""

    def __init__(self, first: Recording, settings: Averaging) -> None:
        self._first, self._settings = first, settings
        start, end = (round(time * first.rate) for time in settings.window)
        self._offset, self._length = start, end - start + 1
        if self._length * len(first.sensors.names) > _MOST_VALUES:
            raise InputError(f"A window of {self._length / first.rate:g} s outgrows the memory.")
        if absent := [kind for kind in settings.reject if not len(first.sensors.of_kind(kind))]:
            raise InputError(f"{first.name}: it has no {listed(absent)} channels to reject by.")
        self._sum = np.zeros((len(first.sensors.names), self._length))
        self._trials, self._bads = 0, first.bads
        self._dropped: Counter[str] = Counter()
        if settings.baseline:
            self._average("").stretch(*settings.baseline, "baseline")

    def add(self, recording: Recording, triggers: Array, progress: Progress = silent) -> Array:
        """Returns the stretches that it took."""
        sensors, taken = recording.sensors, []
        self._bads |= recording.bads
        channels = np.arange(len(sensors.names))
        judged = np.isin(sensors.kinds, list(DISPLAY_UNITS))
        judged &= [name not in recording.bads for name in sensors.names]
        limits = np.array([self._settings.reject.get(kind, np.inf) for kind in sensors.kinds])
        for done, start in enumerate((triggers + self._offset).tolist()):
            progress(f"Averaging {recording.name}", done / len(triggers))
            if reason := self._misplaced(recording, start):
                self._dropped[reason] += 1
                continue
            trial = recording.read(channels, start, start + self._length)
            swings = np.ptp(trial, axis=1)[judged]
            if not np.isfinite(swings).all():
                self._dropped["with NaN samples"] += 1
            elif np.any(swings > limits[judged]):
                self._dropped["over the amplitude limit"] += 1
            else:
                self._sum += trial
                self._trials += 1
                taken.append((start, start + self._length))
        return np.array(taken, int).reshape(-1, 2)

    def _misplaced(self, recording: Recording, start: int) -> str:
        stop = start + self._length
        if start < 0 or stop > recording.length:
            return "too near the ends of the recording for the window"
        if any(start < join < stop for join in recording.joins):
            return "across a gap in the recording"
        if any(a < stop and b > start for a, b in recording.bad_stretches):
            return "in a bad stretch"
        return ""

    def _average(self, condition: str) -> Recording:
        return replace(
            self._first,
            samples=InMemory(self._sum / max(self._trials, 1)),
            length=self._length,
            start_time=self._offset / self._first.rate,
            trials=self._trials * (self._first.trials or 1),
            bads=self._bads,
            events={},
            bad_stretches=(),
            joins=(),
            epochs=None,
            condition=condition,
            conditions=(),
            path=None,
        )

    def average(self, condition: str) -> Average:
        dropped, name = dict(self._dropped), self._first.name
        if not self._trials:
            cause = (
                f"no trigger is left ({_reasons(dropped)})" if dropped else "there are no triggers"
            )
            unsure = "continuous" in self._first.assumed
            remedy = "; if its trials follow one another, give --continuous" * unsure
            raise InputError(f"{name}: {cause}, so there is nothing to average{remedy}.")
        average = self._average(condition)
        if self._settings.baseline:
            average = without_baseline(average, self._settings.baseline)
        if dropped:
            average = replace(
                average, notes=(*average.notes, trials_dropped(dropped, self._trials))
            )
        return Average(average, dropped)
