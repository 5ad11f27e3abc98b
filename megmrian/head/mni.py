"""The affine map from a T1 to MNI space, by matching its brain with the ICBM152 template's.

Only the brain and a thin dark rim round it are compared. That rim is fluid and bone in a whole
head and empty in a skull-stripped scan, so both work, and neither face nor neck matters.
"""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from megmrian.head import notices
from megmrian.head.memo import kept_for
from megmrian.head.resampling import blurred, coarsened, covers, polynomials
from megmrian.io.anatomy import template
from megmrian.model.anatomy import Mri, Volume
from megmrian.model.arrays import Array, lattice
from megmrian.model.errors import InputError
from megmrian.model.notices import Notices
from megmrian.model.transform import Transform
from megmrian.runtime.disk_cache import Arrays
from megmrian.runtime.progress import Progress, silent

_STEP = "Registering the MRI to MNI space"
_MIDDLE = np.array([0, -0.02, 0.01])
"""Of the template's brain."""
_RIM = 0.004
_STARTS = 10
Sizes = tuple[float, ...]
_USUAL_SIZES, _ALL_SIZES = (0.78, 0.92), (0.65, 0.78, 0.92)
_FAILED, _DOUBTFUL = 0.43, 0.55
"""Limits of the quality. Real T1s reach 0.63 to 0.81, and wrong matches 0.33 at most."""
_GOOD = 0.68
"""Under this a second search is made, for strong shading and for an infant's size."""
_STEEPEST_TURN = 65
"""In degrees. Nobody lies in a scanner like that."""
_SHAPE_PRIOR = 0.15
"""How much stretch and shear cost, beside the share of the template left unexplained."""


@dataclass(frozen=True, eq=False)
class MniRegistration:
    mri_to_mni: Transform
    """From scanner RAS, in metres."""
    quality: float
    """The correlation with the template inside its brain, once shading is removed."""
    warnings: Notices = ()


@dataclass(frozen=True, eq=False)
class _Level:
    """The template at one blur, as samples."""

    sigma: float
    points: Array
    values: Array
    shading: Array
    """(point, term): the polynomials that the scan's gain may follow."""
    depths: Array
    """Under the brain's surface; negative in the rim."""


@cache
def _levels() -> tuple[_Level, ...]:
    from scipy.ndimage import distance_transform_edt

    brain = coarsened(template.mri().volume, 0.002)
    brain = Volume(np.pad(brain.data / brain.white, 5), _padded(brain.voxel_to_mri, 5))
    inside = brain.data > 0.1
    signed = distance_transform_edt(inside) - distance_transform_edt(~inside)
    depth = Volume(signed * brain.voxel_size[0], brain.voxel_to_mri)
    levels = []
    for sigma, spacing, degree in ((0.004, 0.011, 1), (0.0028, 0.007, 2), (0.0018, 0.0045, 2)):
        points = lattice(brain.box, spacing)
        points = points[depth.at(points) > -_RIM]
        values = blurred(brain, sigma).at(points)
        levels.append(_Level(sigma, points, values, polynomials(points, degree), depth.at(points)))
    return tuple(levels)


def _padded(voxel_to_mri: Transform, voxels: int) -> Transform:
    return Transform.of(np.eye(3), np.full(3, -voxels)).then(voxel_to_mri)


def _evened(volume: Volume) -> Volume:
    """Divided by the tissue's local brightness, for coils that light up the head's rim."""
    data = volume.data - np.quantile(volume.data[::2, ::2, ::2], 0.02)
    tissue = data > 0.4 * data.mean() + 0.1 * data[data >= data.mean()].mean()
    sums, counts = (
        blurred(coarsened(Volume(each, volume.voxel_to_mri), 0.006), 0.016)
        for each in (data * tissue, tissue)
    )
    floor = 0.01 * data[tissue].mean() if tissue.any() else 1
    gain = Volume((sums.data + floor) / (counts.data + 0.01), sums.voxel_to_mri)
    gains = gain.at(volume.voxel_to_mri(np.moveaxis(np.indices(volume.shape), 0, -1)))
    return Volume(data / np.where(gains > 0, gains, np.inf), volume.voxel_to_mri)


