"""The dipoles that the user keeps."""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

from megmrian.model.choices import Choice
from megmrian.model.dipole import Fit, Limits
from megmrian.model.errors import InputError
from megmrian.runtime.progress import Progress, silent
from megmrian.study.analysis import Analysis
from megmrian.study.choices import outdated, stamped
from megmrian.study.dipoles import jobs as fit_jobs


def keep(analysis: Analysis, fits: Iterable[Fit | None]) -> Analysis:
    return add(analysis, as_kept(analysis, fits))


def as_kept(analysis: Analysis, fits: Iterable[Fit | None]) -> list[Fit]:
    """They remember their choices and the faults of their data, which may both change."""
    recording, health = analysis.recording, analysis.setup.health
    condition = recording.condition * (len(recording.conditions) > 1)

    def faults(fit: Fit) -> tuple[str, ...]:  # A pattern holds no offsets.
        return health.offset_warnings * (not fit.pattern) + health.warnings

    made = stamped(filter(None, fits), analysis.choices)
    return [replace(fit.warned(faults(fit)), condition=condition) for fit in made]


def add_from_file(analysis: Analysis, fits: Iterable[Fit], name: str) -> Analysis:
    """Nobody knows which data they explain, so they never pass for the present."""
    return add(analysis, stamped(fits, {"data": Choice(f"those of {name}", name)}))


def _name(fit: Fit, number: int) -> str:
    usual = fit.pattern.name if fit.pattern else f"fit {number}"
    return ", ".join(filter(None, [fit.name or usual, fit.condition]))


def add(analysis: Analysis, fits: Iterable[Fit]) -> Analysis:
    new = [analysis.judged(fit) for fit in fits if fit.dipoles]
    if not new:
        raise InputError("There are no dipoles to keep.")
    numbered = enumerate(new, len(analysis.kept) + 1)
    named = (replace(fit, name=_name(fit, number)) for number, fit in numbered)
    return replace(analysis, kept=(*analysis.kept, *named))


def rename(analysis: Analysis, fit: Fit, name: str) -> Analysis:
    kept = (
        replace(own, name=" ".join(name.split()) or own.name) if own is fit else own
        for own in analysis.kept
    )
    return replace(analysis, kept=tuple(kept))


def discard(analysis: Analysis, fits: Iterable[Fit]) -> Analysis:
    gone = set(fits)
    kept, trail = (
        tuple(f for f in own if f not in gone) for own in (analysis.kept, analysis.trajectory)
    )
    return replace(analysis, kept=kept, trajectory=trail)


@lru_cache(maxsize=4)
def within(fits: tuple[Fit, ...], limits: Limits) -> tuple[Fit, ...]:
    """With only the dipoles that meet the limits."""
    return tuple(fit.only(passed) for fit in fits if (passed := limits.passed(fit)))


def to_export(analysis: Analysis) -> tuple[tuple[Fit, ...], tuple[str, ...]]:
    """The kept fits within the limits, or else the trajectory, or else the fit at the cursor.

    With them come the warnings that they do not carry themselves.
    """
    setup, listed = analysis.setup, analysis.kept or analysis.trajectory
    fits = within(listed, analysis.limits) if listed else tuple(filter(None, [analysis.fit]))
    return fits, setup.warnings + (() if analysis.kept else setup.health.offset_warnings)


def for_export(analysis: Analysis, fits: Iterable[Fit]) -> tuple[Fit, ...]:
    """A fit of other choices says so, since the head and the warnings beside it are the present."""
    now, usual = analysis.choices, ("condition", "mask")
    return tuple(fit.warned(outdated("fit", fit.made_with, now, usual)) for fit in fits)


def of_this_condition(analysis: Analysis) -> tuple[Fit, ...]:
    """The kept fits that slices show."""
    own = ("", analysis.recording.condition)
    return tuple(fit for fit in analysis.kept if fit.condition in own)


def fit_triggers(
    analysis: Analysis, window: tuple[float, float], progress: Progress = silent
) -> Analysis:
    assert analysis.triggers is not None
    setup, samples, mask = analysis.setup, analysis.triggers.active, analysis.joint_mask
    return keep(
        analysis, fit_jobs.fit_triggers(setup, samples, window, analysis.plan, mask, progress)
    )
