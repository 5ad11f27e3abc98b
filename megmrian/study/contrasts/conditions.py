"""Which samples of one person's recordings make up the two conditions."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate

import numpy as np

from megmrian.averaging.triggers import by_events, named
from megmrian.contrasts.powers import CommonPowers
from megmrian.contrasts.segments import Piece, Segments, consecutive_pieces, starts_in, usual_size
from megmrian.contrasts.statistics import FEWEST_PIECES
from megmrian.imaging.covariances import good_runs
from megmrian.model.arrays import Array
from megmrian.model.bands import Band
from megmrian.model.errors import InputError
from megmrian.model.function import Events
from megmrian.model.notices import Notices, as_notices
from megmrian.model.recording import Recording, Stretch, TimeRange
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

    def piece_at(self, sample: int) -> Stretch:
        """The samples around it that continue one another."""
        edges = (0, *self.setup.recording.joins, self.setup.recording.length)
        after = bisect_right(edges, sample)
        return edges[after - 1], edges[after]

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


@dataclass(frozen=True)
class Trials:
    """One condition: the same times after each of some events."""

    event: str
    """Empty for all epochs."""
    window: tuple[float, float]
    side: int = 0

    @property
    def name(self) -> str:
        return self.event or "epochs"

    def samples(self, rate: float) -> Stretch:
        """Counted from the trigger, and without the last, which may be an epoch's end."""
        start, end = self.window
        return round(start * rate), max(round(end * rate), round(start * rate) + 1)


def _are_paired(both: tuple[Trials, Trials]) -> bool:
    return (both[0].event, both[0].side) == (both[1].event, both[1].side)


@dataclass(frozen=True, eq=False)
class Cut:
    """Recordings, cut into the pieces of two conditions."""

    runs: Runs
    segments: Segments
    trials: tuple[Trials, Trials] | None = None
    """None for whole recordings."""
    triggers: Array = field(default_factory=lambda: np.empty(0, int))
    """Of each piece, if those are trials."""
    notes: Notices = ()

    @property
    def paired(self) -> bool:
        """Whether the conditions are two times of the same trials."""
        return self.trials is not None and _are_paired(self.trials)

    @property
    def names(self) -> list[str]:
        if self.trials is None:
            return [self.runs.name(0), self.runs.name(1)]
        if self.paired:
            return ["{} at {:.4g} to {:.4g} s".format(own.name, *own.window) for own in self.trials]
        if self.trials[1].side:
            return [f"{own.name} in {self.runs.name(own.side)}" for own in self.trials]
        return [own.name for own in self.trials]


def _segments(runs: Runs, pieces: Sequence[Piece], size: int) -> Segments:
    return Segments(runs.setup.data, runs.setup.channel_set, tuple(pieces), size)


def whole_recordings(runs: Runs, window: TimeRange | None, bands: Sequence[Band]) -> Cut:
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
    return Cut(runs, _segments(runs, consecutive_pieces(sides, size), size))


def _samples_of(recording: Recording, event: str) -> Array:
    if recording.epochs and recording.outer_events:
        return named(recording.outer_events, event, recording.name)
    return by_events(recording, Events(event)).active


def _triggers(runs: Runs, trials: Trials) -> list[tuple[int, int]]:
    """Each with the number of its run. A run may lack the event, as long as another has it."""
    found, refusals = [], []
    for number, (setup, side) in enumerate(zip(runs.setups, runs.sides, strict=True)):
        if side == trials.side and not trials.event:
            found += [
                (runs.starts[number] + int(at), number) for at in setup.recording.epoch_triggers
            ]
        elif side == trials.side:
            try:
                samples = _samples_of(setup.recording, trials.event)
                found += [(runs.starts[number] + int(sample), number) for sample in samples]
            except InputError as error:
                refusals.append(error)
    if not found and refusals:
        raise refusals[0]
    return found


def in_trials(runs: Runs, both: tuple[Trials, Trials], bands: Sequence[Band]) -> Cut:
    """A trial counts only if it is whole. Two times of one event come in pairs."""
    data, paired = runs.setup.data, _are_paired(both)
    spans = [trials.samples(data.rate) for trials in both]
    size = min(usual_size(data.rate, bands[0].low), *(stop - first for first, stop in spans))
    good = np.array([(-np.inf, -np.inf), *good_runs(data, (0, data.length))])

    def is_whole(trigger: int, run: int, span: Stretch) -> bool:
        first, stop = trigger + span[0], trigger + span[1]
        if not 0 <= first < data.length:
            return False
        # Beyond its own piece a time would lie in another trial or run. An epoch that is cropped
        # to times after its trigger does not hold that, and its times have been checked.
        epochs = runs.setups[run].recording.epochs
        is_cropped = epochs is not None and not 0 <= epochs.before < epochs.size
        low, high = runs.piece_at(first)
        return (is_cropped or low <= trigger < high) and stop <= good[
            good[:, 0].searchsorted(first, "right") - 1, 1
        ]

    for setup, side in zip(runs.setups, runs.sides, strict=True):
        for trials in both:
            if trials.side == side:
                setup.recording.check_in_epochs(trials.window, "time")
    found, kept, notes = [_triggers(runs, trials) for trials in both], [], []
    if not paired and {at for at, _ in found[0]} & {at for at, _ in found[1]}:
        raise InputError(f"The events '{both[0].event}' and '{both[1].event}' share trials.")
    for trials, own, span in zip(both, found, spans, strict=True):
        needed = spans if paired else [span]
        kept.append([each for each in own if all(is_whole(*each, span) for span in needed)])
        if len(kept[-1]) < FEWEST_PIECES:
            raise InputError(
                f"{runs.name(trials.side)}: {len(kept[-1])} of the {len(own)} trials of "
                f"'{trials.name}' hold these times whole, and a contrast needs {FEWEST_PIECES}. "
                "The others reach into a bad stretch, or beyond their epoch or their recording."
            )
        if lost := len(own) - len(kept[-1]):
            notes.append(notices.contrast_trials_left_out(trials.name, lost, len(own)))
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
    return Cut(runs, _segments(runs, pieces, size), both, triggers, tuple(dict.fromkeys(notes)))
