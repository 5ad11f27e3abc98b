"""What the Dipole and Process menus and the mouse do to an analysis."""

from dataclasses import replace

import numpy as np

from megmrian.dipoles import fitting, guessing, problem
from megmrian.dipoles.identity import with_identities
from megmrian.dipoles.plans import MOST_DIPOLES, Motion
from megmrian.dipoles.problem import positions_of
from megmrian.model.arrays import Array, unit
from megmrian.model.choices import differing
from megmrian.model.dipole import MIRROR, Constraints, Dipole, Fit
from megmrian.model.errors import InputError, listed
from megmrian.model.recording import Stretch
from megmrian.runtime.progress import Progress, silent
from megmrian.study.analysis import Analysis
from megmrian.study.choices import OTHER_CHOICES, mask_of
from megmrian.study.dipoles import live
from megmrian.study.dipoles.request import Request, fits_for
from megmrian.study.dipoles.state import Origin
from megmrian.study.spikes.groups import is_own_spike_fit
from megmrian.study.spikes.jobs import pattern_of

_FIRST_MOMENT = np.array([0, 1e-8, 0])
_IN_A_PATTERN = ("condition", "filter", "cleaning", "channels")


def _with_active(analysis: Analysis, dipole: Dipole) -> Analysis:
    dipoles = list(analysis.dipoles or [dipole])
    dipoles[analysis.active] = dipole
    if (image := analysis.constraints.partner(analysis.active)) is not None:
        place = dipole.position * MIRROR
        dipoles[image] = Dipole(place, _without_silent_part(analysis, place, dipoles[image].moment))
    return live.set_by("placed", analysis.with_dipoles(tuple(dipoles)))


def _without_silent_part(analysis: Analysis, position: Array, moment: Array) -> Array:
    return analysis.setup.forward.audible(position, moment)


def move(analysis: Analysis, position: Array, refit_moments: bool = True) -> Analysis:
    """Put the active dipole, or a first one, as near to `position` as the head allows."""
    if analysis.constraints.is_locked(analysis.active):
        raise InputError(f"Dipole {analysis.active + 1} is locked; Dipole › Lock frees it.")
    position = analysis.setup.head.bounds.clip(position)
    kept = analysis.dipole.moment if analysis.dipole else _FIRST_MOMENT
    turned = unit(_without_silent_part(analysis, position, kept)) * np.linalg.norm(kept)
    moved = _with_active(analysis, Dipole(position, turned))
    if refit_moments or not analysis.dipoles:
        try:
            return moment(moved)
        except InputError:
            pass  # The dipole may still be moved; `Analysis.fit` says why nothing fits.
    return moved


def set_moment(analysis: Analysis, vector: Array) -> Analysis:
    if analysis.dipole is None:
        return analysis
    position = analysis.dipole.position
    return _with_active(
        analysis, Dipole(position, _without_silent_part(analysis, position, vector))
    )


def next_dipole(analysis: Analysis) -> Analysis:
    return analysis.with_dipoles(analysis.dipoles, (analysis.active + 1) % len(analysis.masks))


def _check_room(analysis: Analysis) -> None:
    if len(analysis.dipoles) >= MOST_DIPOLES:
        raise InputError(f"{MOST_DIPOLES} dipoles are the most that can be fitted together.")


def add(analysis: Analysis) -> Analysis:
    """A new dipole, guessed from what the others leave unexplained."""
    _check_room(analysis)
    rest = analysis.measured - analysis.setup.forward.field(analysis.dipoles)
    mask = None if analysis.dipoles else analysis.mask
    new = guessing.guess([live.problem_of(analysis, mask)], rest)
    more = analysis.with_dipoles(analysis.dipoles + new, len(analysis.dipoles))
    return more if live.left_over_because(analysis) else live.set_by("placed", more)


def remove(analysis: Analysis) -> Analysis:
    kept = [i for i in range(len(analysis.dipoles)) if i != analysis.active]
    masks = tuple(analysis.masks[i] for i in kept) or analysis.masks
    fewer = replace(analysis, masks=masks, constraints=analysis.constraints.among(kept))
    return fewer.with_dipoles(tuple(analysis.dipoles[i] for i in kept))


def toggle_lock(analysis: Analysis) -> Analysis:
    constraints, active = analysis.constraints, analysis.active
    freed = constraints.locked - {active, constraints.partner(active)}
    locked = freed if constraints.is_locked(active) else constraints.locked | {active}
    return replace(analysis, constraints=replace(constraints, locked=locked))


def toggle_mirror(analysis: Analysis) -> Analysis:
    """Add the active dipole's image across the midline, or cut the two loose."""
    constraints, active, dipole = analysis.constraints, analysis.active, analysis.dipole
    assert dipole is not None
    if constraints.partner(active) is not None:
        pairs = tuple(pair for pair in constraints.mirrors if active not in pair)
        return replace(analysis, constraints=replace(constraints, mirrors=pairs))
    _check_room(analysis)
    image = Dipole(dipole.position * MIRROR, dipole.moment * MIRROR)
    both = analysis.with_dipoles((*analysis.dipoles, image))
    return moment(
        replace(
            both,
            constraints=replace(
                constraints, mirrors=(*constraints.mirrors, (active, len(analysis.dipoles)))
            ),
        )
    )


def set_number(analysis: Analysis, count: int) -> Analysis:
    while len(analysis.dipoles) < count:
        analysis = add(analysis)
    return analysis.with_dipoles(analysis.dipoles[:count])


