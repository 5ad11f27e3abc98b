"""From one person's recordings and a question to a tested contrast."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from megmrian.contrasts.statistics import FEWEST_PIECES, Sample, in_blocks, tested
from megmrian.model.errors import InputError
from megmrian.model.notices import Notices
from megmrian.model.recording import TimeRange
from megmrian.runtime.progress import Progress, silent
from megmrian.signals.joining import check_alike
from megmrian.study.contrasts import notices
from megmrian.study.contrasts.common import Common, SourceChoices, common_powers
from megmrian.study.contrasts.conditions import Cut, Runs, Trials, in_trials, whole_recordings
from megmrian.study.contrasts.results import ContrastResult
from megmrian.study.notes import notes_of
from megmrian.study.setup import Setup

_FEW = 6
"""With fewer pairs of trials, no permutation test reaches p = 0.05."""


@dataclass(frozen=True)
class Question:
    """Two events; or one and a reference time; or, with or without one, other recordings."""

    events: tuple[str, ...] = ()
    window: TimeRange | None = None
    reference: tuple[float, float] | None = None

    def check(self, against: bool) -> None:
        if len(self.events) > 2:
            raise InputError(
                f"A contrast takes two events, not {len(self.events)}; join the names of one "
                "condition with commas."
            )
        if (len(self.events) == 2) + (self.reference is not None) + against != 1:
            raise InputError(
                "Say what is compared, in one way: two events (--events A B), an event and a "
                "reference time (--events A --reference T1 T2), or other recordings (--against)."
            )
        if len(set(self.events)) < len(self.events):
            raise InputError(f"'{self.events[0]}' cannot be compared with itself.")
        start, end = self.window or (None, None)
        for first, last in ((start, end), self.reference or (None, None)):
            if first is not None and last is not None and first >= last:
                raise InputError(f"The times {first:g} to {last:g} s do not end after they begin.")
        if self.reference and start is not None and end is not None:
            first, last = self.reference
            if first < end and start < last:
                raise InputError(
                    f"The reference {first:g} to {last:g} s overlaps the window {start:g} to "
                    f"{end:g} s."
                )


def _trials(runs: Runs, question: Question) -> tuple[Trials, Trials] | None:
    """None for whole recordings. Epochs need no event, since each has its trigger."""
    recordings = [setup.recording for setup in runs.setups]
    in_epochs = all(recording.epochs for recording in recordings)
    if not (question.events or question.reference or (in_epochs and question.window)):
        return None
    if not (question.events or in_epochs):
        raise InputError("A reference time counts from an event, so name one (--events).")
    events, (start, end) = question.events or ("",), question.window or (0.0, None)
    if epochs := recordings[0].epochs:
        first, last = epochs.times(recordings[0].rate)
        start = start if question.window else max(first, 0)
        start, end = first if start is None else start, last if end is None else end
    elif question.window is None:
        lengths = [
            n for r in recordings for (name, _), n in r.event_lengths.items() if name in events
        ]
        end = float(np.median(lengths)) / recordings[0].rate if lengths else None
    if start is None or end is None:
        raise InputError("Give the times after each trigger that are compared (--window T1 T2).")
    replace(question, window=(start, end)).check(max(runs.sides) > 0)
    other = Trials(events[-1], question.reference or (start, end), max(runs.sides))
    return Trials(events[0], (start, end)), other


def check(first: Sequence[Setup], second: Sequence[Setup], question: Question) -> None:
    """Refuses what can be told without reading a sample."""
    question.check(bool(second))
    for setup in (*first, *second):
        check_alike(first[0].recording, setup.recording)
        if setup.recording.trials is not None:
            raise InputError(
                f"{setup.recording.name}: it is an average, which has lost its trials' rhythms; "
                "give the continuous recording or its epochs."
            )


def _cut(
    first: Sequence[Setup], second: Sequence[Setup], question: Question, choices: SourceChoices
) -> Cut:
    check(first, second, question)
    runs = Runs.of(first, second)
    if both := _trials(runs, question):
        return in_trials(runs, both, choices.bands)
    cut = whole_recordings(runs, question.window, choices.bands)
    for side in (0, 1):
        if np.sum(cut.segments.conditions == side) < FEWEST_PIECES:
            raise InputError(f"{runs.name(side)}: too little of it is left to test a contrast.")
    return cut


def make_contrast(
    first: Sequence[Setup],
    second: Sequence[Setup],
    question: Question,
    choices: SourceChoices,
    progress: Progress = silent,
) -> ContrastResult:
    """The head and the noise are those of the very first setup."""
    cut = _cut(first, second, question, choices)
    runs, segments = cut.runs, cut.segments
    powers = common_powers(runs.setup, segments, choices, progress)
    groups = np.array([piece.group for piece in segments.pieces])
    regions, rhythms = (
        Sample(own, segments.counts, segments.conditions, groups, cut.paired)
        for own in (powers.regions_in_pieces.reshape(len(groups), -1), powers.rhythms_in_pieces)
    )
    if consecutive := cut.trials is None:
        regions, rhythms = in_blocks(regions), in_blocks(rhythms)
    counts, doubts = np.bincount(regions.conditions).tolist(), Notices()
    if min(counts) < _FEW:
        doubts = (notices.contrast_of_few(min(counts), "blocks" if consecutive else "trials"),)
    notes = [note for setup in runs.setups for note in notes_of(setup)]
    notes += [*cut.notes, *choices.notes, *([notices.contrast_of_recordings()] if second else [])]
    return ContrastResult(
        Common(runs.setup, powers, runs.warnings(powers, progress) + doubts),
        cut,
        choices,
        (counts[0], counts[1]),
        tested(regions, consecutive),
        tested(rhythms, consecutive),
        tuple(dict.fromkeys(notes)),
    )
