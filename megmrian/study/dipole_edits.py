"""What the Dipole and Process menus and the mouse do to an analysis."""

from dataclasses import replace

import numpy as np

from megmrian.dipoles import fitting, problem
from megmrian.dipoles.problem import positions_of
from megmrian.model.arrays import Array, unit
from megmrian.model.dipole import Dipole
from megmrian.model.errors import InputError
from megmrian.model.recording import Stretch
from megmrian.runtime.progress import Progress, silent
from megmrian.study.analysis import Analysis
from megmrian.study.fit_jobs import MOST_DIPOLES, fit_stretch

_FIRST_MOMENT = np.array([0, 1e-8, 0])


def _with_active(analysis: Analysis, dipole: Dipole) -> Analysis:
    dipoles = list(analysis.dipoles or [dipole])
    dipoles[analysis.active] = dipole
    return analysis.with_dipoles(tuple(dipoles))


def _audible(analysis: Analysis, position: Array, moment: Array) -> Array:
    """MEG sees no radial moment, so a dipole is given none."""
    if analysis.setup.montage.is_eeg:
        return moment
    radial = unit(position - analysis.setup.head.sphere.centre)
    return moment - radial * (radial @ moment)


def move(analysis: Analysis, position: Array, refit_moments: bool = True) -> Analysis:
    """Put the active dipole, or a first one, as near to `position` as the head allows."""
    position = analysis.setup.head.bounds.clip(position)
    kept = analysis.dipole.moment if analysis.dipole else _FIRST_MOMENT
    turned = unit(_audible(analysis, position, kept)) * np.linalg.norm(kept)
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
    return _with_active(analysis, Dipole(position, _audible(analysis, position, vector)))


def next_dipole(analysis: Analysis) -> Analysis:
    return analysis.with_dipoles(analysis.dipoles, (analysis.active + 1) % len(analysis.masks))


def add(analysis: Analysis) -> Analysis:
    """A new dipole, guessed from what the others leave unexplained."""
    if len(analysis.dipoles) >= MOST_DIPOLES:
        raise InputError(f"{MOST_DIPOLES} dipoles are the most that can be fitted together.")
    rest = analysis.measured - analysis.setup.forward.field(analysis.dipoles)
    mask = None if analysis.dipoles else analysis.mask
    new = fitting.guess([analysis.setup.problem(mask)], rest)
    return analysis.with_dipoles(analysis.dipoles + new, len(analysis.dipoles))


def remove(analysis: Analysis) -> Analysis:
    kept = [i for i in range(len(analysis.dipoles)) if i != analysis.active]
    masks = tuple(analysis.masks[i] for i in kept) or analysis.masks
    return replace(analysis, masks=masks).with_dipoles(tuple(analysis.dipoles[i] for i in kept))


def set_number(analysis: Analysis, count: int) -> Analysis:
    while len(analysis.dipoles) < count:
        analysis = add(analysis)
    return analysis.with_dipoles(analysis.dipoles[:count])


def guess(analysis: Analysis) -> Analysis:
    problems = [analysis.setup.problem(mask) for mask in analysis.masks]
    return analysis.with_dipoles(fitting.guess(problems, analysis.measured))


def inverse(analysis: Analysis) -> Analysis:
    """From where the dipoles stand; from a guess if there are none."""
    start = positions_of(analysis.dipoles or guess(analysis).dipoles)
    return analysis.with_dipoles(fitting.inverse(analysis.problem, analysis.measured, start))


def best_fit(analysis: Analysis) -> Analysis:
    """The automatic fit. Each dipole takes the number, and so the mask, of the nearest old one."""
    from scipy.optimize import linear_sum_assignment

    found = fitting.automatic(analysis.problem, analysis.measured, len(analysis.masks))
    if len(found) > 1:
        gaps = positions_of(analysis.dipoles)[:, None] - positions_of(found)
        found = tuple(found[i] for i in linear_sum_assignment(np.linalg.norm(gaps, axis=2))[1])
    return analysis.with_dipoles(found)


def moment(analysis: Analysis) -> Analysis:
    positions = positions_of(analysis.dipoles)
    return analysis.with_dipoles(problem.moment(analysis.problem, analysis.measured, positions))


def strength(analysis: Analysis) -> Analysis:
    scaled = problem.strength(analysis.problem, analysis.measured, analysis.dipoles)
    return analysis.with_dipoles(scaled)


def explaining_matrix(analysis: Analysis) -> tuple[Array, Array]:
    """Two factors that take fields (sample, channel) to what the dipoles explain of them.

    Positions and directions stay; the sizes are fitted at each sample, as Strength does.
    """
    forward = analysis.problem.forward
    analysis.problem.target(analysis.measured, len(analysis.dipoles))
    fields = np.array([forward.field([dipole]) for dipole in analysis.dipoles])
    whitener = forward.whiten(np.eye(fields.shape[1]))
    return whitener @ np.linalg.pinv(fields @ whitener), fields


def trajectory(analysis: Analysis, stretch: Stretch, progress: Progress = silent) -> Analysis:
    fits = fit_stretch(analysis.setup, stretch, len(analysis.masks), analysis.joint_mask, progress)
    return replace(analysis, trajectory=fits)
