"""Automatic fits at one sample or at many."""

from dataclasses import replace

import numpy as np

from megmrian.dipoles.assessment import assess
from megmrian.dipoles.fitting import automatic
from megmrian.model.arrays import Array
from megmrian.model.dipole import Fit
from megmrian.model.errors import InputError
from megmrian.model.recording import Stretch
from megmrian.runtime.parallel import map_blocks
from megmrian.runtime.progress import Progress, silent
from megmrian.signals.channels import peak_sample
from megmrian.study.setup import Setup

MOST_DIPOLES = 8


def peak(
    setup: Setup,
    mask: Array | None = None,
    stretch: Stretch | None = None,
    progress: Progress = silent,
) -> int:
    """The sample of the strongest field; in an average, after the trigger."""
    data, montage = setup.data, setup.montage
    if stretch is None and data.trials is not None and data.start_time < 0 < data.end_time:
        stretch = data.stretch(0, data.end_time)
    weights = setup.in_use(mask) / montage.levels

    def power(piece: Array) -> Array:
        return np.sum((montage.project(piece.T) * weights) ** 2, axis=1)

    return peak_sample(data, montage.channels, power, stretch, progress)


def fit_stretch(
    setup: Setup,
    stretch: Stretch,
    count: int = 1,
    mask: Array | None = None,
    progress: Progress = silent,
) -> tuple[Fit, ...]:
    """An independent fit of `count` dipoles at each sample."""
    if not 1 <= count <= MOST_DIPOLES:
        raise InputError(f"The number of dipoles must be from 1 to {MOST_DIPOLES}, not {count}.")
    problem, data = setup.problem(mask), setup.data
    samples = range(*stretch)

    def fit_one(sample: int, field: Array) -> Fit:
        time = data.time_of(sample)
        if len(samples) > 1 and not field.any():
            return Fit(time, (), 0.0, (), ("The field is zero, so there is nothing to fit.",))
        try:
            fit = assess(problem, field, automatic(problem, field, count), time)
        except InputError as error:
            raise InputError(f"{data.name} at {time:.4g} s: {error}") from None
        if any(start <= sample < stop for start, stop in data.bad_stretches):
            fit = replace(fit, warnings=(*fit.warnings, "This time lies in a bad stretch."))
        return fit

    def fit_part(part: slice) -> list[Fit]:
        own = samples[part]
        return list(map(fit_one, own, setup.montage.read(data, own.start, own.stop)))

    parts = map_blocks(fit_part, len(samples), 16, progress, "Fitting")
    return tuple(fit for part in parts for fit in part)
