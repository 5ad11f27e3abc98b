"""Spatial filters that are made once, of both conditions, and give the power of either."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Protocol

import numpy as np

from megmrian.contrasts.places import Places
from megmrian.imaging.scanner import USUAL_LAMBDA2, Scanner, usual_reg
from megmrian.model.arrays import Array

Method = Literal["joint", "dics", "eloreta"]
METHOD_NAMES: dict[Method, str] = {"joint": "Joint split", "dics": "DICS", "eloreta": "eLORETA"}
GRIDS: dict[Method, float] = {"joint": 0.005, "dics": 0.005, "eloreta": 0.007}

_EEG_LOADING = 0.2
"""Of an image's. EEG's fields differ less from node to node, and its largest eigenvalue is often
an artifact's, so an image's loading would blur the two hemispheres."""
_KEPT = 0.999
"""Of a region's power: the rest is not worth a time-frequency transform."""


def powers_of(weights: Array, covariance: Array) -> Array:
    """Of the signals that filters (signal, channel) give."""
    return np.sum(weights @ covariance * weights, axis=-1)


class Filters(Protocol):
    """Covariances are of the channel set's projected fields."""

    def measure(self, covariance: Array) -> Array:
        """The few values that are kept of one piece."""

    def of_regions(self, measured: Array) -> Array:
        """From (piece, value) to (piece, region)."""

    def of_nodes(self, measured: Array, covariances: Array) -> Array:
        """(condition, node), from each condition's means of both."""

    def form(self, region: int) -> Array:
        """(channel, channel): Q, so that the region's power in a field x is x'Qx."""


@dataclass(frozen=True, eq=False)
class NodeFilters:
    """A beamformer's or eLORETA's. A region's power is the sum of its nodes'."""

    places: Places
    weights: Array
    """(node, component, channel)"""

    @cached_property
    def _forms(self) -> Array:
        rows = (self.weights[own].reshape(-1, self.weights.shape[2]) for own in self.places.members)
        return np.array([own.T @ own for own in rows])

    def measure(self, covariance: Array) -> Array:
        return np.tensordot(self._forms, covariance)

    def of_regions(self, measured: Array) -> Array:
        return measured

    def of_nodes(self, measured: Array, covariances: Array) -> Array:
        flat = self.weights.reshape(-1, self.weights.shape[2])
        powers = [powers_of(flat, own) for own in covariances]
        return np.reshape(powers, (len(powers), len(self.weights), -1)).sum(axis=2)

    def form(self, region: int) -> Array:
        return self._forms[region]


def dics_filters(scanner: Scanner, places: Places, pooled: Array) -> NodeFilters:
    trained = scanner.mixing @ pooled @ scanner.mixing.T
    reg = usual_reg(trained, False, GRIDS["dics"])
    if scanner.forward.channel_set.is_eeg:
        reg *= _EEG_LOADING
    return NodeFilters(places, scanner.dics_weights(places.positions, trained, reg))


def eloreta_filters(scanner: Scanner, places: Places) -> NodeFilters:
    """They depend on the head alone, so all bands share them."""
    return NodeFilters(places, scanner.eloreta_weights(places.positions, USUAL_LAMBDA2))


def signals_of(form: Array, pooled: Array) -> Array:
    """(signal, channel): a few filters whose powers add up to the form's."""
    levels = np.sqrt(np.diag(pooled))
    levels = np.where(levels > 0, levels, 1)
    values, vectors = np.linalg.eigh(form * np.outer(levels, levels))
    rows = (vectors * np.sqrt(values.clip(0))).T / levels
    powers = powers_of(rows, pooled)
    order = np.argsort(-powers)
    return rows[order[: 1 + np.cumsum(powers[order]).searchsorted(_KEPT * powers.sum())]]