def _tamed(volume: Volume, name: str) -> tuple[Volume, Array]:
    """From 0 for air to about 1 for the brain, with fat held down; and the head's middle."""
    data = volume.data - np.quantile(volume.data[::2, ::2, ::2], 0.02)
    points = lattice(volume.box, 0.005)
    points = points[covers(volume, points)]
    values = Volume(data, volume.voxel_to_mri).at(points)
    bright = values[values > values.mean()] if len(values) else values
    if len(bright) < 1000 or not np.median(bright) > 0:
        raise InputError(f"{name} shows no head; give a T1-weighted MRI of the whole head.")
    tissue = points[values > 0.4 * np.median(bright)]
    middle = tissue[tissue[:, 2] > np.quantile(tissue[:, 2], 0.995) - 0.13].mean(axis=0)
    white = np.quantile(values[np.linalg.norm(points - middle, axis=1) < 0.055], 0.85)
    data = np.clip(data / max(white, 0.3 * np.median(bright)), 0, 1.4).astype(np.float32)
    return Volume(data, volume.voxel_to_mri), middle


def _starts(scan: Volume, middle: Array, level: _Level, sizes: Sizes) -> list[Transform]:
    """Maps from MNI to the scan: the best shift for each of the best turns and sizes."""
    from scipy.spatial.transform import Rotation

    arms, wanted = level.points[::3] - _MIDDLE, level.values[::3] - level.values[::3].mean()
    shifts = middle + 0.01 * np.array(list(product((-1, 0, 1), (-2, -1, 0, 1), (-2, -1, 0, 1, 2))))
    found = []
    for *angles, size in product((-40, -20, 0, 20, 40), (-22, 0, 22), (-22, 0, 22), sizes):
        linear = size * Rotation.from_euler("xyz", angles, degrees=True).as_matrix()
        centres = scan.voxel_to_mri.inverse(shifts) + 0.5
        offsets = arms @ (scan.voxel_to_mri.inverse.matrix[:3, :3] @ linear).T
        voxels = (centres.T[:, :, None] + offsets.T[:, None]).astype(np.intp)
        values = scan.data.take(np.ravel_multi_index(tuple(voxels), scan.shape, mode="clip"))
        match = values @ wanted / (values.std(axis=1) + 1e-6)
        found.append((match.max(), Transform.of(linear, shifts[match.argmax()] - linear @ _MIDDLE)))
    return [start for _, start in sorted(found, key=lambda pair: -pair[0])[:_STARTS]]


def _distortion(linear: Array) -> tuple[Array, Array]:
    """The strain away from a usual head, and its slope in a small linear map applied first."""
    metric = linear.T @ linear
    size = np.trace(metric) / 3
    strain = (metric / size - np.eye(3)) / 2 + 0.3 * np.log(np.sqrt(size) / 0.9) * np.eye(3)
    changes = np.eye(9).reshape(9, 3, 3)
    growth = np.trace(changes, axis1=1, axis2=2)[:, None, None] * np.eye(3) / 3
    slopes = (changes + changes.transpose(0, 2, 1)) / 2 - 0.7 * growth
    return strain.ravel(), slopes.reshape(9, 9).T


def _refined(
    scan: Volume, level: _Level, to_scan: Transform, rounds: int
) -> tuple[float, Transform]:
    """Gauss-Newton on template = gain(place) × scan + offset, with Cauchy's weights."""
    arms, spread = level.points - _MIDDLE, level.values.std()
    weights, cost, nudge = np.ones(len(arms)), np.inf, 0.5 * level.sigma
    for _ in range(rounds):
        probes = to_scan(
            level.points + nudge * np.vstack([np.zeros(3), np.eye(3), -np.eye(3)])[:, None]
        )
        seen, samples = covers(scan, probes).all(axis=0), scan.at(probes)
        if seen.mean() < 0.4:
            return np.inf, to_scan
        weights = weights * seen
        intensity = np.column_stack([level.shading * samples[0, :, None], np.ones(len(arms))])
        weighted = intensity.T * weights
        gains = np.linalg.lstsq(weighted @ intensity, weighted @ level.values)[0]
        gaps = (level.values - intensity @ gains) / spread
        gain = level.shading @ gains[:-1]
        strain, strain_slopes = _distortion(to_scan.matrix[:3, :3])
        cost = np.log1p(gaps[seen] ** 2).mean() + _SHAPE_PRIOR * strain @ strain
        cost += 0.2 * (1 - seen.mean())
        if np.median(gain) <= 0:
            return np.inf, to_scan
        weights = 1 / (1 + gaps**2)
        gradient = (samples[1:4] - samples[4:]).T * (gain / (2 * nudge * spread))[:, None]
        moves = (gradient[:, :, None] * arms[:, None]).reshape(-1, 9)
        design = np.column_stack([moves, gradient, intensity / spread])
        weighted = design.T * (weights * seen / seen.sum())
        normal, pull = weighted @ design, weighted @ gaps
        normal[:9, :9] += _SHAPE_PRIOR * strain_slopes.T @ strain_slopes
        pull[:9] -= _SHAPE_PRIOR * strain_slopes.T @ strain
        # Two brains never agree in detail, which makes plain Gauss-Newton steps too short.
        step = 1.6 * np.linalg.lstsq(normal, pull)[0]
        linear, shift = step[:9].reshape(3, 3), step[9:12]
        reach = 0.07 * np.linalg.norm(linear) + np.linalg.norm(shift)
        share = min(1, 2 * level.sigma / (reach + 1e-12))
        change = Transform.of(np.eye(3) + share * linear, share * (shift - linear @ _MIDDLE))
        to_scan = change.then(to_scan)
        if reach < 0.03 * level.sigma:
            break
    return float(cost), to_scan


