"""Which samples of one person's recordings make up the two conditions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from megmrian.averaging.triggers import by_events
from megmrian.contrasts.powers import CommonPowers
from megmrian.contrasts.segments import Piece, Segments, consecutive_pieces, starts_in, usual_size
from megmrian.contrasts.statistics import FEWEST_PIECES
from megmrian.imaging.covariances import good_runs
from megmrian.model.arrays import Array
from megmrian.model.bands import Band
from megmrian.model.errors import InputError
from megmrian.model.function import Events
from megmrian.model.notices import Notices, as_notices
from megmrian.model.recording import Stretch, TimeRange
from megmrian.runtime.progress import Progress
from megmrian.signals.joining import joined
from megmrian.study.cleaning.warnings import faults_over
from megmrian.study.contrasts import notices
from megmrian.study.people import mixed_people
from megmrian.study.setup import Setup


@dataclass(frozen=True, eq=False)
class Runs:
    """Recordings of one person on the channels that are good in all, with a join between them."""

    setups: tuple[Setup, ...]
    sides: tuple[int, ...]
    """For each: 1 if it is among those that the others are compared with, and else 0."""
    setup: Setup
    starts: tuple[int, ...]
    """Where each begins among the samples of `setup`."""

    @staticmethod
    def of(first: Sequence[Setup], second: Sequence[Setup] = ()) -> "Runs":
        setups = (*first, *second)
        whole = setups[0]
        if len(setups) > 1:
            whole = whole.for_derived(joined([setup.data for setup in setups]))
            whole = replace(whole, noise_baseline=setups[0].noise_baseline)
        starts = accumulate((setup.recording.length for setup in setups[:-1]), initial=0)
        return Runs(setups, (0,) * len(first) + (1,) * len(second), whole, tuple(starts))

    def name(self, side: int) -> str:
        own = zip(self.setups, self.sides, strict=True)
        return " + ".join(setup.recording.title for setup, its in own if its == side)

    def warnings(self, powers: CommonPowers, progress: Progress) -> Notices:
        said = [*mixed_people(self.setups), *self.setup.warnings, *powers.places.labels.doubts]
        if len(filters := {str(setup.filter) or "none" for setup in self.setups}) > 1:
            said.append(notices.contrast_filters_differ(sorted(filters)))
        band, segments = (powers.bands[0].low, powers.bands[-1].high), powers.segments
        used = np.concatenate([piece.starts for piece in segments.pieces])
        for setup, start in zip(self.setups, self.starts, strict=True):
            own = used[(used >= start) & (used < start + setup.recording.length)] - start
            if len(own):
                stretch = int(own.min()), int(own.max()) + segments.size
                alike = setup if self.setup.bads == setup.bads else setup.with_bads(self.setup.bads)
                faults = as_notices(faults_over(alike, stretch, band, progress))
                several = len(self.setups) > 1
                said += [each.about(setup.recording.name) if several else each for each in faults]
        return tuple(dict.fromkeys(as_notices(said)))


def _segments(runs: Runs, pieces: Sequence[Piece], size: int) -> Segments:
    return Segments(runs.setup.data, runs.setup.channel_set, tuple(pieces), size)


def whole_recordings(runs: Runs, window: TimeRange | None, bands: Sequence[Band]) -> Segments:
    """All that is good of each recording, or of the same times in each."""
    sides: list[list[Stretch]] = [[] for _ in set(runs.sides)]
    for setup, side, start in zip(runs.setups, runs.sides, runs.starts, strict=True):
        good = good_runs(setup.data, setup.recording.stretch(*(window or (None, None))))
        sides[side] += [(start + first, start + stop) for first, stop in good]
    size = usual_size(runs.setup.recording.rate, bands[0].low)
    for side, stretches in enumerate(sides):
        if not stretches:
            raise InputError(f"{runs.name(side)}: all of these times are marked as bad.")
        spans = np.diff(stretches)[:, 0]  # At least half of the samples are to be of use.
        size = min(size, int(np.quantile(spans, 0.5, weights=spans, method="inverted_cdf")))
    pieces = [p for side, own in enumerate(sides) for p in consecutive_pieces(side, own, size)]
    return _segments(runs, pieces, size)


@dataclass(frozen=True)
class Trials:
    """One condition: the same times after each of some events."""

    event: str
    window: tuple[float, float]
    side: int = 0

    def samples(self, rate: float) -> Stretch:
        """Counted from the trigger."""
        start, end = self.window
        if not start < end:
            raise InputError(f"The times {start:g} to {end:g} s do not end after they begin.")
        return int(np.ceil(start * rate - 0.05)), int(np.floor(end * rate + 0.05)) + 1


def _triggers(runs: Runs, trials: Trials) -> list[tuple[int, int]]:
    """Each with the number of its run. A run may lack the event, as long as another has it."""
    found, refusals = [], []
    for number, (setup, side) in enumerate(zip(runs.setups, runs.sides, strict=True)):
        if side == trials.side:
            try:
                samples = by_events(setup.recording, Events(trials.event)).active
                found += [(runs.starts[number] + int(sample), number) for sample in samples]
            except InputError as error:
                refusals.append(error)
    if not found and refusals:
        raise refusals[0]
    return found


@dataclass(frozen=True, eq=False)
class Cut:
    segments: Segments
    triggers: Array
    """Of each piece."""
    notes: Notices


def in_trials(runs: Runs, both: tuple[Trials, Trials], bands: Sequence[Band]) -> Cut:
    """A trial counts only if it is whole. Two times of one event come in pairs."""
    data, paired = runs.setup.data, both[0].event == both[1].event and both[0].side == both[1].side
    spans = [trials.samples(data.rate) for trials in both]
    size = min(usual_size(data.rate, bands[0].low), *(stop - first for first, stop in spans))
    good = np.array([(-np.inf, -np.inf), *good_runs(data, (0, data.length))])

    def is_whole(trigger: int, run: int, span: Stretch) -> bool:
        first, stop = trigger + span[0], trigger + span[1]
        start = runs.starts[run]
        in_run = start <= first and stop <= start + runs.setups[run].recording.length
        own = good[good[:, 0].searchsorted(first, "right") - 1]
        # Between epochs, a time beyond a trial's end would lie in another trial.
        joins = np.searchsorted(data.joins, [trigger, first], "right")
        return in_run and stop <= own[1] and joins[0] == joins[1]

    found, kept, notes = [_triggers(runs, trials) for trials in both], [], []
    if not paired and {at for at, _ in found[0]} & {at for at, _ in found[1]}:
        raise InputError(f"The events '{both[0].event}' and '{both[1].event}' share trials.")
    for trials, own, span in zip(both, found, spans, strict=True):
        needed = spans if paired else [span]
        kept.append([each for each in own if all(is_whole(*each, span) for span in needed)])
        if len(kept[-1]) < FEWEST_PIECES:
            raise InputError(
                f"{runs.name(trials.side)}: {len(kept[-1])} of the {len(own)} trials of "
                f"'{trials.event}' hold these times whole, and a contrast needs {FEWEST_PIECES}. "
                "The others reach into a bad stretch, or beyond their epoch or their recording."
            )
        if lost := len(own) - len(kept[-1]):
            notes.append(notices.contrast_trials_left_out(trials.event, lost, len(own)))
    # Runs differ in power, so trials are exchanged within them, if each has both conditions.
    by_run = {run for _, run in kept[0]} == {run for _, run in kept[1]}
    listed = sorted(
        (trigger, condition, number if paired else run * by_run)
        for condition, own in enumerate(kept)
        for number, (trigger, run) in enumerate(own)
    )
    pieces = [
        Piece(
            condition, starts_in((at + spans[condition][0], at + spans[condition][1]), size), group
        )
        for at, condition, group in listed
    ]
    triggers = np.array([at for at, _, _ in listed])
    return Cut(_segments(runs, pieces, size), triggers, tuple(dict.fromkeys(notes)))
