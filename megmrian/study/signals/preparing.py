"""What is done to an average unasked: its faulty channels are marked, and its offsets removed.

The window and reports take this step unless they are told not to, and all else if it is told to.
Its third part, the time of the response, is in `response.py`.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from megmrian.model.dipole import Fit
from megmrian.model.errors import InputError, listed
from megmrian.model.notices import Notices, as_notices, notice
from megmrian.study.setup import Setup
from megmrian.study.signals.response import (
    channel_marked_on_opening,
    first_after_trigger,
    response,
    strongest,
    without_faulty_channels,
)

BEFORE_THE_TRIGGER = (None, 0.0)
_ELSEWHERE = 0.01
"""Metres. A dipole that moves less stays within the error of any head model."""
_CLEARLY_BETTER = 0.2
"""In goodness. Another time alone spoils nothing, as an average may well have two responses."""


@notice("baseline_set_on_opening", "note")
def baseline_set_on_opening() -> str:
    """An average's offsets outweighed its signals, so it was given a baseline."""
    return (
        "The mean before the trigger was subtracted on opening, since the channels' offsets "
        "outweigh their signals."
    )


@notice(
    "fit_needs_preparing",
    "warning",
    in_window={"With --prepare, which": "If the file is opened in the usual way, which"},
)
def fit_needs_preparing(
    channels: Sequence[str], baseline: bool, time_s: float | None, distance_mm: float
) -> str:
    """Faulty channels, offsets or a brief artifact decided the fit; preparing puts it elsewhere."""
    steps = [f"leaves out the faulty {listed(channels)}"] if channels else []
    if baseline:
        steps.append("subtracts the offsets")
    if time_s is not None:
        steps.append(f"finds the response at {time_s:.4g} s")
    return (
        f"This fit is spoilt. With --prepare, which {' and '.join(steps)}, it lies "
        f"{distance_mm:.0f} mm from here."
    )


@lru_cache(maxsize=2)
def prepared(setup: Setup) -> Setup:
    """The same setup if there is nothing to mend. A baseline that was given stays."""
    if setup.recording.trials is None:
        return setup
    setup = without_faulty_channels(setup)
    recording = setup.recording
    if setup.baseline is None and first_after_trigger(recording) and setup.health.offset_warnings:
        notes = as_notices([baseline_set_on_opening(), *recording.notes], "note")
        return replace(
            setup, baseline=BEFORE_THE_TRIGGER, recording=replace(recording, notes=notes)
        )
    return setup


def usual_sample(setup: Setup, prepare: bool) -> int:
    """Where an average is analysed if no time is given."""
    return response(setup) if prepare else strongest(setup)


def recording_notes(setup: Setup) -> Notices:
    """Without those of a preparation that the user has since taken back."""
    notes = as_notices(setup.recording.notes, "note")
    return tuple(
        note
        for note in notes
        if not (baseline_set_on_opening.describes(note) and setup.baseline != BEFORE_THE_TRIGGER)
        and not (
            channel_marked_on_opening.describes(note) and note.subject["channel"] not in setup.bads
        )
    )


def _apart(one: Fit, other: Fit) -> float:
    """The farthest that a dipole of either fit lies from all of the other's; 0 if one has none."""
    if not (one.dipoles and other.dipoles):
        return 0.0
    here, there = (np.array([dipole.position for dipole in fit.dipoles]) for fit in (one, other))
    gaps = np.linalg.norm(here[:, None] - there, axis=-1)
    return float(max(gaps.min(axis=0).max(), gaps.min(axis=1).max()))


def _left_out(setup: Setup, mended: Setup) -> list[str]:
    """Of the channels that are analysed."""
    used = setup.recording.sensors.named(setup.channel_set.channels[setup.in_use()])
    return [name for name in used if name in mended.bads]


def spoilt(
    setup: Setup,
    fits: Sequence[Fit],
    refit: Callable[[Setup, int], Fit],
    time_was_given: bool = True,
) -> Notices:
    """A warning if the fits of an average would lie elsewhere once it is prepared.

    `refit` makes such a fit in a setup, at a sample. It is called only if there is something to
    mend, and only for the time among the fits at which the prepared field is strongest.
    """
    recording = setup.recording
    by_sample = {
        recording.nearest_sample(fit.time): fit for fit in fits if fit.dipoles and not fit.pattern
    }
    if recording.trials is None or not by_sample:
        return ()
    mended = prepared(setup)
    channels, baseline = _left_out(setup, mended), mended.baseline != setup.baseline
    if time_was_given and not (channels or baseline):
        return ()
    peak = strongest(mended, stretch=(min(by_sample), max(by_sample) + 1))
    own = min(by_sample, key=lambda sample: abs(sample - peak))
    usual = own if time_was_given else response(mended)
    try:
        # Dipoles that keep their places over a window are compared as free ones.
        plain = by_sample[own] if len(by_sample) == 1 else refit(setup, own)
        at_own_time = refit(mended, own) if channels or baseline else plain
        better = at_own_time if usual == own else refit(mended, usual)
    except InputError:  # The mask leaves too few of the sound channels to tell.
        return ()
    by_faults = _apart(plain, at_own_time) > _ELSEWHERE
    by_time = better.goodness > plain.goodness + _CLEARLY_BETTER
    if (distance := _apart(plain, better)) <= _ELSEWHERE or not (by_faults or by_time):
        return ()
    time = None if usual == own else round(better.time, 9)
    return (fit_needs_preparing(channels, baseline, time, round(1000 * distance, 1)),)
