"""Spatial filters that are made once, of both conditions, and give the power of either."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Protocol

import numpy as np

from megmrian.contrasts.places import Places
from megmrian.contrasts.segments import Edges
from megmrian.imaging.scanner import Scanner
from megmrian.model.arrays import Array, lengths
from megmrian.tomography.joint.mixture import Space
from megmrian.tomography.joint.search import find_sources
from megmrian.tomography.joint.split import stretches_of

Method = Literal["joint", "dics", "eloreta"]
METHOD_NAMES: dict[Method, str] = {"joint": "Joint split", "dics": "DICS", "eloreta": "eLORETA"}

DICS_REG = 0.05
"""MNE's. An image needs more, but what a common filter cancels it cancels in both conditions."""
_MOST_SAMPLES = 4000
_KEPT = 0.999
"""Of a region's filters: the rest is not worth a time-frequency transform."""


def _powers(weights: Array, covariance: Array) -> Array:
    return np.sum(weights @ covariance * weights, axis=-1)


class Filters(Protocol):
    """Covariances are of the channel set's projected fields."""

    def of_regions(self, covariance: Array) -> Array: ...

    def of_nodes(self, covariance: Array) -> Array: ...

    def of_rhythms(self, covariance: Array) -> Array: ...

    def form(self, region: int) -> Array:
        """(channel, channel): Q, so that the region's power in a field x is x'Qx."""


@dataclass(frozen=True, eq=False)
class NodeFilters:
    """A beamformer's or eLORETA's."""

    places: Places
    weights: Array
    """(node, component, channel)"""

    @cached_property
    def _forms(self) -> Array:
        rows = (self.weights[own].reshape(-1, self.weights.shape[2]) for own in self.places.members)
        return np.array([own.T @ own for own in rows])

    def of_regions(self, covariance: Array) -> Array:
        return np.tensordot(self._forms, covariance)

    def of_nodes(self, covariance: Array) -> Array:
        flat = self.weights.reshape(-1, len(covariance))
        return _powers(flat, covariance).reshape(len(self.weights), -1).sum(axis=1)

    def of_rhythms(self, covariance: Array) -> Array:
        return np.empty(0)

    def form(self, region: int) -> Array:
        return self._forms[region]


def dics_filters(scanner: Scanner, places: Places, pooled: Array, reg: float) -> NodeFilters:
    trained = scanner.mixing @ pooled @ scanner.mixing.T
    return NodeFilters(places, scanner.dics_weights(places.positions, trained, reg))


@dataclass(frozen=True, eq=False)
class JointFilters:
    """The joint split's sources in one stretch of frequencies.

    What they leave unexplained is spread evenly, so a place without any source shows the ratio of
    that remainder, and not that of the least distant source.
    """

    places: Places
    positions: Array
    weights: Array
    """(source, channel). Each gives a signal with the power of the source's weighted field."""
    spread: Array
    """(source, node)"""
    remainder: Array
    """The form of what is left."""

    @cached_property
    def shares(self) -> Array:
        """(region, source)"""
        return self.places.members @ self.spread.T

    @cached_property
    def _sizes(self) -> Array:
        return self.places.members.mean(axis=1)

    def of_rhythms(self, covariance: Array) -> Array:
        return _powers(self.weights, covariance)

    def of_regions(self, covariance: Array) -> Array:
        left = np.vdot(self.remainder, covariance)
        return self.shares @ self.of_rhythms(covariance) + left * self._sizes

    def of_nodes(self, covariance: Array) -> Array:
        left = np.vdot(self.remainder, covariance)
        return self.of_rhythms(covariance) @ self.spread + left / self.spread.shape[1]

    def form(self, region: int) -> Array:
        own = self.weights.T * self.shares[region] @ self.weights
        return own + self._sizes[region] * self.remainder


def joint_stretches(band: Edges, seconds: float) -> list[Edges]:
    """The band, cut as a tomogram of so long a recording would cut it."""
    edges = np.linspace(*band, max(round((band[1] - band[0]) * seconds), 1) + 1)
    return [(float(edges[own.start]), float(edges[own.stop])) for own in stretches_of(edges[:-1])]


def _samples_with(covariance: Array, count: int) -> Array:
    """So many, with this covariance: the search asks nothing else of its samples."""
    values, vectors = np.linalg.eigh(covariance)
    roots = (vectors * np.sqrt(values.clip(0) * count)).T[::-1][:count]
    return np.pad(roots, ((0, count - len(roots)), (0, 0)))


def joint_filters(
    space: Space,
    places: Places,
    scales: Array,
    pooled: Array,
    freedom: float,
    pulse: Callable[[], None],
) -> JointFilters:
    """`scales` weigh the channels as a tomogram does. `freedom` counts independent samples."""
    forward, same = space.forward, np.eye(len(pooled))
    whitener = forward.whiten(same).astype(np.float64)
    count = min(max(round(freedom), 2), _MOST_SAMPLES)
    mixture, size = find_sources(space, _samples_with(whitener.T @ pooled @ whitener, count), pulse)
    if not len(mixture):
        nowhere = np.empty((0, len(places.positions)))
        return JointFilters(places, mixture.positions, same[:0], nowhere, np.diag(scales**2))
    # Each source's expected course, as a multiple of its field
    expected = np.linalg.solve(mixture.covariance, mixture.fields.T).T @ whitener.T / size
    fields = size * mixture.topographies
    left = (same - expected.T @ fields) * scales
    own = slice(len(mixture.positions))  # Those in the chest are only kept out of the others.
    weights = (
        expected[own] * (lengths(fields * scales) / np.sqrt(_powers(expected, pooled)))[own, None]
    )
    spread = places.spread(forward, fields[own], mixture.positions)
    return JointFilters(places, mixture.positions, weights, spread, left @ left.T)


def signals_of(form: Array, pooled: Array) -> Array:
    """(signal, channel): a few filters whose powers add up to the form's."""
    levels = np.sqrt(np.diag(pooled)).clip(1e-30)
    values, vectors = np.linalg.eigh(form * np.outer(levels, levels))
    rows = (vectors * np.sqrt(values.clip(0))).T / levels
    powers = _powers(rows, pooled)
    order = np.argsort(-powers)
    return rows[order[: 1 + np.cumsum(powers[order]).searchsorted(_KEPT * powers.sum())]]
