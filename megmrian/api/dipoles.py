"""Dipole fits."""

from collections.abc import Sequence
from pathlib import Path
from time import perf_counter
from typing import Unpack

import mne
import numpy as np

from megmrian.api.docstrings import public
from megmrian.averaging.triggers import by_events
from megmrian.dipoles.plans import Motion, Plan
from megmrian.io.files import PathLike
from megmrian.io.recordings.reading import RecordingLike
from megmrian.io.results.dipoles import read_fits
from megmrian.model.dipole import Fit
from megmrian.model.errors import InputError
from megmrian.model.function import Events
from megmrian.model.head import check_millimetres
from megmrian.model.recording import TimeRange
from megmrian.runtime.progress import Progress, silent
from megmrian.signals import masks
from megmrian.study.dipoles import jobs as fit_jobs
from megmrian.study.dipoles.results import FitResult
from megmrian.study.given import TriggersLike, as_points, given_triggers, seconds_since
from megmrian.study.notes import notes_of
from megmrian.study.opening import Options, check_choice, open_for_sources


@public
def fit_dipoles(
    source: RecordingLike,
    *,
    time: float | None = None,
    window: TimeRange | None = None,
    dipoles: int = 1,
    motion: Motion = "moving",
    sequential: bool = False,
    mirror: bool = False,
    locked: Sequence[Sequence[float]] | Sequence[float] = (),
    start: Sequence[Sequence[float]] | Sequence[float] = (),
    mask: str | None = None,
    events: str | int | None = None,
    triggers: TriggersLike | None = None,
    progress: Progress = silent,
    **options: Unpack[Options],
) -> FitResult:
    """Fit current dipoles at one time, over a window, or at each trigger.

    Without a time or a window, the fit is made at the strongest field.

    Parameters
    ----------
    {source}
    time : float or None
        The time to fit, in seconds. With `events` or `triggers` it counts from each trigger.
    window : pair of float, or None
        Fit each sample between these times, in seconds. With `events` or `triggers`, fit the
        strongest field between these times from each trigger.
    dipoles : int
        How many dipoles are sought, besides the `locked` ones.
    motion : "moving", "rotating" or "fixed"
        Over a window, a dipole may move, or keep its place, or keep its place and its axis.
    sequential : bool
        Whether dipoles are fitted one after another, each to what the others leave.
    mirror : bool
        Whether dipoles come in pairs that mirror each other across the midline.
    locked : list of positions
        Further dipoles that are held at these places: x, y and z in the head frame, in metres.
    start : list of positions
        A place for each dipole, in metres, from which the nearest optimum is sought. Without
        any, the whole head is searched.
    {mask}
    {events}
    {triggers}
    {progress}
    {options}

    Returns
    -------
    FitResult
        One fit for each sample or trigger, with positions in metres and moments in A·m.

    Examples
    --------
    >>> result = megmrian.fit_dipoles("sample-ave.fif", time=0.0916, sphere=(0, 0, 0.04))
    >>> (1000 * result.fits[0].dipoles[0].position).round()
    array([-21., -53.,  71.])
    """
    if time is not None and window is not None:
        raise InputError("Give a time or a window, not both.")
    check_choice("motion", motion, Motion)
    at_triggers = events is not None or triggers is not None
    if motion != "moving" and (window is None or at_triggers):
        raise InputError(f"A {motion} dipole needs one window, and no triggers.")
    held, first = as_points(locked, "locked"), as_points(start, "start")
    check_millimetres(np.vstack([held, first]), "A dipole's position")
    plan = Plan.of(len(first) or dipoles, held, mirror, sequential)
    if len(first):
        plan = Plan(np.vstack([held, first]), plan.constraints, local=True)
    begun = perf_counter()
    setup = open_for_sources([source], progress, **options)
    used = None if mask is None else masks.parse(mask, setup.channel_set)
    recording, notes = setup.recording, notes_of(setup)
    opened, name = perf_counter(), None if events is None else str(events)
    warnings = setup.with_head(progress).warnings + setup.health.offset_warnings
    if at_triggers:
        found = (
            by_events(recording, Events(name or ""))
            if triggers is None
            else given_triggers(setup, triggers, name)
        )
        before, after = window or (time or 0.0, time or 0.0)
        if before is None or after is None:
            raise InputError("A window around triggers needs both of its times.")
        fits = fit_jobs.fit_triggers(setup, found.active, (before, after), plan, used, progress)
        if left := len(found.active) - len(fits):
            notes += (f"{left} triggers lie too near the ends of the recording.",)
    elif window is not None:
        fits = fit_jobs.fit_window(setup, recording.stretch(*window), plan, motion, used, progress)
    else:
        sample = fit_jobs.peak(setup) if time is None else recording.sample_at(time)
        fits = fit_jobs.fit_samples(setup, [sample], plan, used)
    fits = fit_jobs.with_faults(setup, fits, progress)
    if recording.joins and not at_triggers:
        warnings += (
            f"{recording.name} holds {len(recording.joins) + 1} trials or pieces end to end, so a "
            "time counts from the first one's start, and no average is fitted.",
        )
    if len(recording.conditions) > 1 and options.get("condition") is None:
        notes += (f"Fitted '{recording.condition}', the first of the file's conditions.",)
    seconds = seconds_since(begun, opened)
    sphere, model = setup.head.sphere, setup.head.name or "sphere"
    return FitResult(fits, setup.anatomy, sphere, notes, warnings, seconds, recording, model)


@public
def open_dipoles(file: PathLike | mne.Dipole) -> tuple[Fit, ...]:
    """Read dipoles that were fitted before, here or by another program.

    Parameters
    ----------
    file : path or mne.Dipole
        A .dip or .bdip file of MNE or Xfit, a table that `FitResult.save` wrote, or MNE's dipoles.

    Returns
    -------
    tuple of Fit
        Dipoles with one time and one goodness make one fit. Positions are in metres.

    Examples
    --------
    >>> megmrian.fit_dipoles("sample-ave.fif", window=(0.09, 0.095)).save("visual.bdip")
    >>> len(megmrian.open_dipoles("visual.bdip"))
    3
    """
    return read_fits(file if isinstance(file, mne.Dipole) else Path(file))
