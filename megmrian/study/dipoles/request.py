"""What is to be fitted, and the one way from there to finished fits."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from megmrian.dipoles.plans import ONE_DIPOLE, Motion, Plan
from megmrian.model.arrays import Array
from megmrian.model.dipole import Fit
from megmrian.model.errors import InputError
from megmrian.model.notices import as_notices
from megmrian.model.recording import TimeRange
from megmrian.runtime.progress import Progress, silent
from megmrian.study.dipoles import jobs
from megmrian.study.setup import Setup
from megmrian.study.signals import preparing


@dataclass(frozen=True, eq=False)
class Request:
    """Without a time, a window or triggers, it is for the strongest field."""

    plan: Plan = ONE_DIPOLE
    mask: Array | None = None
    time: float | None = None
    """In seconds; with triggers, from each."""
    window: TimeRange | None = None
    """Each of its samples is fitted; with triggers, its strongest field after each."""
    motion: Motion = "moving"
    triggers: Array | Sequence[int] | None = None
    """Their samples."""
    prepare: bool = False
    """Whether an average's usual time is that of its response, and not of its strongest field."""

    def __post_init__(self) -> None:
        if self.time is not None and self.window is not None:
            raise InputError("Give a time or a window, not both.")
        if self.motion != "moving" and (self.window is None or self.triggers is not None):
            raise InputError(f"A {self.motion} dipole needs one window, and no triggers.")

    @property
    def says_when(self) -> bool:
        return not (self.time is None and self.window is None and self.triggers is None)


def _fits(setup: Setup, request: Request, progress: Progress) -> tuple[Fit, ...]:
    recording, plan, mask, time = setup.recording, request.plan, request.mask, request.time
    if request.triggers is not None:
        before, after = request.window or (time or 0.0, time or 0.0)
        if before is None or after is None:
            raise InputError("A window around triggers needs both of its times.")
        samples = np.asarray(request.triggers, int)
        return jobs.fit_triggers(setup, samples, (before, after), plan, mask, progress)
    if request.window is not None:
        stretch = recording.stretch(*request.window)
        return jobs.fit_window(setup, stretch, plan, request.motion, mask, progress)
    if time is not None:
        sample = recording.sample_at(time)
    elif recording.trials is not None:
        sample = preparing.usual_sample(setup, request.prepare)
    else:
        sample = jobs.peak(setup, progress=progress)
    return jobs.fit_samples(setup, [sample], plan, mask)


def unless_spoilt(setup: Setup, request: Request, fits: Sequence[Fit]) -> tuple[Fit, ...]:
    """Each says first if preparing its average would put it elsewhere."""

    def refit(other: Setup, sample: int) -> Fit:
        return jobs.fit_samples(other, [sample], request.plan, request.mask)[0]

    if not (said := preparing.spoilt(setup, fits, refit, request.says_when or request.prepare)):
        return tuple(fits)
    return tuple(replace(fit, warnings=as_notices([*said, *fit.warnings])) for fit in fits)


def fits_for(setup: Setup, request: Request, progress: Progress = silent) -> tuple[Fit, ...]:
    """With their choices, their uncertainties and all their notices."""
    fits = _fits(setup.with_head(progress), request, progress)
    return unless_spoilt(setup, request, jobs.with_faults(setup, fits, progress))
