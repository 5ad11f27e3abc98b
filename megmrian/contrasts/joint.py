"""The joint split's sources of both conditions together, and their power in each piece.

The model of a stretch is Σ = s Σ₀ + Σₖ vₖ hₖ hₖ'. The fields hₖ and the noise Σ₀ are found once.
Each trial or block then gets its own variances vₖ and s, whichever condition it belongs to.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from megmrian.contrasts.filters import powers_of
from megmrian.contrasts.places import Places
from megmrian.contrasts.segments import Edges
from megmrian.forward.lead_field import Forward
from megmrian.model.arrays import Array, lengths, unit
from megmrian.model.tomogram import Likelihoods, Prior, Shares
from megmrian.search.scan import Scan
from megmrian.tomography.joint.courses import goodness_of
from megmrian.tomography.joint.mixture import Space, whitener_of
from megmrian.tomography.joint.search import find_sources
from megmrian.tomography.joint.split import stretches_of
from megmrian.tomography.likelihoods import likelihoods_of_fields
from megmrian.tomography.shares import priors_at, spread_over

_MOST_SAMPLES = 4000
_ROUNDS = 10
_EVEN_SHARE = 0.003
"""Of the power. It is spread evenly and follows the noise, so that a place without any source
shows the noise's ratio, and not that of the least distant source."""
_PATCH = 0.02
"""The map's tolerance. It is the same for all dipoles, each of which stands for a patch of cortex:
with their own, the unsure ones would wash out the ratios of the others."""
_FLUID = 0.01
"""What lies further outside the grey matter, and outside the brain, is the eyes' or a muscle's."""


@dataclass(frozen=True, eq=False)
class Variances:
    """Fits the vₖ and s by maximum likelihood, in the span of the fields, where Σ₀ is white."""

    whitener: Array
    """(channel, lane)"""
    basis: Array
    """(lane, dimension)"""
    fields: Array
    """(dimension, source)"""
    rank: int

    def of(self, covariance: Array) -> Array:
        """The vₖ, and last s. A filter alone would let each source leak into its neighbours."""
        whitened = self.whitener.T @ covariance @ self.whitener
        inside, fields = self.basis.T @ whitened @ self.basis, self.fields
        same, others = np.eye(len(inside)), max(self.rank - len(inside), 0)
        left = max(np.trace(whitened) - np.trace(inside), 0)
        noise = (np.vdot(np.linalg.inv(same + fields @ fields.T), inside) + left) / self.rank
        variances = np.full(fields.shape[1], noise)
        for _ in range(_ROUNDS if noise > 0 else 0):
            inverse = np.linalg.inv(noise * same + fields * variances @ fields.T)
            seen = inverse @ inside @ inverse
            variances *= np.sqrt(powers_of(fields.T, seen).clip(0) / powers_of(fields.T, inverse))
            noise *= np.sqrt((seen.trace() + left / noise**2) / (inverse.trace() + others / noise))
        return np.append(variances, noise)


@dataclass(frozen=True, eq=False)
class JointFilters:
    """What it measures is the power of each dipole's weighted field, and last the even share."""

    variances: Variances
    sizes: Array
    """The power that each of the variances stands for."""
    positions: Array
    weights: Array
    """(dipole, channel). Each gives a signal with the power of the dipole's weighted field."""
    remainder: Array
    """The form of the even share."""
    shares: Array
    """(value, region)"""
    spread: Array
    """(value, node)"""

    def measure(self, covariance: Array) -> Array:
        powers = self.variances.of(covariance) * self.sizes
        # Sources in the chest are only kept out of the others.
        return np.append(powers[: len(self.positions)], powers[-1])

    def of_regions(self, measured: Array) -> Array:
        return measured @ self.shares

    def of_nodes(self, measured: Array, covariances: Array) -> Array:
        return measured @ self.spread

    def form(self, region: int) -> Array:
        shares = self.shares[:, region]
        return self.weights.T * shares[:-1] @ self.weights + shares[-1] * self.remainder


def joint_stretches(band: Edges, seconds: float) -> list[Edges]:
    """The band, cut as a tomogram of so long a recording would cut it."""
    edges = np.linspace(*band, max(round((band[1] - band[0]) * seconds), 1) + 1)
    return [(float(edges[own.start]), float(edges[own.stop])) for own in stretches_of(edges[:-1])]


