"""Dipole fits, and the co-registration that puts them on an MRI."""

import os
from collections.abc import Sequence
from pathlib import Path
from time import perf_counter
from typing import Unpack

import numpy as np

from megmrian.api.common import given_triggers, notes_of, seconds_since
from megmrian.dipoles.plans import Motion, Plan
from megmrian.forward.coregistration import register
from megmrian.io.dipoles import read_fits
from megmrian.io.files import PathLike
from megmrian.io.landmarks import read_fiducials
from megmrian.io.mri import read_mri
from megmrian.io.recordings import Source, read_recording
from megmrian.model.dipole import Fit
from megmrian.model.errors import InputError
from megmrian.model.function import Events
from megmrian.model.head import check_millimetres
from megmrian.runtime.progress import Progress, silent
from megmrian.signals import masks
from megmrian.signals.triggers import by_events
from megmrian.study import fit_jobs
from megmrian.study.opening import Options, check_choice, open_for_sources
from megmrian.study.results import CoregistrationResult, FitResult


def fit_dipoles(
    source: Source,
    *,
    time: float | None = None,
    window: tuple[float, float] | None = None,
    dipoles: int = 1,
    motion: Motion = "moving",
    sequential: bool = False,
    mirror: bool = False,
    locked: Sequence[Sequence[float]] = (),
    start: Sequence[Sequence[float]] = (),
    mask: str | None = None,
    events: str | int | None = None,
    triggers: PathLike | Sequence[float] | None = None,
    progress: Progress = silent,
    **options: Unpack[Options],
) -> FitResult:
    """The automatic fit at one time, over a window, or else at the field's peak.

    `dipoles` are sought besides the `locked` ones; with `start`, by Inverse from those places.
    With events or triggers there is one fit for each: at `time` after it, or at the strongest
    field in `window`.
    """
    if time is not None and window is not None:
        raise InputError("Give a time or a window, not both.")
    check_choice("motion", motion, Motion)
    at_triggers = events is not None or triggers is not None
    if motion != "moving" and (window is None or at_triggers):
        raise InputError(f"A {motion} dipole needs one window, and no triggers.")
    held, first = (np.array(points, dtype=float).reshape(-1, 3) for points in (locked, start))
    check_millimetres(np.vstack([held, first]), "A dipole's position")
    plan = Plan.of(len(first) or dipoles, held, mirror, sequential)
    if len(first):
        plan = Plan(np.vstack([held, first]), plan.ties, local=True)
    begun = perf_counter()
    setup = open_for_sources([source], **options)
    used = None if mask is None else masks.parse(mask, setup.montage)
    recording, notes = setup.recording, notes_of(setup)
    warnings = setup.warnings + setup.health.offset_warnings
    opened, name = perf_counter(), None if events is None else str(events)
    if at_triggers:
        found = (
            by_events(recording, Events(name or ""))
            if triggers is None
            else given_triggers(setup, triggers, name)
        )
        around = window or (time or 0.0, time or 0.0)
        fits = fit_jobs.fit_triggers(setup, found.active, around, plan, used, progress)
        if left := len(found.active) - len(fits):
            notes += (f"{left} triggers lie too near the ends of the recording.",)
    elif window is not None:
        fits = fit_jobs.fit_window(setup, recording.stretch(*window), plan, motion, used, progress)
    else:
        sample = fit_jobs.peak(setup) if time is None else recording.sample_at(time)
        fits = fit_jobs.fit_samples(setup, [sample], plan, used)
    if recording.joins and not at_triggers:
        warnings += (
            f"{recording.name} holds {len(recording.joins) + 1} trials or pieces end to end, so a "
            "time counts from the first one's start, and no average is fitted.",
        )
    if len(recording.conditions) > 1 and options.get("condition") is None:
        notes += (f"Fitted '{recording.condition}', the first of the file's conditions.",)
    seconds = seconds_since(begun, opened)
    return FitResult(fits, setup.anatomy, setup.head.sphere, notes, warnings, seconds, recording)


def open_dipoles(file: PathLike) -> tuple[Fit, ...]:
    """From .dip, .bdip or our .tsv."""
    return read_fits(Path(file))


def coregister(
    source: Source,
    mri: PathLike,
    *,
    fiducials: PathLike | Sequence[Sequence[float]] | None = None,
    refine: bool = True,
) -> CoregistrationResult:
    """From the fiducials, if given, and then by the head shape on the MRI's scalp.

    `fiducials` are a file, or the left ear, nasion and right ear in the MRI's scanner RAS.
    """
    start = perf_counter()
    sensors, volume = read_recording(source).sensors, read_mri(mri)
    points = None
    if isinstance(fiducials, str | os.PathLike):
        points = read_fiducials(Path(fiducials), volume)
    elif fiducials is not None:
        points = np.array(fiducials, dtype=float)
    opened = perf_counter()
    registration = register(sensors, volume, points, refine)
    return CoregistrationResult(registration, volume, seconds_since(start, opened))
