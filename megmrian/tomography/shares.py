"""A source's power, shared among all the places that could have made its field."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from megmrian.io.anatomy import template
from megmrian.io.anatomy.segmentations import aal, tissue_of
from megmrian.model.arrays import Array, lengths
from megmrian.model.notices import Notices
from megmrian.model.regions import Segmentation
from megmrian.model.tomogram import Likelihoods, Prior, Shares, Tomogram
from megmrian.model.transform import Transform
from megmrian.tomography import notices
from megmrian.tomography.extracranial import by_the_face

_BURIED, _HINDBRAIN, _NOT_GREY = 1 / 2, 1 / 8, 1 / 100
"""Priors, beside 1 for the grey matter of the lobes and the diencephalon.

Activity that is spread over the cortex gives a dipole below it, where the buried structures lie.
"""
_BEFORE_THE_TEMPLES = 0.05
"""The head's y beyond which the floor of the skull is the roof of the orbits."""


def with_shares(
    tomogram: Tomogram, shares: Shares | None = None, prior: Prior | None = None
) -> Tomogram:
    """The same sources, shared in another way. None leaves a choice as it is."""
    own = tomogram.settings
    settings = replace(own, shares=shares or own.shares, prior=prior or own.prior)
    return tomogram if settings == own else replace(tomogram, settings=settings)


def shares_used(tomogram: Tomogram) -> Shares:
    """A tomogram without likelihoods can only give each source to its own place."""
    return "nearest" if tomogram.likelihoods is None else tomogram.settings.shares


def notes_on_shares(shares: Shares, prior: Prior) -> Notices:
    """What such shares assume."""
    if shares == "nearest":
        return (notices.shares_nearest(),)
    grey = notices.prior_of_grey(1 / _NOT_GREY)
    cerebrum = notices.prior_of_cerebrum(1 / _HINDBRAIN, 1 / _BURIED)
    priors = {"cerebrum": (grey, cerebrum), "grey": (grey,), "none": ()}
    return (notices.shares_likely(), *priors[prior])


def about_shares(tomogram: Tomogram) -> Notices:
    """What the tomogram's table and maps assume."""
    found, used = tomogram.likelihoods, shares_used(tomogram)
    if tomogram.patterns.components is not None and used != tomogram.settings.shares:
        return (notices.shares_not_stored(),)
    if used == "likely" and found is not None and not found.counts.any():
        return ()
    return notes_on_shares(used, tomogram.settings.prior)


def to_atlas(tomogram: Tomogram) -> Transform:
    """From the head to MNI space; by the fiducials, if nothing better is known."""
    if tomogram.in_mni:
        return tomogram.head_to_mri
    return tomogram.head_to_mni or template.head_to_mni()


def priors_at(nodes: Array, labels: Segmentation, from_head: Transform, prior: Prior) -> Array:
    """How likely a source is at each node of the head, before its field is seen."""
    if prior == "none":
        return np.ones(len(nodes))
    of_tissue = {"cerebrum": 1.0, "buried": _BURIED, "hindbrain": _HINDBRAIN}
    if prior == "grey":
        of_tissue = dict.fromkeys(of_tissue, 1.0)
    points = from_head(nodes)
    found, places = np.unique(labels.labels.nearest(points), return_inverse=True)
    tissues = [tissue_of(labels.names[label]) if label else "other" for label in found.tolist()]
    return np.array([of_tissue.get(tissue, _NOT_GREY) for tissue in tissues])[places]


@dataclass(frozen=True, eq=False)
class Spread:
    """Each distinct source, as `Patterns.distinct` counts them, over points of the head."""

    points: Array
    """Each source's own place, and then the nodes."""
    weights: Any
    """Sparse (source, point). Each row adds up to 1."""
    spacing: float = 0.0
    """Of the nodes."""

    @property
    def count(self) -> int:
        """Of the sources."""
        return int(self.weights.shape[0])

    def over_points(self, values: Array) -> Array:
        """Values (source, ...), such as powers, as (point, ...), with the same sum."""
        return self.weights.T @ values

    def in_spheres(self, spheres: Iterable[tuple[Array, float]]) -> Array:
        """How much of each point lies in any of them. A node is a cube, which a sphere may cut."""
        depths = np.full(len(self.points), -np.inf)
        for centre, radius in spheres:
            depths = np.maximum(depths, radius - lengths(self.points - centre))
        of_nodes = np.clip(0.5 + depths[self.count :] / self.spacing, 0, 1)
        return np.append(depths[: self.count] >= -1e-9, of_nodes)

    def within(self, inside: Array) -> Array:
        """Each source's share in a region, from how much of each point lies in that."""
        return self.weights @ inside.astype(np.float64)


def spread_over(
    points: Array, found: Likelihoods, labels: Segmentation, from_head: Transform, prior: Prior
) -> Spread:
    """Of sources at these points, the first of which have the likelihoods."""
    from scipy.sparse import csr_array

    count, owners = len(points), np.repeat(np.arange(len(found.counts)), found.counts)
    priors = priors_at(found.nodes, labels, from_head, prior)
    chances = priors[found.columns] * np.exp(-found.misfits / found.tolerances[owners])
    # The eyes have no grey matter, so its prior would draw them into the frontal lobes.
    eyes = by_the_face(points) & (points[:, 1] > _BEFORE_THE_TEMPLES)
    chances[(eyes & (labels.cells.nearest(from_head(points)) == 0))[owners]] = 0
    totals = np.bincount(owners, chances, count)
    sure, some = np.flatnonzero(totals == 0), chances > 0
    rows = np.append(sure, owners[some])
    columns = np.append(sure, count + found.columns[some].astype(int))
    weights = np.append(np.ones(len(sure)), chances[some] / totals[owners[some]])
    points = np.vstack([points, found.nodes])
    return Spread(
        points, csr_array((weights, (rows, columns)), (count, len(points))), found.spacing
    )


@lru_cache(maxsize=4)
def spread_of(
    tomogram: Tomogram, labels: Segmentation | None = None, from_head: Transform | None = None
) -> Spread:
    """The priors are by AAL, unless other labels are given with their placement."""
    from scipy.sparse import eye_array

    points, found = tomogram.sources.positions[tomogram.patterns.distinct[0]], tomogram.likelihoods
    if found is None or shares_used(tomogram) == "nearest" or not found.counts.any():
        return Spread(points, eye_array(len(points), format="csr"))
    labels, from_head = labels or aal(), from_head or to_atlas(tomogram)
    return spread_over(points, found, labels, from_head, tomogram.settings.prior)


def spread_powers(tomogram: Tomogram, powers: Array) -> tuple[Array, Array]:
    """From a power for each oscillation to the points of the head that hold any, and theirs."""
    spread = spread_of(tomogram)
    sums = spread.over_points(np.bincount(tomogram.patterns.distinct[1], powers, spread.count))
    return spread.points[sums > 0], sums[sums > 0]
