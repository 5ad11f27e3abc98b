"""Where the template goes: by the electrodes' names, the fiducials, the frame or the shape."""

from itertools import permutations, product

import numpy as np

from megmrian.head.shapes import fit_sphere, without_face
from megmrian.head.template import notices
from megmrian.head.template.pose import NO_LANDMARKS, Landmarks, Pose, likeliest_pose
from megmrian.io.anatomy import template
from megmrian.io.sensors.electrodes import standard_positions
from megmrian.model.arrays import Array, lengths
from megmrian.model.notices import Notice
from megmrian.model.sensors import Sensors
from megmrian.model.transform import Transform, match_points

_FIDUCIAL_ERRORS = np.array([[0.006, 0.012, 0.015], [0.005, 0.005, 0.008], [0.006, 0.012, 0.015]])
"""Laboratories differ by 2 cm and more in which point of the ear they take."""
_FIDUCIAL_SHIFTS = np.array([[0.002, 0.009, -0.014], [0, 0, -0.004], [-0.002, 0.009, -0.014]])
"""People digitise the ears lower and further forwards than fsaverage has them."""
_CAP_ERROR = 0.012
_FEWEST_NAMES, _FEWEST_TO_TURN = 4, 24
_FAR_LANDMARK = 0.025
_POOR_COST, _DECISIVE = 12, 4


def _named(sensors: Sensors) -> tuple[Array, Array]:
    """The measured electrodes that have standard names, and those names' places in MNI space."""
    channels = np.flatnonzero(sensors.placed & (sensors.kinds == "eeg"))
    usual = standard_positions(sensors.named(channels))
    known = np.isfinite(usual.sum(axis=1))
    if sensors.standard_electrodes or known.sum() < max(_FEWEST_NAMES, len(channels) / 2):
        known[:] = False
    return sensors.positions[channels[known]], template.head_to_mni()(usual[known])


def _matched(own: Array, usual: Array) -> tuple[Transform, float]:
    """Without the worst pairs, which may be stray; and the median distance that is left."""
    gaps = lengths(own - np.median(own, axis=0))
    for _ in range(3):
        kept = gaps <= 2.5 * np.median(gaps)
        transform = match_points(own[kept], usual[kept])
        gaps = lengths(transform(own) - usual)
    return transform, float(np.median(gaps))


def _spread_out(points: Array) -> bool:
    """Whether points fix a frame, which those along one line do not."""
    if len(points) < 3 or not np.isfinite(points).all():
        return False
    return bool(np.linalg.svd(points - points.mean(axis=0), compute_uv=False)[1] > 0.04)


def usable_fiducials(sensors: Sensors) -> Array | None:
    own = sensors.fiducials
    usable = own is not None and _spread_out(own) and np.ptp(own, axis=0).max() < 0.25
    return own if usable else None


def _by_names(own: Array, usual: Array, start: Transform, fiducials: Landmarks) -> Landmarks:
    """A cap slips as a whole, so all its names say no more than four would on their own."""
    errors = np.full(own.shape, _CAP_ERROR * np.sqrt(max(1, len(own) / 4)))
    gaps = lengths(start(fiducials.own) - fiducials.in_mni)
    if not len(gaps) or np.median(gaps) > 1.5 * _FAR_LANDMARK:
        fiducials = NO_LANDMARKS
    return Landmarks(
        np.vstack([own, fiducials.own]),
        np.vstack([usual, fiducials.in_mni]),
        np.vstack([errors, fiducials.errors]),
    )


def _quarter_turns() -> list[Array]:
    """All 24, from no turn at all; the first four keep z up."""
    every = (
        np.eye(3)[list(order)] * signs
        for order in permutations(range(3))
        for signs in product((1, -1), repeat=3)
    )
    return sorted((turn for turn in every if np.linalg.det(turn) > 0), key=lambda t: -t[2, 2])


def _by_shape(points: Array, framed: Pose, start: Transform) -> tuple[Pose, list[Notice]]:
    """`framed`, unless the points fit decisively better with another origin or other axes."""
    own, usual = fit_sphere(points), fit_sphere(without_face(template.head_shape()))
    if own is None or usual is None:
        return framed, []
    centre = template.head_to_mni()(usual[0])
    elsewhere = np.linalg.norm(start(own[0]) - centre) > 1.5 * _FAR_LANDMARK
    count = 1 if len(points) < _FEWEST_TO_TURN else 24 if framed.cost > _POOR_COST else 4
    starts = []
    for turn in _quarter_turns()[:count]:
        linear = template.head_to_mni().matrix[:3, :3] @ turn * usual[1] / own[1]
        starts.append(Transform.of(linear, centre - linear @ own[0]))
    some = points[:: 1 + len(points) // 200]
    costs = np.array([likeliest_pose(some, NO_LANDMARKS, each, rounds=12).cost for each in starts])
    best = int(costs.argmin()) if costs.min() < costs[0] - _DECISIVE else 0
    if best:
        pose = likeliest_pose(points, NO_LANDMARKS, starts[best], tilted=True)
        return pose, [notices.points_turned()]
    if elsewhere or costs[0] < framed.cost - 2 * _DECISIVE:
        pose = likeliest_pose(points, NO_LANDMARKS, starts[0], tilted=True)
        return pose, [notices.points_centred("digitised points")]
    return framed, []


def place_template(sensors: Sensors, points: Array) -> tuple[Pose, list[Notice]]:
    """The pose for `points` on the scalp, and any doubt about their frame."""
    fiducials, warnings = NO_LANDMARKS, []
    if (own := usable_fiducials(sensors)) is not None:
        usual = template.head_to_mni()(template.fiducials()) + _FIDUCIAL_SHIFTS
        fiducials = Landmarks(own, usual, _FIDUCIAL_ERRORS)
    own, usual = _named(sensors)
    if _spread_out(own):
        start, misfit = _matched(own, usual)
        if misfit < _FAR_LANDMARK:
            return likeliest_pose(points, _by_names(own, usual, start, fiducials), start), []
        warnings.append(notices.electrodes_unlike_names(1000 * misfit))
    start = template.head_to_mni()
    if len(fiducials.own):
        start = match_points(fiducials.own, fiducials.in_mni)
    pose, doubts = _by_shape(points, likeliest_pose(points, fiducials, start), start)
    return pose, warnings + doubts
