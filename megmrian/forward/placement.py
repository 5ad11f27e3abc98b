"""Where the head lies in an MRI, and whether that can be believed."""

import numpy as np
from scipy.spatial import KDTree

from megmrian.forward.shapes import fit_sphere, without_face
from megmrian.io import template
from megmrian.io.electrodes import standard_positions
from megmrian.model.anatomy import Anatomy, Mri, Volume
from megmrian.model.arrays import Array, directions, lattice
from megmrian.model.sensors import Sensors
from megmrian.model.transform import Transform, match_points

_LARGEST_BRAIN = 2.2e-3
"""In m³. An MRI with less tissue is taken to hold no scalp."""


def place_head(sensors: Sensors, mri: Mri | None, head_to_surface: Transform | None) -> Anatomy:
    """By the -trans.fif if there is one; else as the template head, which needs MNI space."""
    if mri is None:
        transform, warnings = _onto_template(sensors)
        return Anatomy(transform, "template", warnings=warnings)
    if head_to_surface is not None:
        transform = head_to_surface.then(mri.surface_to_scanner)
        scalp = find_scalp(mri.volume)
        scalp = None if scalp is None else transform.inverse(scalp)
        warnings = mri.warnings + _check_fit(sensors, mri, transform, scalp)
        return Anatomy(transform, "transform", mri, scalp, warnings)
    transform, warnings = _onto_template(sensors)
    if mri.says_mni or _likeness_to_template(mri.volume) > 0.5:
        return Anatomy(transform, "template", mri, None, mri.warnings + warnings)
    warning = f"{mri.name} is not co-registered with the recording: open its -trans.fif."
    return Anatomy(transform, "nothing", mri, None, (*mri.warnings, warning))


def _onto_template(sensors: Sensors) -> tuple[Transform, tuple[str, ...]]:
    """By the fiducials, unless the electrodes show that the file's frame has another origin."""
    transform, electrodes = template.head_to_mni(), sensors.electrodes
    sphere = fit_sphere(electrodes)
    if sensors.standard_electrodes or sphere is None or len(sensors.head_shape):
        return transform, ()
    standard = standard_positions(sensors.named(np.flatnonzero(sensors.placed)))
    own = sensors.positions[sensors.placed]
    named = np.isfinite(standard).all(axis=1)
    if named.sum() >= max(8, len(electrodes) / 2):
        if np.median(np.linalg.norm(own[named] - standard[named], axis=1)) < 0.015:
            return transform, ()
        matched = match_points(own[named], standard[named])
        misfit = np.median(np.linalg.norm(matched(own[named]) - standard[named], axis=1))
        doubt = (
            f"The electrodes lie {1000 * misfit:.0f} mm from where their names put them, at best: "
            "their positions may be mirrored or mislabelled."
        )
        return matched.then(transform), (doubt,) if misfit > 0.025 else ()
    usual = fit_sphere(without_face(template.head_shape()))
    assert usual is not None
    if np.linalg.norm(sphere[0] - usual[0]) < 0.02:
        return transform, ()
    scale = usual[1] / sphere[1]
    doubt = (
        "The electrodes are not in the head frame, so they were centred on the template; its "
        "coordinates hold only if x points right, y forwards and z up."
    )
    return Transform.of(scale * np.eye(3), usual[0] - scale * sphere[0]).then(transform), (doubt,)


def _likeness_to_template(volume: Volume) -> float:
    """The correlation with the template brain, in and just around it."""
    brain = template.mri().volume
    points = lattice(brain.box, 0.005)
    reference = brain.at(points)
    own = volume.at(points[reference > 0])
    return float(np.corrcoef(own, reference[reference > 0])[0, 1]) if own.std() > 0 else 0.0


def find_scalp(volume: Volume, count: int = 6000) -> Array | None:
    """Where rays from the head's middle last leave tissue, in scanner RAS; None without a scalp."""
    spacing = 0.004
    points = lattice(volume.box, spacing)
    values = volume.at(points)
    threshold = 0.25 * values[values > values.mean()].mean() if np.ptp(values) else np.inf
    tissue = points[values > threshold]
    if len(tissue) * spacing**3 < _LARGEST_BRAIN:
        return None
    top = np.quantile(tissue[:, 2], 0.999)
    middle = tissue[tissue[:, 2] > top - 0.15].mean(axis=0)
    rays, steps = directions(count), np.arange(0.14, 0.04, -0.001)
    inside = volume.at(middle + rays[:, None] * steps[:, None]) > threshold
    # Three samples in a row, so that specks in the air do not count.
    solid = inside[:, :-2] & inside[:, 1:-1] & inside[:, 2:]
    first = solid.argmax(axis=1)
    scalp = middle + rays * (steps[first, None] + 0.0005)
    return scalp[first > 0]


def _check_fit(
    sensors: Sensors, mri: Mri, head_to_mri: Transform, scalp: Array | None
) -> tuple[str, ...]:
    advice = "check that the recording, the MRI and the transform belong together."
    if not mri.volume.at(head_to_mri(lattice(np.outer([-0.02, 0.05], np.ones(3)), 0.01))).any():
        return (f"The transform puts the head outside {mri.name}: {advice}",)
    measured = sensors.electrodes[: 0 if sensors.standard_electrodes else None]
    points = without_face(np.vstack([sensors.head_shape, measured]))
    if scalp is None or len(points) < 8:
        return ()
    distance = np.median(KDTree(scalp).query(points)[0])
    if distance > 0.007:
        return (f"The head shape lies {1000 * distance:.0f} mm off the MRI's scalp: {advice}",)
    return ()
