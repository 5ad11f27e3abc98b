"""What a file's annotations mean: events, bad stretches, joins, and samples that were skipped."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from megmrian.io.names import from_fif
from megmrian.io.recordings import notices
from megmrian.model.arrays import Array
from megmrian.model.clock import Clock
from megmrian.model.recording import Recording, Samples, Stretch, merged

_SKIPS = ("bad_acq_skip", "bad_disconnection")
_JOINS = (
    *_SKIPS,
    "edge",
    "boundary",
    "bad boundary",
    "new segment",
    "dc correction",
    "amplifier disconnected",
    "amplifier reconnected",
)


def is_join(label: str) -> bool:
    return label.lower().startswith(_JOINS)


def is_event(label: str) -> bool:
    return not (label.lower().startswith("bad") or is_join(label))


@dataclass(frozen=True, eq=False)
class _Skipped:
    """NaN in place of the zeros that fill a skip, so that they are mended like any other."""

    samples: Samples
    skips: tuple[Stretch, ...]

    def read(self, channels: Array, start: int, stop: int) -> Array:
        data = self.samples.read(channels, start, stop)
        for first, last in self.skips:
            if first < stop and last > start:
                data[:, max(first - start, 0) : last - start] = np.nan
        return data


def with_breaks(
    recording: Recording, joins: Iterable[int] = (), bad: Iterable[Stretch] = ()
) -> Recording:
    """With these too, in order, and without whatever lies outside the recording."""
    length = recording.length
    inside = ((max(a, 0), min(b, length)) for a, b in (*recording.bad_stretches, *bad))
    return replace(
        recording,
        joins=tuple(sorted({int(at) for at in (*recording.joins, *joins) if 0 < at < length})),
        bad_stretches=merged(inside),
    )


def with_marks(
    recording: Recording, clock: Clock, onsets: Array, durations: Array, labels: Sequence[str]
) -> Recording:
    """Onsets and durations are seconds on the clock."""
    length, durations = recording.length, np.nan_to_num(durations, posinf=1e9)

    def boundaries(times: Array) -> list[int]:
        # Several formats put a break midway between two samples, in rounded microseconds.
        samples = clock.samples_before(times) + 0.501 + 2e-6 * clock.rate
        return np.clip(np.nan_to_num(samples, nan=-1), -1, length).astype(int).tolist()

    events: dict[str, list[int]] = {}
    lengths = dict(recording.event_lengths)
    joins, bad, skips, paused = [], [], [], 0
    samples = np.round(clock.samples_at(onsets))
    for label, sample, start, stop, duration in zip(
        labels,
        samples,
        boundaries(onsets),
        boundaries(onsets + durations),
        durations,
        strict=True,
    ):
        if label.lower().startswith(_SKIPS):
            joins += [start, stop]
            skips.append((max(start, 0), stop))
        elif is_join(label):
            joins.append(start)
        elif not is_event(label):
            # Even an instant spoils the trials around it, unless it falls into a pause.
            bad.append((start, max(stop, start + (duration == 0 and 0 <= sample < length))))
        elif 0 <= sample < length:
            events.setdefault(name := from_fif(label), []).append(int(sample))
            if stop > start:
                lengths[name, int(sample)] = stop - start
        else:
            paused += np.isnan(sample)
    if skipped := merged(skips):
        recording = replace(recording, samples=_Skipped(recording.samples, skipped))
    notes = (notices.events_in_pauses(int(paused)),) if paused else ()
    return replace(
        with_breaks(recording, joins, [*bad, *skipped]),
        events={**recording.events, **{name: np.sort(at) for name, at in events.items()}},
        event_lengths=lengths,
        notes=recording.notes + notes,
    )


def shortened(recording: Recording, length: int, what: str) -> Recording:
    """Without the samples at its end that only fill the file."""
    if length == recording.length:
        return recording
    note = notices.end_trimmed((recording.length - length) / recording.rate, what)
    events = {name: at[at < length] for name, at in recording.events.items()}
    return with_breaks(
        replace(
            recording,
            length=length,
            epochs=None,
            events={name: at for name, at in events.items() if len(at)},
            notes=(*recording.notes, note),
        )
    )
