"""The live dipoles: what they were fitted to, and their fit to the field that is shown."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Literal

import numpy as np

from megmrian.cleaning.health import known_findings
from megmrian.dipoles.assessment import assess
from megmrian.dipoles.patterns import assess_pattern
from megmrian.dipoles.problem import Problem, moment, positions_of
from megmrian.io.results.references import LostFileError
from megmrian.model.arrays import Array
from megmrian.model.choices import differing
from megmrian.model.dipole import Dipole, Fit
from megmrian.model.errors import InputError
from megmrian.study.dipoles import finishing
from megmrian.study.dipoles.notices import field_cannot_be_fitted
from megmrian.study.dipoles.state import Origin, Step
from megmrian.study.spikes.jobs import choices_of_spikes, problem_of_spikes

if TYPE_CHECKING:
    from megmrian.study.analysis import Analysis

Standing = Literal["none", "best", "fitted", "placed", "left over"]
_SAME_PLACE, _SAME_MOMENT = 2e-4, 0.01
"""In metres, and as a share. Two searches for one optimum end nearer than this."""


def same_dipoles(these: Sequence[Dipole], those: Sequence[Dipole]) -> bool:
    return len(these) == len(those) and all(
        np.linalg.norm(one.position - other.position) < _SAME_PLACE
        and np.linalg.norm(one.moment - other.moment) <= _SAME_MOMENT * one.strength
        for one, other in zip(these, those, strict=True)
    )


def problem_of(analysis: "Analysis", mask: Array | None) -> Problem:
    """A spike's field is weighed by the background's noise, as it was for its fit."""
    setup, pattern = analysis.setup, analysis.pattern
    if pattern and pattern.spikes:
        return problem_of_spikes(setup, analysis.spikes, mask, pattern.spikes)
    return setup.problem(mask)


def _changes(analysis: "Analysis", origin: Origin) -> list[str]:
    then, now = origin.pattern, analysis.pattern
    if then and now:
        field = [] if np.array_equal(then.field, now.field) else ["field"]
    elif then or now:
        field = ["field"]
    else:
        field = [] if origin.sample == analysis.sample else ["time"]
    return differing(origin.made_with, analysis.choices) + field


def _have_the_best_moments(analysis: "Analysis") -> bool:
    """Any fit leaves them so, and any other field would call for other moments."""
    try:
        best = moment(analysis.problem, analysis.measured, positions_of(analysis.dipoles))
    except InputError:
        return False
    return same_dipoles(analysis.dipoles, best)


def left_over_because(analysis: "Analysis") -> list[str]:
    """Empty if the dipoles belong to the field that is shown, and to the present choices.

    Or else "discarded", "unknown", or what has changed: "time", "field" and the names of choices.
    """
    if not analysis.dipoles or (origin := analysis.origin) is None:
        return []
    if origin.step == "unknown":
        return [] if _have_the_best_moments(analysis) else ["unknown"]
    return ["discarded"] if origin.step == "discarded" else _changes(analysis, origin)


def standing(analysis: "Analysis") -> Standing:
    """It is "best" while a search of the whole head would find the same dipoles again."""
    origin = analysis.origin
    if not analysis.dipoles:
        return "none"
    if left_over_because(analysis):
        return "left over"
    if origin and origin.step == "unknown":  # From an earlier release, and with the best moments
        return "fitted"
    if not origin or origin.step == "placed" or not same_dipoles(origin.dipoles, analysis.dipoles):
        return "placed"
    is_best = origin.step == "best" and origin.constraints == analysis.constraints
    return "best" if is_best else "fitted"


def _recalled(analysis: "Analysis") -> Fit | None:
    """The finished fit that the origin holds, if it is of this field and these choices."""
    origin = analysis.origin
    if origin is None or origin.fit is None or origin.constraints != analysis.constraints:
        return None
    return None if _changes(analysis, origin) else origin.fit


def showing(analysis: "Analysis", step: Step, fit: Fit | None) -> "Analysis":
    """The dipoles have just been set by that step, and show the numbers of `fit`."""
    made_with = fit.made_with if fit and step == "recalled" else analysis.choices
    where = analysis.constraints, analysis.sample, analysis.pattern
    return replace(analysis, origin=Origin(step, analysis.dipoles, *where, made_with, fit))


def set_by(step: Step, analysis: "Analysis") -> "Analysis":
    """Notes that the dipoles have just been set, on the field that is shown."""
    return showing(analysis, step, _recalled(analysis))


def judged(analysis: "Analysis", fits: Sequence[Fit]) -> tuple[Fit, ...]:
    """With what the health check says of their times, and the segmentation of their places."""
    findings, labels = known_findings(analysis.recording) or (), analysis.own_labels
    fits = finishing.with_findings(analysis.setup, fits, findings)
    return tuple(finishing.within_labels(fit, labels) for fit in fits)


def _finished_before(analysis: "Analysis") -> Fit | None:
    """A fit of several samples or spikes knows more than the field that is shown can tell."""
    group = analysis.group_fit
    if group and (
        analysis.pattern
        or analysis.constraints
        or analysis.recording.nearest_sample(group.time) != analysis.sample
        or differing(group.made_with, analysis.choices)
    ):
        group = None
    for fit in filter(None, (_recalled(analysis), group)):
        if same_dipoles(fit.dipoles, analysis.dipoles):
            time = 0.0 if analysis.pattern else fit.time
            return replace(fit.as_single(), time=time, pattern=analysis.pattern)
    return None


def _assessed(analysis: "Analysis") -> Fit:
    dipoles, pattern, constraints = analysis.dipoles, analysis.pattern, analysis.constraints
    time = 0.0 if pattern else analysis.time
    try:
        problem = analysis.problem
        problem.target(analysis.measured, len(dipoles))
    except LostFileError:
        raise
    except InputError as error:
        unknown, why = (None,) * len(dipoles), field_cannot_be_fitted(str(error))
        return Fit(time, dipoles, 0.0, unknown, (why,), pattern=pattern)
    if pattern and not pattern.spikes:
        return assess_pattern(problem, pattern, dipoles, constraints)
    return replace(assess(problem, analysis.measured, dipoles, time, constraints), pattern=pattern)


def fit_of(analysis: "Analysis") -> Fit | None:
    """The dipoles as they stand, judged against the field that is shown. None without either."""
    if not analysis.dipoles or analysis.recording.absent:
        return None
    if (fit := _finished_before(analysis)) is None:
        choices = analysis.choices
        if analysis.pattern and analysis.pattern.spikes:
            choices = choices_of_spikes(analysis.setup, analysis.joint_mask)
        try:
            (fit,) = finishing.finished(analysis.setup, [_assessed(analysis)], choices)
        except LostFileError:
            return None
    return judged(analysis, [fit])[0]