def _samples_with(covariance: Array, count: int) -> Array:
    """So many, with this covariance: the search asks nothing else of its samples."""
    values, vectors = np.linalg.eigh(covariance)
    roots = (vectors * np.sqrt(values.clip(0) * count)).T[::-1][:count]
    return np.pad(roots, ((0, count - len(roots)), (0, 0)))


@dataclass(frozen=True, eq=False)
class JointSearch:
    """What all stretches of frequencies share."""

    space: Space
    places: Places
    scales: Array
    """They weigh the channels, as in a tomogram."""
    shares: Shares
    prior: Prior

    def _over_nodes(self, fields: Array, positions: Array, goodness: Array) -> tuple[Array, Array]:
        """(dipole, node): shared as in a tomogram's table, and as patches for the map."""
        forward, nodes, brain = self.space.forward, self.places.positions, self.places.brain
        if not len(positions):
            return np.empty((0, len(nodes))), np.empty((0, len(nodes)))
        found, placed = Likelihoods.none(), (brain.segmentation, brain.from_head)
        if self.shares == "likely":
            within = np.zeros(len(positions), bool)
            found = likelihoods_of_fields(forward, fields, positions, goodness, within)
        spread = spread_over(positions, found, *placed, self.prior)
        gaps, nearest = KDTree(nodes).query(spread.points)
        inside = (gaps < _FLUID) | (placed[0].cells.nearest(placed[1](spread.points)) > 0)
        rows = spread.weights.toarray() * inside
        exact = np.array([np.bincount(nearest, row, len(nodes)) for row in rows])
        if self.shares == "nearest":
            return exact, exact
        smooth = _patches(forward, nodes, fields)
        smooth *= priors_at(nodes, *placed, self.prior)
        return exact, smooth * (exact.sum(axis=1) / smooth.sum(axis=1))[:, None]

    def filters(self, pooled: Array, freedom: float, pulse: Callable[[], None]) -> JointFilters:
        """`freedom` counts the independent samples behind the covariance."""
        same, members = np.eye(len(pooled)), self.places.members
        to_lanes = self.space.forward.whiten(same).astype(np.float64)
        count = min(max(round(freedom), 2), _MOST_SAMPLES)
        samples = _samples_with(to_lanes.T @ pooled @ to_lanes, count)
        mixture, size = find_sources(self.space, samples, pulse)
        lanes, fields, goodness = np.empty((0, to_lanes.shape[1])), same[:0], np.empty(0)
        covariance = mixture.noise_covariance
        if len(mixture):
            lanes, fields = mixture.fields, size * mixture.topographies
            covariance = mixture.covariance
        # Each source's expected course, as a multiple of its field
        expected = np.linalg.solve(covariance, lanes.T) / size
        if len(mixture):
            amounts = samples @ expected
            goodness = goodness_of(mixture, amounts, samples / size - amounts @ lanes)
        weights, sizes = (to_lanes @ expected).T, lengths(fields * self.scales) ** 2
        left = (same - weights.T @ fields) * self.scales
        even, remainder = _EVEN_SHARE * pooled.diagonal() @ self.scales**2, left @ left.T
        weights = weights * np.sqrt(sizes / powers_of(weights, pooled))[:, None]

        own, whitener = slice(len(mixture.positions)), whitener_of(mixture.noise_covariance)
        basis, spanned = np.linalg.qr(whitener @ lanes.T)
        exact, smooth = (
            np.vstack([each, np.full(members.shape[1], 1 / members.shape[1])])
            for each in self._over_nodes(fields[own], mixture.positions, goodness[own])
        )
        return JointFilters(
            Variances(to_lanes @ whitener.T / size, basis, spanned, self.space.rank),
            np.append(sizes, even),
            mixture.positions,
            weights[own],
            remainder * even / np.vdot(remainder, pooled),
            exact @ members.T,
            smooth,
        )


def _patches(forward: Forward, nodes: Array, fields: Array) -> Array:
    scores = Scan.of(forward, nodes).scores(unit(forward.whiten(fields)).astype(np.float32))
    excess = scores.max(axis=1, keepdims=True) - scores
    return np.exp(-excess.astype(np.float64) / _PATCH)
