"""The sphere and the bounds for a recording, from the best evidence that there is."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from megmrian.forward import notices
from megmrian.forward.channel_set import ChannelSet
from megmrian.forward.spheres import Spheres
from megmrian.head.coregistration import digitised
from megmrian.head.placement import fitted_template
from megmrian.head.shapes import evened, fit_ellipsoid, fit_sphere, surround, without_face
from megmrian.io.anatomy import template
from megmrian.model.anatomy import Anatomy
from megmrian.model.arrays import Array
from megmrian.model.errors import InputError
from megmrian.model.head import Ellipsoid, HeadModel, Sphere, check_millimetres
from megmrian.model.notices import Notice, Notices
from megmrian.model.sensors import KINDS, Sensors

DEFAULT_CENTRE = np.array([0, 0, 0.04])
_FAR_OFF = 0.025
_AGREEING = 0.01
_FURTHEST_SENSOR = 0.16
"""From the centre to the nearest one; a helmet's radius is about 0.12."""
_TEMPLATE = "the template, placed on the digitised points"


def _scalps(sensors: Sensors, anatomy: Anatomy, eeg: bool) -> Iterator[tuple[str, Array, bool]]:
    """The best first, each with its name and whether it is only the template's."""
    electrodes = sensors.electrodes
    if eeg:
        standard = sensors.standard_electrodes
        yield "the standard electrodes" if standard else "the electrodes", electrodes, False
        if standard:
            yield "the whole standard cap", np.array(list(template.electrodes().values())), False
    yield "the digitised head shape", evened(without_face(digitised(sensors))), False
    if anatomy.scalp is not None:
        yield "the MRI's scalp", without_face(anatomy.scalp), False
    if len(digitised(sensors)) >= 8:
        with suppress(InputError):
            to_head = fitted_template(sensors).head_to_mni.inverse
            yield _TEMPLATE, without_face(to_head(template.scalp().vertices)), True


class _Fitted(NamedTuple):
    sphere: Sphere
    scalp: Ellipsoid
    to_template: bool


def _best_fit(sensors: Sensors, anatomy: Anatomy, eeg: bool) -> _Fitted | None:
    """A fit to part of the head counts only where one to a whole head bears it out."""
    partial: list[_Fitted] = []
    for source, points, to_template in _scalps(sensors, anatomy, eeg):
        if fitted := fit_sphere(points):
            sphere = Sphere(*fitted, f"fitted to {source}")
            own = _Fitted(sphere, fit_ellipsoid(points, *fitted), to_template)
            if surround(points, fitted[0]):
                near = (p for p in partial if np.linalg.norm(p[0].centre - fitted[0]) < _AGREEING)
                return next(near, own)
            partial.append(own)
    return None


def _usual_head() -> tuple[Ellipsoid, float]:
    points = without_face(template.head_shape())
    sphere = fit_sphere(points)
    assert sphere is not None
    return fit_ellipsoid(points, *sphere), sphere[1]


def find_head(
    channel_set: ChannelSet,
    anatomy: Anatomy,
    model: HeadModel = "layered",
    centre: Array | None = None,
    ellipsoid: Ellipsoid | None = None,
) -> Spheres:
    """`centre` and `ellipsoid` are the user's choices, which go before all else."""
    sensors = channel_set.sensors
    heads: list[Spheres] = []
    if channel_set.has_meg:
        sphere, scalp, warnings = _find_sphere(sensors, anatomy, False, centre, ellipsoid)
        heads.append(Spheres.for_meg(sphere, scalp, sensors, warnings))
    if channel_set.has_eeg:
        sphere, _, warnings = _find_sphere(sensors, anatomy, True, centre, None)
        if heads and (gap := np.linalg.norm(sphere.centre - heads[0].centre)) > _FAR_OFF:
            warnings += (notices.spheres_apart(1000 * float(gap)),)
        heads.append(Spheres.for_eeg(sphere, model, warnings))
    return heads[0] if len(heads) == 1 else Spheres.for_both(heads[0], heads[1], sensors)


def _find_sphere(
    sensors: Sensors, anatomy: Anatomy, eeg: bool, centre: Array | None, ellipsoid: Ellipsoid | None
) -> tuple[Sphere, Ellipsoid, Notices]:
    """With the scalp, and any warnings."""
    warnings = []
    if best := _best_fit(sensors, anatomy, eeg):
        sphere, scalp, to_template = best
        if to_template and centre is None:
            warnings.append(notices.sphere_from_template(len(sensors.head_shape) > 0))
    else:
        scalp, radius = _usual_head()
        sphere = Sphere(DEFAULT_CENTRE, radius, "the default")
        if centre is not None and np.linalg.norm(centre - scalp.centre) > _FAR_OFF:
            scalp = replace(scalp, centre=centre)
        if centre is None:
            warnings.append(notices.sphere_at_default(len(digitised(sensors)) > 0))
    if ellipsoid is not None:
        scalp = ellipsoid
        if centre is None and not scalp.level(sphere.centre) < 0.8:
            raise InputError("The sphere's centre does not lie well inside this ellipsoid.")
    if centre is not None:
        warnings += _check_centre(centre, scalp, sensors, eeg)
        radius = sphere.radius
        if eeg:
            radius = float(np.linalg.norm(sensors.electrodes - centre, axis=1).mean())
        sphere = Sphere(centre, radius, "given by the user")
    return sphere, scalp, tuple(warnings)


def _check_centre(centre: Array, scalp: Ellipsoid, sensors: Sensors, eeg: bool) -> list[Notice]:
    if centre.shape != (3,):
        raise InputError("The sphere's centre is three numbers: x, y and z.")
    place = "({:g}, {:g}, {:g}) mm".format(*np.round(1000 * centre, 3))
    placed = sensors.positions[
        sensors.placed & np.isin(sensors.kinds, KINDS["eeg" if eeg else "meg"])
    ]
    nearest = np.linalg.norm(placed - centre, axis=1).min()
    among_sensors = nearest < _FURTHEST_SENSOR and np.linalg.norm(centre) < 0.12
    if not (among_sensors and scalp.level(centre) < 0.8):
        raise InputError(f"The sphere's centre {place} does not lie well inside the head.")
    check_millimetres(centre, f"The sphere's centre {place}")
    distance = np.linalg.norm(centre - scalp.centre)
    if distance > _FAR_OFF:
        return [
            notices.sphere_off_centre(np.round(1000 * centre, 3).tolist(), 1000 * float(distance))
        ]
    return []
