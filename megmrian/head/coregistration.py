"""Finding the head in an MRI: by three fiducials, and by the head shape on the scalp."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product

import numpy as np
from scipy.spatial.transform import Rotation

from megmrian.head import notices
from megmrian.head.scalp import find_scalp, heights_above
from megmrian.head.shapes import evened
from megmrian.io.anatomy import template
from megmrian.io.sensors.electrode_names import LANDMARKS
from megmrian.model.anatomy import Anatomy, Mri, Surface
from megmrian.model.arrays import Array, unit
from megmrian.model.dipole import MIRROR
from megmrian.model.errors import InputError
from megmrian.model.notices import Notice, Notices
from megmrian.model.sensors import KINDS, Sensors
from megmrian.model.transform import Transform, match_points

FIDUCIAL_NAMES = LANDMARKS
_FEWEST_POINTS = 15
_POINT_ERROR, _FIDUCIAL_ERROR = 0.002, 0.008
"""What is usual, in metres. Points much further off count less and less."""
_FAR_FROM_SCALP, _FAR_FROM_FIDUCIAL = 0.004, 0.015
_PITCHES = np.radians([0, -12, 12, -24, 24])
"""A head is nearly round from the side, so ICP starts from several nods."""


@dataclass(frozen=True, eq=False)
class Registration:
    head_to_mri: Transform
    distances: Array
    """From each point of the head shape to the scalp."""
    fiducial_distances: Array
    warnings: Notices = ()


def digitised(sensors: Sensors) -> Array:
    """The head shape and the measured electrodes."""
    return np.vstack(
        [sensors.head_shape, sensors.electrodes[: 0 if sensors.standard_electrodes else None]]
    )


def _checked(fiducials: Array, whose: str) -> Array:
    if fiducials.shape != (3, 3) or not np.isfinite(fiducials).all():
        raise InputError(f"{whose} fiducials are three points: {', '.join(FIDUCIAL_NAMES)}.")
    left, nasion, right = fiducials
    width = np.linalg.norm(right - left)
    if np.linalg.norm(np.cross(unit(right - left), nasion - left)) <= 0.2 * width:
        raise InputError(
            f"{whose} fiducials lie on one line, so they fix no frame; place them again."
        )
    if not 0.06 < width < 0.22:
        raise InputError(f"{whose} ears are {1000 * width:.3g} mm apart, which fits no head.")
    return fiducials


def _icp(
    points: Array,
    scalp: Surface,
    start: Transform,
    anchors: tuple[Array, Array],
    scaled: bool = False,
) -> tuple[float, Transform]:
    """Point to plane, with Cauchy's weights; `anchors` are fiducials and their places."""
    transform, cost = start, np.inf
    for round_ in range(60):
        placed, held = transform(points), transform(anchors[0])
        heights, normals = heights_above(scalp, placed)
        # Each fiducial is three more planes, along the axes.
        gaps = np.concatenate(
            [heights / _POINT_ERROR, (held - anchors[1]).ravel() / _FIDUCIAL_ERROR]
        )
        slopes = np.vstack(
            [normals / _POINT_ERROR, np.tile(np.eye(3), (len(held), 1)) / _FIDUCIAL_ERROR]
        )
        middle = placed.mean(axis=0)
        arms = np.vstack([placed, np.repeat(held, 3, axis=0)]) - middle
        design = np.column_stack(
            [slopes, np.cross(arms, slopes), np.sum(arms * slopes, 1) * scaled]
        )
        tolerance = max(8 * 0.7**round_, 1.5)
        weights = 1 / np.sqrt(1 + (gaps / tolerance) ** 2)
        step = np.linalg.lstsq(design * weights[:, None], -gaps * weights, rcond=1e-5)[0]
        step *= min(1, 0.1 / (np.linalg.norm(step[3:]) + 1e-12))
        linear = Rotation.from_rotvec(step[3:6]).as_matrix() * (1 + step[6])
        transform = transform.then(Transform.of(linear, middle + step[:3] - linear @ middle))
        cost = float(np.mean(np.log1p((gaps / 1.5) ** 2)))
        if tolerance == 1.5 and np.linalg.norm(step[:3]) + 0.1 * np.linalg.norm(step[3:]) < 2e-5:
            break
    return cost, transform


