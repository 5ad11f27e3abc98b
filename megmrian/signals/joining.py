"""Several recordings of one set of channels, taken together."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from megmrian.io.recordings.provenance import saved_projectors
from megmrian.model.arrays import Array
from megmrian.model.errors import InputError, listed
from megmrian.model.notices import Notices
from megmrian.model.recording import Recording
from megmrian.model.sensors import Sensors
from megmrian.signals import notices
from megmrian.signals.filters import without_baseline

_MOVED = 0.005


def _given_projectors(recording: Recording) -> Array:
    """Without those that saving added last for our own cleaning, which may differ between files."""
    projectors = recording.sensors.projectors
    return projectors[: len(projectors) - saved_projectors(recording)]


def check_alike(first: Recording, other: Recording) -> Notices:
    """Refuse another montage or rate; warn of another head position."""
    ours, theirs = first.sensors, other.sensors
    if not np.isclose(other.rate, first.rate, rtol=1e-6):
        raise InputError(
            f"{other.name}: its rate is {other.rate:g} Hz, but that of {first.name} is "
            f"{first.rate:g} Hz."
        )
    if theirs.names != ours.names:
        unshared = sorted(set(ours.names) ^ set(theirs.names))
        how = f"only one has {listed(unshared, 4)}" if unshared else "they come in another order"
        raise InputError(f"{other.name}: its channels are not those of {first.name} ({how}).")
    for operator, a, b in (
        ("compensation", ours.compensation, theirs.compensation),
        ("projectors", _given_projectors(first), _given_projectors(other)),
    ):
        if a.shape != b.shape or not np.allclose(a, b, rtol=1e-4, atol=1e-6):
            raise InputError(f"{other.name}: it has other {operator} than {first.name}.")
    both = ours.placed & theirs.placed & (ours.kinds != "ref_meg")
    shift = np.linalg.norm(ours.positions[both] - theirs.positions[both], axis=1).max(initial=0)
    if shift > _MOVED:
        return (notices.sensors_moved(other.name, first.name, 1000 * shift),)
    return ()


def with_all_cleanings(sensors: Sensors, others: Iterable[Sensors]) -> Sensors:
    """Recordings that were cleaned apart share a model only without the patterns of all."""
    more = tuple(component for other in others for component in other.removed)
    return replace(sensors, removed=sensors.removed + more) if more else sensors


@dataclass(frozen=True, eq=False)
class _Joined:
    parts: tuple[Recording, ...]

    def read(self, channels: Array, start: int, stop: int) -> Array:
        pieces = []
        for part in self.parts:
            if stop > 0 and start < part.length:
                pieces.append(part.read(channels, max(start, 0), min(stop, part.length)))
            start, stop = start - part.length, stop - part.length
        return pieces[0] if len(pieces) == 1 else np.hstack(pieces)


def joined(recordings: Sequence[Recording]) -> Recording:
    """End to end, each less its mean: a step between offsets would leak into every frequency."""
    first = recordings[0]
    if len(recordings) == 1:
        return first
    warnings = [text for other in recordings for text in other.warnings + check_alike(first, other)]
    events: dict[str, Array] = {}
    joins, bad_stretches, start = [], [], 0
    for part in recordings:
        joins += [start + join for join in (0, *part.joins)]
        bad_stretches += [(start + a, start + b) for a, b in part.bad_stretches]
        for name, samples in part.events.items():
            events[name] = np.concatenate([events.get(name, samples[:0]), start + samples])
        start += part.length
    parts = tuple(without_baseline(replace(part, epochs=None), (None, None)) for part in recordings)
    return replace(
        first,
        name=" + ".join(part.name for part in recordings),
        sensors=with_all_cleanings(first.sensors, (part.sensors for part in recordings[1:])),
        samples=_Joined(parts),
        length=start,
        path=None,
        clock=None,
        bads=frozenset().union(*(part.bads for part in recordings)),
        events=events,
        bad_stretches=tuple(bad_stretches),
        joins=tuple(joins[1:]),
        epochs=first.epochs if all(part.epochs == first.epochs for part in recordings) else None,
        simulated=any(part.simulated for part in recordings),
        simulated_realistic=any(part.simulated_realistic for part in recordings),
        warnings=tuple(dict.fromkeys(warnings)),
    )
