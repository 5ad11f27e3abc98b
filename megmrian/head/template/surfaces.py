"""The template's boundary-element surfaces, and their fit to a head without an MRI."""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from megmrian.head.coregistration import digitised
from megmrian.head.meshes import distances_to
from megmrian.head.rays import Rays, faired
from megmrian.head.shapes import fit_sphere
from megmrian.head.template import notices
from megmrian.head.template.doubts import doubts_about_distances, doubts_about_pose
from megmrian.head.template.placing import place_template, usable_fiducials
from megmrian.head.template.shape import template_radii
from megmrian.io.anatomy import template
from megmrian.model.arrays import Array, lengths, unit
from megmrian.model.bem import BemSurfaces
from megmrian.model.notices import Notices
from megmrian.model.sensors import Sensors
from megmrian.model.transform import Transform

_SKULL = 0.006
_UNDER_THE_BRAIN = 0.003
"""The base of fsaverage's, SPM's and FieldTrip's skulls lies 4 to 6 mm under the template brain."""
_SKULL_FOLLOWS = 0.5
"""Where the scalp stands out from the template's, this share is skull and the rest soft tissue."""
_LARGEST_BULGE = 0.012


@dataclass(frozen=True, eq=False)
class TemplateFit:
    head_to_mni: Transform
    """Affine, if it was fitted."""
    surfaces: BemSurfaces
    """In the head frame."""
    source: str
    """Such as "fitted to the electrodes"."""
    distances: Array
    """From the head shape's points, and then the electrodes, to the scalp."""
    electrodes: Array
    """What the lead field should take for `Sensors.electrodes`: standard ones follow the head."""
    warnings: Notices = ()


def _surfaces(head_to_mni: Transform, points: Array, skull_follows: float = 0) -> BemSurfaces:
    usual, (rays, stretch) = template_radii(), Rays.in_mni().moved(head_to_mni.inverse)
    upwards = Rays.in_mni().directions[:, 2]
    inner = (usual.inner_skull + _UNDER_THE_BRAIN * np.clip(-2 * upwards, 0, 1)) * stretch
    scalp = usual.scalp * stretch
    if len(points):
        bulge = _bulge(rays, scalp, points)
        vault = np.clip(upwards / 0.3 + 1.5, 0, 1)
        inner, scalp = inner + skull_follows * vault * bulge, scalp + bulge
    outer = faired(inner + np.minimum(_SKULL * stretch * rays.slant(inner), (scalp - inner) / 2), 2)
    return rays.nested(inner, outer, scalp)


def _bulge(rays: Rays, scalp: Array, points: Array) -> Array:
    """How far the head stands out from the scaled template, by Gaussian-process regression."""
    arms = points[:: 1 + len(points) // 500] - rays.origin
    heights = lengths(arms) - Rays(rays.origin, unit(arms)).radii_of(rays.surface(scalp))
    near = np.abs(heights) < _LARGEST_BULGE
    towards, heights = unit(arms[near]), heights[near]
    among, across = (np.exp((a @ towards.T - 1) / 0.45**2) for a in (towards, rays.directions))
    scatter = max(0.5, len(heights) / 120) * np.eye(len(heights))
    return across @ np.linalg.solve(among + scatter, heights)


@cache
def standard_head() -> BemSurfaces:
    """One for all caps, so that it is solved once."""
    return _surfaces(template.head_to_mni(), np.array(list(template.electrodes().values())))


def _unfitted(sensors: Sensors) -> TemplateFit:
    surfaces, electrodes = standard_head(), sensors.electrodes
    distances = distances_to(surfaces.surfaces[2], electrodes)
    source, warnings = "with standard electrode positions", []
    if not len(electrodes):
        source = "not fitted"
        warnings.append(notices.template_not_fitted())
    head_to_mni = template.head_to_mni()
    return TemplateFit(head_to_mni, surfaces, source, distances, electrodes, tuple(warnings))


def _on_a_sphere(electrodes: Array) -> bool:
    """As the makers of caps list them."""
    sphere = fit_sphere(electrodes)
    return bool(sphere and lengths(electrodes - sphere[0]).std() < 0.005 * sphere[1])


@lru_cache(maxsize=4)
def has_idealised_electrodes(sensors: Sensors) -> bool:
    """Whether they were not measured on this head."""
    return sensors.standard_electrodes or _on_a_sphere(sensors.electrodes)


def _fitted_to(sensors: Sensors) -> str:
    given = len(sensors.electrodes) and not sensors.standard_electrodes
    electrodes = (
        "schematic electrode positions" if _on_a_sphere(sensors.electrodes) else "the electrodes"
    )
    held = {"the head shape": len(sensors.head_shape), electrodes: given}
    return " and ".join(name for name, count in held.items() if count) or "the fiducials"


def fit_template_head(sensors: Sensors) -> TemplateFit:
    """The template turned, moved and scaled onto whatever was digitised.

    Raises `InputError` if that has no head's size.
    """
    points, electrodes = digitised(sensors), sensors.electrodes
    # Only MEG sensors tie the fiducials to anything when the electrodes are standard ones.
    anchored = not sensors.standard_electrodes or len(sensors.of_kind("mag", "grad"))
    if not len(points) and (usable_fiducials(sensors) is None or not anchored):
        return _unfitted(sensors)
    (pose, warnings), fitted_to = place_template(sensors, points), _fitted_to(sensors)
    head_to_mni = pose.head_to_mni
    warnings += doubts_about_pose(pose, fitted_to)
    if sensors.standard_electrodes:
        electrodes = head_to_mni.inverse(template.head_to_mni()(electrodes))
    shown = np.vstack([sensors.head_shape, electrodes])
    surfaces = _surfaces(head_to_mni, points, _SKULL_FOLLOWS)
    distances = distances_to(surfaces.surfaces[2], shown)
    names = sensors.named(np.flatnonzero(sensors.placed & (sensors.kinds == "eeg")))
    count = len(sensors.head_shape)
    warnings += doubts_about_distances(distances[:count], distances[count:], names)
    source = f"fitted to {fitted_to}"
    return TemplateFit(head_to_mni, surfaces, source, distances, electrodes, tuple(warnings))
