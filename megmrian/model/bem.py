"""The surfaces of a boundary-element model (BEM)."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from megmrian.model.anatomy import Surface
from megmrian.model.arrays import unit
from megmrian.model.notices import Notices
from megmrian.model.transform import Transform

SURFACE_NAMES = ("inner skull", "outer skull", "scalp")
USUAL_CONDUCTIVITIES = (0.3, 0.006, 0.3)
"""Of the brain, the skull and the scalp, in S/m."""


@dataclass(frozen=True, eq=False)
class BemSurfaces:
    """Closed and nested, from the inside out, in metres: the inner skull alone, or all three."""

    surfaces: tuple[Surface, ...]
    conductivities: tuple[float, ...] = USUAL_CONDUCTIVITIES
    """Just inside each surface."""
    warnings: Notices = ()

    @property
    def inner_skull(self) -> Surface:
        return self.surfaces[0]

    def moved(self, transform: Transform) -> "BemSurfaces":
        moved = (Surface(transform(each.vertices), each.triangles) for each in self.surfaces)
        return replace(self, surfaces=tuple(moved))


@cache
def icosphere(grade: int) -> Surface:
    """An icosahedron split `grade` times. Its first vertices are those of the grade before."""
    from scipy.spatial import ConvexHull

    if grade == 0:
        pairs = [(a, b * (1 + 5**0.5) / 2) for a in (-1, 1) for b in (-1, 1)]
        vertices = unit(np.array([np.roll([0, *pair], k) for k in range(3) for pair in pairs]))
    else:
        coarse = icosphere(grade - 1)
        edges = np.sort(coarse.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1)
        middles = coarse.vertices[np.unique(edges, axis=0)].sum(axis=1)
        vertices = np.vstack([coarse.vertices, unit(middles)])
    triangles = ConvexHull(vertices).simplices
    outwards = np.linalg.det(vertices[triangles]) > 0
    return Surface(vertices, np.where(outwards[:, None], triangles, triangles[:, ::-1]))
