"""What every fit gets, whoever made it: the choices that made it, and its data's faults."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from megmrian.dipoles.notices import dipole_outside_segmentation, in_mm, of_dipole
from megmrian.model.choices import Choices
from megmrian.model.cleaning import Finding
from megmrian.model.dipole import Fit
from megmrian.model.notices import Notices, as_notices
from megmrian.regions.labels import PlacedLabels
from megmrian.study.cleaning.warnings import warnings_at
from megmrian.study.dipoles.notices import fit_in_bad_stretch, fit_of_joined_trials
from megmrian.study.setup import Setup
from megmrian.study.signals.preparing import fit_needs_preparing


def is_of_a_sample(fit: Fit) -> bool:
    """A pattern's field and a spike's have no offsets, and belong to no one time."""
    return fit.pattern is None and fit.role in ("single", "trigger")


def finished(setup: Setup, fits: Iterable[Fit], choices: Choices) -> tuple[Fit, ...]:
    """They carry the faults of their data, since the setup may change while they are kept."""
    recording, health = setup.recording, setup.health
    condition = recording.condition if len(recording.conditions) > 1 else ""

    def finish(fit: Fit) -> Fit:
        warnings = [*health.warnings, *fit.warnings]
        if is_of_a_sample(fit):
            warnings[:0] = health.offset_warnings
            sample = recording.nearest_sample(fit.time)
            if any(start <= sample < stop for start, stop in recording.bad_stretches):
                warnings.append(fit_in_bad_stretch())
        return replace(fit, warnings=as_notices(warnings), made_with=choices, condition=condition)

    return tuple(map(finish, fits))


def with_findings(
    setup: Setup, fits: Sequence[Fit], findings: Sequence[Finding]
) -> tuple[Fit, ...]:
    """Each warns of what the health check has found at its time. An average has no one time."""
    timed = [fit for fit in fits if fit.pattern is None and fit.role != "average"]
    if not (findings and timed):
        return tuple(fits)
    samples = np.array([setup.recording.nearest_sample(fit.time) for fit in timed])
    faults = dict(zip(timed, warnings_at(setup, findings, samples), strict=True))
    return tuple(fit.warned(faults[fit]) if faults.get(fit) else fit for fit in fits)


def within_labels(fit: Fit, labels: PlacedLabels | None) -> Fit:
    """It warns of each dipole that lies outside the brain of the user's segmentation."""
    if labels is None:
        return fit
    name, count = labels.segmentation.name, len(fit.dipoles)
    return fit.warned(
        of_dipole(dipole_outside_segmentation(in_mm(gap), name), index, count)
        for index, dipole in enumerate(fit.dipoles)
        if (gap := labels.beyond_brain(dipole.position))
    )


def warnings_beside(setup: Setup, fits: Sequence[Fit]) -> Notices:
    """Those of a result as a whole. What has spoilt its fits comes first."""
    recording, theirs = setup.recording, as_notices(w for fit in fits for w in fit.warnings)
    warnings = [*filter(fit_needs_preparing.describes, theirs), *setup.warnings]
    if any(map(is_of_a_sample, fits)):
        warnings += setup.health.offset_warnings
    if recording.joins and any(fit.role == "single" and not fit.pattern for fit in fits):
        warnings.append(fit_of_joined_trials(recording.name, len(recording.joins) + 1))
    return as_notices(warnings)