def guess(analysis: Analysis) -> Analysis:
    if analysis.constraints:
        return best_fit(analysis)
    problems = [live.problem_of(analysis, mask) for mask in analysis.masks]
    return live.set_by("placed", analysis.with_dipoles(guessing.guess(problems, analysis.measured)))


def inverse(analysis: Analysis) -> Analysis:
    """From where the dipoles stand; from a guess if there are none."""
    start = positions_of(analysis.dipoles or guess(analysis).dipoles)
    found = fitting.inverse(analysis.problem, analysis.measured, start, analysis.constraints)
    return live.set_by("fitted", analysis.with_dipoles(found))


def fit_alone(analysis: Analysis) -> Analysis:
    """The active dipole and its image, on their own mask, to what the others leave."""
    constraints, active, dipoles = analysis.constraints, analysis.active, list(analysis.dipoles)
    own = [i for i in range(len(dipoles)) if active in (i, constraints.partner(i))]
    others = [dipole for i, dipole in enumerate(dipoles) if i not in own]
    rest = analysis.measured - analysis.setup.forward.field(others)
    task = live.problem_of(analysis, np.any([analysis.masks[i] for i in own], axis=0))
    found = fitting.inverse(task, rest, positions_of(dipoles)[own], constraints.among(own))
    for index, dipole in zip(own, found, strict=True):
        dipoles[index] = dipole
    return live.set_by("fitted", analysis.with_dipoles(tuple(dipoles)))


def best_fit(analysis: Analysis) -> Analysis:
    """The automatic fit. Each dipole takes the number, and so the mask, of the nearest old one."""
    from scipy.optimize import linear_sum_assignment

    (found,) = analysis.plan.dipoles(analysis.problem, analysis.measured[None])
    if len(found) > 1 and not analysis.constraints:
        gaps = positions_of(analysis.dipoles)[:, None] - positions_of(found)
        found = tuple(found[i] for i in linear_sum_assignment(np.linalg.norm(gaps, axis=2))[1])
    return live.set_by("best", analysis.with_dipoles(found))


def _resized(analysis: Analysis, dipoles: tuple[Dipole, ...]) -> Analysis:
    """New moments at the old places make no fit, and leave one that was finished as it is."""
    resized = analysis.with_dipoles(dipoles)
    if live.standing(resized) in ("best", "fitted"):
        return resized
    return live.set_by("placed", resized)


def moment(analysis: Analysis) -> Analysis:
    positions = positions_of(analysis.dipoles)
    found = problem.moment(analysis.problem, analysis.measured, positions)
    return _resized(analysis, found)


def strength(analysis: Analysis) -> Analysis:
    scaled = problem.strength(analysis.problem, analysis.measured, analysis.dipoles)
    return _resized(analysis, scaled)


def explaining_matrix(analysis: Analysis) -> tuple[Array, Array]:
    """Two factors that take fields (sample, channel) to what the dipoles explain of them.

    Positions and directions stay; the sizes are fitted at each sample, as Strength does.
    """
    forward = analysis.problem.forward
    analysis.problem.target(analysis.measured, len(analysis.dipoles))
    fields = np.array([forward.field([dipole]) for dipole in analysis.dipoles])
    whitener = forward.whiten(np.eye(fields.shape[1]))
    return whitener @ np.linalg.pinv(fields @ whitener), fields


def trajectory(
    analysis: Analysis, stretch: Stretch, motion: Motion = "moving", progress: Progress = silent
) -> Analysis:
    """The cursor and the dipoles go to the best fit of the window."""
    window = analysis.recording.time_of(stretch[0]), analysis.recording.time_of(stretch[1] - 1)
    request = Request(analysis.plan, analysis.joint_mask, window=window, motion=motion)
    fits = fits_for(analysis.setup, request, progress)
    if len(analysis.dipoles) > 1:  # Each keeps the number, and so the mask, that it has now.
        fits = with_identities(fits, analysis.constraints.locked, positions_of(analysis.dipoles))
    fits = live.judged(analysis, fits)
    best = max(fits, key=lambda fit: fit.goodness)
    return replace(go_to_fit(analysis, best) if best.dipoles else analysis, trajectory=fits)


def go_to_fit(analysis: Analysis, fit: Fit, active: int | None = None) -> Analysis:
    """With its field, mask and numbers. Constraints stay only if they hold for its dipoles too."""
    old, new = positions_of(analysis.dipoles), positions_of(fit.dipoles)
    constraints = analysis.constraints
    holds = len(old) == len(new) and np.allclose(
        constraints.matrix(old) @ np.append(new[constraints.free(len(new))], 1),
        new.ravel(),
        atol=1e-4,
    )
    changed = differing(fit.made_with, analysis.choices)
    if fit.pattern is None:
        there = analysis.at_sample(analysis.recording.nearest_sample(fit.time))
        if is_own_spike_fit(fit):
            there = replace(there, pattern=pattern_of(analysis.setup, fit))
    elif others := [name for name in changed if name in _IN_A_PATTERN]:
        raise InputError(
            f"The field of {fit.pattern.name} {OTHER_CHOICES} ({listed(others)}), so it cannot be "
            "fitted with these."
        )
    else:
        there = replace(analysis, pattern=fit.pattern)
    there = replace(there, constraints=constraints if holds else Constraints())
    there = there.with_dipoles(fit.dipoles, active)
    mask = mask_of(fit, len(analysis.mask))
    if mask is not None and ("mask" in changed or len(there.masks) != len(analysis.masks)):
        there = replace(there, masks=(mask,) * len(there.masks))
    if not fit.made_with:
        return replace(there, origin=Origin("unknown"))
    return live.showing(there, "recalled", fit)
