"""Where the head lies in an MRI, and whether that can be believed."""

from contextlib import suppress
from functools import lru_cache

import numpy as np
from scipy.spatial import KDTree

from megmrian.head import notices
from megmrian.head.coregistration import digitised, first_guess, fit_template, judge
from megmrian.head.scalp import find_scalp
from megmrian.head.shapes import fit_sphere, surround, without_face
from megmrian.head.template import notices as of_points
from megmrian.head.template.surfaces import fit_template_head
from megmrian.head.tilt import in_its_surface_frame
from megmrian.io.anatomy import template
from megmrian.io.sensors.axes import correction_by_names
from megmrian.io.sensors.electrode_names import standard_positions
from megmrian.model.anatomy import Anatomy, Mri, Volume
from megmrian.model.arrays import lattice, unit
from megmrian.model.errors import InputError
from megmrian.model.notices import Notices
from megmrian.model.sensors import Sensors
from megmrian.model.transform import Transform, match_points

fitted_template = lru_cache(maxsize=4)(fit_template_head)


def place_head(
    sensors: Sensors,
    mri: Mri | None,
    head_to_surface: Transform | None,
    scaled: bool = False,
    fitted: bool = False,
) -> Anatomy:
    """By the -trans.fif if there is one; else as the template head, which needs MNI space.

    That is `scaled` by one factor, or `fitted` as it is for a realistic head model.
    """
    transform, warnings = _onto_template(sensors)
    if mri is None or head_to_surface is None:
        if scaled:
            transform = fit_template(sensors, transform)
        if fitted:
            with suppress(InputError):  # The head model says why.
                fit = fitted_template(sensors)
                transform, warnings = fit.head_to_mni, fit.warnings
    axes = _doubts_about_axes(sensors)
    warnings = tuple(dict.fromkeys(warnings + axes))
    if mri is None:
        return Anatomy(transform, "template", warnings=warnings)
    if head_to_surface is not None:
        mri, tilt = in_its_surface_frame(sensors, mri, head_to_surface)
        transform = head_to_surface.then(mri.surface_to_scanner)
        scalp = find_scalp(mri.volume)
        points = None if scalp is None else transform.inverse(scalp.vertices)
        warnings = mri.warnings + axes + tilt + _check_fit(sensors, mri, transform)
        return Anatomy(transform, "transform", mri, points, warnings)
    if mri.says_mni or _likeness_to_template(mri.volume) > 0.5:
        return Anatomy(transform, "template", mri, None, mri.warnings + warnings)
    warning = notices.mri_not_coregistered(mri.name)
    return Anatomy(first_guess(mri), "nothing", mri, None, (*mri.warnings, warning))


def _onto_template(sensors: Sensors) -> tuple[Transform, Notices]:
    """By the fiducials, unless the electrodes show that the file's frame has another origin."""
    transform, electrodes = template.head_to_mni(), sensors.electrodes
    sphere = fit_sphere(electrodes)
    if sensors.standard_electrodes or len(sensors.head_shape):
        return transform, ()
    standard = standard_positions(sensors.named(np.flatnonzero(sensors.placed)))
    own = sensors.positions[sensors.placed]
    named = np.isfinite(standard).all(axis=1)
    if named.sum() >= max(8, len(electrodes) / 2):
        if np.median(np.linalg.norm(own[named] - standard[named], axis=1)) < 0.015:
            return transform, ()
        matched = match_points(own[named], standard[named])
        misfit = np.median(np.linalg.norm(matched(own[named]) - standard[named], axis=1))
        doubt = of_points.electrodes_unlike_names(1000 * misfit)
        return matched.then(transform), (doubt,) if misfit > 0.025 else ()
    usual = fit_sphere(without_face(template.head_shape()))
    assert usual is not None
    if sphere is None:
        return transform, ()
    # Part of a cap has its centre up to 3 cm from the head's.
    if np.linalg.norm(sphere[0] - usual[0]) < (0.02 if surround(electrodes, sphere[0]) else 0.035):
        return transform, ()
    scale = usual[1] / sphere[1]
    doubt = of_points.points_centred("electrodes")
    return Transform.of(scale * np.eye(3), usual[0] - scale * sphere[0]).then(transform), (doubt,)


def _doubts_about_axes(sensors: Sensors) -> Notices:
    """By the electrodes' names; or by the cap, which lies on top and has like sides."""
    cap = sensors.electrodes
    if sensors.standard_electrodes or not len(cap):
        return ()
    names = sensors.named(np.flatnonzero(sensors.placed & (sensors.kinds == "eeg")))
    if by_names := correction_by_names(names, cap):
        return (of_points.electrodes_mirrored(),) if by_names.mirrors else ()
    if len(sensors.head_shape) or len(cap) < 16 or not (sphere := fit_sphere(cap)):
        return ()
    cap = cap - sphere[0]
    x, y, z = unit(cap).mean(axis=0)
    sides, ends = (KDTree(cap).query(cap * flip)[0].mean() for flip in ([-1, 1, 1], [1, -1, 1]))
    is_partial = np.linalg.norm([x, y, z]) > 0.55
    if z < -0.05 and not is_partial:
        return (of_points.cap_axes_doubtful("upside down"),)
    if ends + 0.002 < 0.5 * sides and abs(x) < 0.25:
        return (of_points.cap_axes_doubtful("sideways"),)
    return ()


def _likeness_to_template(volume: Volume) -> float:
    """The correlation with the template brain, in and just around it."""
    brain = template.mri().volume
    points = lattice(brain.box, 0.005)
    reference = brain.at(points)
    own = volume.at(points[reference > 0])
    return float(np.corrcoef(own, reference[reference > 0])[0, 1]) if own.std() > 0 else 0.0


def _check_fit(
    sensors: Sensors,
    mri: Mri,
    head_to_mri: Transform,
) -> Notices:
    if not mri.volume.at(head_to_mri(lattice(np.outer([-0.02, 0.05], np.ones(3)), 0.01))).any():
        return (notices.head_outside_mri(mri.name),)
    unchecked = (notices.transform_unchecked(mri.name),) if len(digitised(sensors)) < 8 else ()
    return judge(sensors, mri, head_to_mri).warnings + unchecked
