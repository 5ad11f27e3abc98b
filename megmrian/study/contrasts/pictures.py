"""Which times a contrast's time-frequency picture shows, and what it divides them by."""

import numpy as np

from megmrian.contrasts.filters import signals_of
from megmrian.contrasts.powers import CommonPowers
from megmrian.contrasts.time_frequency import TimeFrequency, Wavelets, columns_of
from megmrian.model.errors import InputError, listed
from megmrian.model.recording import Stretch
from megmrian.runtime.progress import Progress
from megmrian.study.contrasts.conditions import Cut

_AROUND_SECONDS = 0.5


def _wavelets(powers: CommonPowers, name: str) -> Wavelets:
    regions = powers.places.regions
    if name in regions:
        row = regions.index(name)
        return Wavelets.of(powers, lambda p: signals_of(p.filters.form(row), p.pooled))
    if rhythm := next((each for each in powers.rhythms if each.name == name), None):
        return Wavelets.of(powers, lambda _: rhythm.weights[None])
    rhythms = f", and rhythm_1 to rhythm_{len(powers.rhythms)}" if powers.rhythms else ""
    raise InputError(f"The contrast has no '{name}', only {listed(regions, 20)}{rhythms}.")


def _of_trials(wavelets: Wavelets, cut: Cut, name: str, progress: Progress) -> TimeFrequency:
    assert cut.trials is not None
    rate, (first, second) = cut.segments.recording.rate, cut.trials
    spans, around = [first.samples(rate), second.samples(rate)], round(_AROUND_SECONDS * rate)
    span = min(0, *(own[0] for own in spans)) - around, max(own[1] for own in spans) + around
    trials: list[list[tuple[int, Stretch]]] = [[], []]
    for trigger, condition in zip(cut.triggers.tolist(), cut.segments.conditions, strict=True):
        trials[condition].append((trigger, cut.runs.piece_at(trigger + spans[condition][0])))
    reach = np.array([(low - at, high - at) for at, (low, high) in trials[0]])
    span = max(span[0], int(reach[:, 0].min())), min(span[1], int(reach[:, 1].max()))
    columns = columns_of(span)
    ours = wavelets.mean(trials[0], span, len(columns), progress)
    over = (spans[1], 1) if cut.paired else (span, len(columns))
    theirs = wavelets.mean(trials[1], *over, progress)
    return TimeFrequency(name, columns / rate, wavelets.frequencies, ours / theirs)


def _of_recordings(wavelets: Wavelets, cut: Cut, name: str, progress: Progress) -> TimeFrequency:
    """The first condition's course, over the second's mean."""
    segments, spans = cut.segments, []
    for condition in (0, 1):
        starts = [s for p in segments.pieces if p.condition == condition for s in p.starts]
        spans.append((min(starts), max(starts) + segments.size))
    columns = columns_of(spans[0])
    ours = wavelets.mean([(0, spans[0])], spans[0], len(columns), progress)
    theirs = wavelets.mean([(0, spans[1])], spans[1], 1, progress)
    times = segments.recording.time_of(columns)
    return TimeFrequency(name, times, wavelets.frequencies, ours / theirs)


def time_frequency(powers: CommonPowers, cut: Cut, name: str, progress: Progress) -> TimeFrequency:
    picture = _of_recordings if cut.trials is None else _of_trials
    return picture(_wavelets(powers, name), cut, name, progress)
