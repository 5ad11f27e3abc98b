"""Automatic fits at one sample or at many."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from megmrian.cleaning import health
from megmrian.dipoles.assessment import assess_all
from megmrian.dipoles.identity import with_identities
from megmrian.dipoles.plans import ONE_DIPOLE, Motion, Plan
from megmrian.dipoles.problem import time_courses
from megmrian.dipoles.uncertainty import shared
from megmrian.model.arrays import Array
from megmrian.model.dipole import Dipole, Fit
from megmrian.model.errors import InputError
from megmrian.model.recording import Stretch
from megmrian.runtime.parallel import blocks, map_blocks, one_blas_thread
from megmrian.runtime.progress import Progress, silent
from megmrian.signals.channels import peak_sample
from megmrian.study.choices import choices_of
from megmrian.study.dipoles.finishing import finished, with_findings
from megmrian.study.dipoles.notices import field_is_zero
from megmrian.study.setup import Setup
from megmrian.study.signals import response

_MOST_FIXED = 20_000


def peak(
    setup: Setup,
    mask: Array | None = None,
    stretch: Stretch | None = None,
    progress: Progress = silent,
) -> int:
    """The sample of the strongest field; in an average, after the trigger and on sound channels."""
    data, channel_set = setup.data, setup.channel_set
    if data.trials is not None:
        return response.strongest(setup, mask, stretch)
    weights = setup.in_use(mask) / channel_set.levels

    def power(piece: Array) -> Array:
        return np.sum((channel_set.project(piece.T) * weights) ** 2, axis=1)

    return peak_sample(data, channel_set.channels, power, stretch, progress)


def _fields_at(setup: Setup, samples: Array) -> Array:
    runs = np.split(samples, np.flatnonzero(np.diff(samples) != 1) + 1)
    return np.vstack([setup.channel_set.read(setup.data, run[0], run[-1] + 1) for run in runs])


def _without_dipoles(time: float) -> Fit:
    return Fit(time, (), 0.0, (), (field_is_zero(),))


def with_faults(
    setup: Setup, fits: tuple[Fit, ...], progress: Progress = silent
) -> tuple[Fit, ...]:
    """Each warns of what the health check finds at its time."""
    recording = setup.recording
    if recording.trials is not None or not fits:
        return fits
    samples = np.array([recording.nearest_sample(fit.time) for fit in fits])
    found = health.check_around(recording, (samples.min(), samples.max() + 1), progress)
    return with_findings(setup, fits, found)


def fit_samples(
    setup: Setup,
    samples: Sequence[int] | Array,
    plan: Plan = ONE_DIPOLE,
    mask: Array | None = None,
    progress: Progress = silent,
) -> tuple[Fit, ...]:
    """An independent fit at each sample."""
    with one_blas_thread():
        problem, data, used = setup.problem(mask), setup.data, setup.in_use(mask)
        _ = problem.scan, problem.noise  # Once, before the threads all want them.

    def fit_part(part: slice) -> list[Fit]:
        own = np.asarray(samples[part])
        fields, times = _fields_at(setup, own), data.time_of(own)
        some: Array = np.abs(fields[:, used]).sum(axis=1) != 0
        some |= (len(samples) == 1) | (not used.any())
        try:
            dipoles = plan.dipoles(problem, fields[some]) if some.any() else []
        except InputError as error:
            time = times[np.isfinite(fields.sum(axis=1)).argmin()]
            raise InputError(f"{data.name} at {time:.4g} s: {error}") from None
        when = times[some].tolist()
        found = iter(
            assess_all(problem, fields[some], dipoles, when, plan.constraints) if when else []
        )
        return [
            next(found) if fitted else _without_dipoles(time)
            for time, fitted in zip(times.tolist(), some, strict=True)
        ]

    size = 4 if plan.count > 1 else 64
    parts = map_blocks(fit_part, len(samples), size, progress, "Fitting")
    return finished(setup, (fit for part in parts for fit in part), choices_of(setup, mask))


def fit_window(
    setup: Setup,
    stretch: Stretch,
    plan: Plan = ONE_DIPOLE,
    motion: Motion = "moving",
    mask: Array | None = None,
    progress: Progress = silent,
) -> tuple[Fit, ...]:
    samples = np.arange(*stretch)
    if motion == "moving":
        return with_identities(
            fit_samples(setup, samples, plan, mask, progress), plan.constraints.locked
        )
    if len(samples) > _MOST_FIXED:
        raise InputError(
            f"Dipoles are fixed over {_MOST_FIXED} samples at most; shorten the window."
        )
    problem, fields = setup.problem(mask), _fields_at(setup, samples)
    positions = plan.positions(problem, fields)
    moments = time_courses(problem, fields, positions, motion == "rotating")
    dipoles = [tuple(map(Dipole, positions, own)) for own in moments]
    times, fits = setup.data.time_of(samples).tolist(), []
    for part in blocks(len(samples), 128):
        progress("Fitting", part.start / len(samples))
        fits += assess_all(problem, fields[part], dipoles[part], times[part], plan.constraints)
    return finished(setup, shared(fits), choices_of(setup, mask))


def fit_triggers(
    setup: Setup,
    triggers: Array,
    window: tuple[float, float] = (0.0, 0.0),
    plan: Plan = ONE_DIPOLE,
    mask: Array | None = None,
    progress: Progress = silent,
) -> tuple[Fit, ...]:
    """At the strongest field within `window` seconds of each trigger whose window is recorded."""
    recording = setup.recording
    if window[0] > window[1]:
        raise InputError("The window {:g} to {:g} s ends before it begins.".format(*window))
    first, last = (triggers + round(time * recording.rate) for time in window)
    numbers = np.flatnonzero((first >= 0) & (last < recording.length))
    if not len(numbers):
        raise InputError(f"{recording.name}: no trigger has its window inside the recording.")
    samples = first[numbers]
    for done, n in enumerate(numbers if window[0] < window[1] else ()):
        progress("Finding peaks", done / len(numbers))
        samples[done] = peak(setup, mask, (first[n], last[n] + 1))
    fits = with_identities(
        fit_samples(setup, samples, plan, mask, progress), plan.constraints.locked
    )
    return tuple(
        replace(fit, name=f"trigger {n + 1}", role="trigger")
        for n, fit in zip(numbers, fits, strict=True)
    )