def _best_icp(
    points: Array, scalp: Surface, start: Transform, anchors: tuple[Array, Array]
) -> tuple[float, Transform]:
    middle, starts = points.mean(axis=0), []
    for pitch, yaw in product(_PITCHES, (0.0,) if len(anchors[0]) else (0, -0.2, 0.2)):
        nod = Rotation.from_euler("xz", [pitch, yaw]).as_matrix()
        starts.append(Transform.of(nod, middle - nod @ middle).then(start))
    some = points[:: 1 + len(points) // 600]
    return min((_icp(some, scalp, each, anchors) for each in starts), key=lambda found: found[0])


def _crown(points: Array) -> Array:
    upper = points[points[:, 2] > points[:, 2].max() - 0.08]
    return (upper.min(axis=0) + upper.max(axis=0)) / 2


def first_guess(mri: Mri) -> Transform:
    """The head lies in the scanner much as the template does."""
    scalp, usual = find_scalp(mri.volume), _crown(template.scalp().vertices)
    shift = _crown(scalp.vertices) - usual if scalp else mri.volume.box.mean(axis=0)
    return template.head_to_mni().then(Transform.of(np.eye(3), shift))


def _doubts(
    sensors: Sensors, mri: Mri, found: Registration, fiducials: Array | None
) -> Iterator[Notice]:
    linear, scalp = found.head_to_mri.matrix[:3, :3], find_scalp(mri.volume)
    if min(linear[0, 0], linear[2, 2]) < 0.4:
        yield notices.head_turned_over(mri.name)
    if len(found.distances) >= 8 and (median := np.median(found.distances)) > _FAR_FROM_SCALP:
        yield notices.head_shape_off_mri_scalp(1000 * median)
    for name, gap in zip(FIDUCIAL_NAMES, found.fiducial_distances, strict=False):
        if gap > _FAR_FROM_FIDUCIAL:
            yield notices.fiducials_apart(name, 1000 * gap)
    if scalp and fiducials is not None and np.isfinite(fiducials).all():
        heights = np.abs(heights_above(scalp, fiducials)[0])
        if np.median(heights) > _FAR_FROM_FIDUCIAL:
            yield notices.fiducials_off_scalp(mri.name, 1000 * np.median(heights))
    coils = sensors.positions[sensors.placed & np.isin(sensors.kinds, KINDS["meg"])]
    if scalp and len(coils) and np.sum(heights_above(scalp, found.head_to_mri(coils))[0] < 0) > 2:
        yield notices.mri_through_sensors()


def judge(
    sensors: Sensors, mri: Mri, head_to_mri: Transform, fiducials: Array | None = None
) -> Registration:
    scalp, points, gaps = find_scalp(mri.volume), digitised(sensors), np.empty(0)
    distances = np.abs(heights_above(scalp, head_to_mri(points))[0]) if scalp else np.empty(0)
    if fiducials is not None and sensors.fiducials is not None and np.isfinite(fiducials).all():
        gaps = np.linalg.norm(head_to_mri(sensors.fiducials) - fiducials, axis=1)
    found = Registration(head_to_mri, distances, gaps)
    return replace(found, warnings=tuple(_doubts(sensors, mri, found, fiducials)))


def register(
    sensors: Sensors,
    mri: Mri,
    fiducials: Array | None,
    refine: bool = True,
    start: Transform | None = None,
) -> Registration:
    """`fiducials` are in scanner RAS. Without them the search begins at `start`, or at a guess."""
    found = _register(sensors, mri, fiducials, refine, start)
    return replace(found, warnings=mri.warnings + found.warnings)


def _register(
    sensors: Sensors, mri: Mri, fiducials: Array | None, refine: bool, start: Transform | None
) -> Registration:
    own = (
        template.fiducials()
        if sensors.standard_electrodes and sensors.fiducials is None
        else sensors.fiducials
    )
    anchors = np.empty((0, 3)), np.empty((0, 3))
    if fiducials is not None:
        if own is None:
            raise InputError("The recording has no digitised fiducials to match those of the MRI.")
        anchors = _checked(own, "The recording's"), _checked(fiducials, "The MRI's")
        start = match_points(*anchors, scaled=False)
    scalp, points = find_scalp(mri.volume), evened(digitised(sensors))
    lack = f"{mri.name} shows no scalp" if scalp is None else "the recording has no head shape"
    if not refine or scalp is None or len(points) < _FEWEST_POINTS:
        if fiducials is None or start is None:
            raise InputError(f"Co-registration needs the MRI's fiducials{f', as {lack}' * refine}.")
        found = judge(sensors, mri, start, fiducials)
        unrefined = (notices.only_fiducials_matched(mri.name, scalp is not None),) if refine else ()
        return replace(found, warnings=found.warnings + unrefined)
    best = _best_icp(points, scalp, start or first_guess(mri), anchors)[1]
    found = judge(sensors, mri, best, fiducials)
    free = np.empty((0, 3)), np.empty((0, 3))
    cost, mirrored = (
        _icp(points[:: 1 + len(points) // 600] * flip, scalp, best, free)[0] for flip in (1, MIRROR)
    )
    # Heads are nearly symmetric, so the gain must stand out from the points' scatter.
    if mirrored < 0.87 * cost and (cost - mirrored) * len(points) > 4:
        return replace(found, warnings=(notices.head_fits_mirror_image(mri.name), *found.warnings))
    return found


def fit_template(sensors: Sensors, start: Transform) -> Transform:
    """From the head to MNI space, with the template grown or shrunk to the head."""
    points, own = evened(digitised(sensors)), sensors.fiducials
    anchors = (
        (np.empty((0, 3)),) * 2
        if own is None
        else (own, template.head_to_mni()(template.fiducials()))
    )
    if own is not None:
        start = match_points(_checked(own, "The recording's"), anchors[1])
    if len(points) >= _FEWEST_POINTS:
        start = _icp(points, template.scalp(), start, (anchors[0], anchors[1]), scaled=True)[1]
    elif own is None:
        raise InputError("The recording has no head shape or fiducials to scale the template to.")
    size = np.linalg.det(start.matrix) ** (-1 / 3)
    if not 0.55 < size < 1.3:
        raise InputError(
            f"The head shape is {100 * size:.0f} % of the template's size, which is no head's."
        )
    return start


@lru_cache(maxsize=2)
def scalp_onto_template(anatomy: Anatomy) -> Transform:
    """From the head to MNI space, by the upper part of the MRI's scalp if it shows one."""
    points = np.empty((0, 3)) if anatomy.scalp is None else anatomy.scalp
    points, start = points[points[:, 2] > -0.03][::15], template.head_to_mni()
    if len(points) < _FEWEST_POINTS:
        return start
    return _icp(points, template.scalp(), start, (points[:0], points[:0]), scaled=True)[1]