def _quality(scan: Volume, level: _Level, to_scan: Transform) -> tuple[float, float]:
    """The correlation under the brain's surface, since any ball matches its outline; the cover."""
    seen = covers(scan, to_scan(level.points))
    used = seen & (level.depths > 0.004)
    if used.sum() < 100:
        return 0.0, 0.0
    pair = np.column_stack([scan.at(to_scan(level.points[used])), level.values[used]])
    own, usual = (pair - level.shading[used] @ np.linalg.lstsq(level.shading[used], pair)[0]).T
    return float(own @ usual / (np.linalg.norm(own) * np.linalg.norm(usual) + 1e-9)), seen.mean()


def _search(
    volume: Volume, name: str, sizes: Sizes, progress: Progress
) -> tuple[Transform, float, float]:
    coarse, middling, fine = _levels()
    progress(_STEP, 0.2)
    scan, middle = _tamed(volume, name)
    smooth, found = blurred(coarsened(scan, 0.004), coarse.sigma), []
    progress(_STEP, 0.3)
    for index, start in enumerate(_starts(smooth, middle, coarse, sizes)):
        progress(_STEP, 0.5 + 0.2 * index / _STARTS)
        found.append(_refined(smooth, coarse, start, 25))
    progress(_STEP, 0.7)
    smooth, best = blurred(scan, middling.sigma), sorted(found, key=lambda pair: pair[0])[:3]
    found = [_refined(smooth, middling, start, 12) for _, start in best]
    progress(_STEP, 0.85)
    smooth = blurred(scan, fine.sigma)
    to_scan = _refined(smooth, fine, min(found, key=lambda pair: pair[0])[1], 15)[1]
    progress(_STEP, 1.0)
    return to_scan, *_quality(smooth, fine, to_scan)


def _best(mri: Mri, progress: Progress) -> Arrays:
    progress(_STEP, 0.0)
    volume = coarsened(mri.volume, 0.002)
    found = [
        _search(volume, mri.name, _USUAL_SIZES, lambda step, share: progress(step, 0.7 * share))
    ]
    if found[0][1] < _GOOD:
        evened = _evened(volume)
        found += [
            _search(
                evened, mri.name, _ALL_SIZES, lambda step, share: progress(step, 0.7 + 0.3 * share)
            )
        ]
    progress(_STEP, 1.0)
    to_scan, *scores = max(found, key=lambda each: each[1])
    return {"to_scan": to_scan.matrix, "scores": np.array(scores)}


def register_to_mni(mri: Mri, progress: Progress = silent) -> MniRegistration:
    """Raises `InputError` if no brain is found that looks like a T1's."""
    best = kept_for(mri.volume, "registration", lambda: _best(mri, progress))
    to_scan, (quality, cover) = Transform(best["to_scan"]), best["scores"].tolist()
    left, sizes, right = np.linalg.svd(to_scan.matrix[:3, :3])
    if quality < _FAILED or not 0.55 < sizes[2] <= sizes[0] < min(1.25, 1.5 * sizes[2]):
        raise InputError(
            f"No brain in {mri.name} matches the template's (correlation {quality:.2f}), so it is "
            "no T1, shows too little of the brain, or its header has the wrong orientation or "
            "voxel size; give a T1-weighted MRI of the whole head."
        )
    warnings = []
    if quality < _DOUBTFUL:
        warnings.append(notices.mni_match_poor(mri.name, quality))
    if (turn := np.degrees(np.arccos(min(1, (np.trace(left @ right) - 1) / 2)))) > _STEEPEST_TURN:
        warnings.append(notices.mri_axes_doubtful(mri.name, turn))
    if cover < 0.85:
        warnings.append(notices.mri_lacks_brain(mri.name, 100 * (1 - cover)))
    return MniRegistration(to_scan.inverse, quality, tuple(warnings))
