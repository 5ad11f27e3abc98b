"""Whether the surfaces of a boundary-element model are sound, and belong to an MRI."""

from itertools import pairwise

import numpy as np

from megmrian.head import notices
from megmrian.head.meshes import distances_to, encloses
from megmrian.head.mni import register_to_mni
from megmrian.head.scalp import find_scalp, heights_above
from megmrian.head.t1.brain import brain_radii
from megmrian.head.t1.normalised import NormalisedT1, normalised
from megmrian.head.t1.skin import find_skin
from megmrian.model.anatomy import Mri, Surface
from megmrian.model.arrays import Array
from megmrian.model.bem import SURFACE_NAMES, BemSurfaces
from megmrian.model.errors import InputError
from megmrian.model.notices import Notice, Notices
from megmrian.runtime.progress import silent

_REMEDY = "repair the surfaces, or make new ones from the T1 with `megmrian head`."
_TOUCHING = 1e-5
_LIMITS = {
    "inner skull": (0.005, (-0.003, 0.007), 0.004),
    "scalp": (0.0035, (-0.004, 0.003), 0.003),
}
"""The largest shift, the range of the mean height over the brain or skin, the largest scatter.
Other programs' sound surfaces reach shifts of 4 mm at the inner skull and 3 mm at the scalp."""


def check_nested(surfaces: BemSurfaces, name: str) -> None:
    """Raises `InputError` unless each surface is closed, faces outwards and lies in the next."""
    named = list(zip(SURFACE_NAMES, surfaces.surfaces, strict=False))
    for which, surface in named:
        if fault := _fault(surface):
            raise InputError(f"{name}: the {which} {fault}; {_REMEDY}")
    for (inner_name, inner), (outer_name, outer) in pairwise(named):
        own, others = _samples(inner), _samples(outer)
        outside, inside = own[~encloses(outer, own)], others[encloses(inner, others)]
        if len(outside) > 0.99 * len(own) and distances_to(outer, own[::20]).max() > _TOUCHING:
            raise InputError(
                f"{name}: the {inner_name} lies wholly outside the {outer_name}, so the surfaces "
                f"are in the wrong order or in different frames; {_REMEDY}"
            )
        depths = np.append(distances_to(outer, outside), distances_to(inner, inside))
        if depths.max(initial=0) > _TOUCHING:
            raise InputError(
                f"{name}: the {inner_name} and the {outer_name} cross, by up to "
                f"{1000 * depths.max():.2g} mm; {_REMEDY}"
            )
        if len(depths) or distances_to(outer, inner.vertices).min() < _TOUCHING:
            raise InputError(f"{name}: the {inner_name} touches the {outer_name}; {_REMEDY}")


def _edges(surface: Surface) -> Array:
    return surface.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)


def _samples(surface: Surface) -> Array:
    """The vertices and the middles of the edges, which can cross where no vertex does."""
    edges = _edges(surface)
    middles = surface.vertices[edges[edges[:, 0] < edges[:, 1]]].mean(axis=1)
    return np.vstack([surface.vertices, middles])


def _fault(surface: Surface) -> str | None:
    vertices, triangles = surface.vertices, surface.triangles
    if len(triangles) < 4 or triangles.min() < 0 or triangles.max() >= len(vertices):
        return "has triangles that do not match its vertices"
    if not np.isfinite(vertices).all():
        return "has vertices that are not numbers"
    if not 0.04 < (size := np.ptp(vertices, axis=0).max()) < 0.5:
        return f"is {1000 * size:.3g} mm across, so its unit must be wrong"
    sharers = np.unique(np.sort(_edges(surface), axis=1), axis=0, return_counts=True)[1]
    if (sharers == 1).any():
        return f"is open along {np.sum(sharers == 1)} edges"
    if (sharers > 2).any():
        return f"branches at {np.sum(sharers > 2)} edges"
    if unused := len(vertices) - len(np.unique(triangles)):
        return f"has vertices that belong to no triangle ({unused})"
    if len(np.unique(_edges(surface), axis=0)) < triangles.size:
        return "has triangles that face opposite ways"
    a, b, c = vertices[triangles.T]
    if flat := np.sum(np.linalg.norm(np.cross(b - a, c - a), axis=1) < 1e-14):
        return f"has triangles without area ({flat})"
    if np.linalg.det(vertices[triangles] - vertices.mean(axis=0)).sum() < 0:
        return "is inside out, with its triangles facing inwards"
    return None


def mismatch_with_mri(surfaces: BemSurfaces, mri: Mri) -> Notices:
    """Warnings if surfaces in scanner RAS do not follow this MRI's brain and skin."""
    try:
        t1 = normalised(mri, register_to_mni(mri))
    except InputError:
        return _mismatch_without_brain(surfaces, mri)
    if not encloses(surfaces.inner_skull, t1.rays.origin[None])[0]:
        return (notices.bem_misses_brain(mri.name),)
    brain = brain_radii(t1, silent)
    # Programs disagree about the skull's base and the face, and defacing removes them.
    vault = t1.in_mni(brain)[:, 2] > -0.01
    found = [_misfit(t1, surfaces.inner_skull, "inner skull", brain, vault)]
    if len(surfaces.surfaces) == 3:
        skin = find_skin(t1, brain, silent)
        if skin.seen[vault].mean() > 0.5:
            found.append(_misfit(t1, surfaces.surfaces[2], "scalp", skin.radii, vault & skin.seen))
    return tuple(filter(None, found))


def _misfit(
    t1: NormalisedT1, surface: Surface, which: notices.Layer, radii: Array, used: Array
) -> Notice | None:
    """Heights over the scan's surface are split into a shift, a margin and what is left."""
    heights = np.minimum((t1.rays.radii_of(surface) - radii) / t1.rays.slant(radii), 0.1)[used]
    design = np.column_stack([t1.rays.surface(radii).normals[used], np.ones(used.sum())])
    solution = np.linalg.lstsq(design, heights)[0]
    shift, margin = np.linalg.norm(solution[:3]), heights.mean()
    scatter = np.quantile(np.abs(heights - design @ solution), 0.9)
    largest_shift, (lowest, highest), largest_scatter = _LIMITS[which]
    if shift > largest_shift:
        return notices.bem_shifted(t1.name, which, 1000 * float(shift))
    if not lowest < margin < highest or scatter > largest_scatter:
        return notices.bem_misshapen(t1.name, which, 1000 * np.abs(heights).max())
    return None


def _mismatch_without_brain(surfaces: BemSurfaces, mri: Mri) -> Notices:
    """For a scan of another contrast, which still shows the skin."""
    skin = find_scalp(mri.volume)
    if skin is None:
        return (notices.bem_unchecked(mri.name),)
    vertices = surfaces.surfaces[-1].vertices
    upper = vertices[vertices[:, 2] > vertices[:, 2].max() - 0.08]
    heights = heights_above(skin, upper)[0]
    if len(surfaces.surfaces) == 3:
        fits = np.quantile(np.abs(heights), 0.75) < 0.004
    else:
        fits = -0.028 < np.quantile(heights, 0.05) < np.quantile(heights, 0.95) < -0.004
    return () if fits else (notices.bem_off_mri_scalp(mri.name),)
