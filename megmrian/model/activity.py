"""A recording's samples, sorted into kinds of activity."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from megmrian.model.arrays import Array
from megmrian.model.dipole import Fit
from megmrian.model.errors import InputError
from megmrian.model.notices import Notices

Criterion = Literal["distinct", "variance", "ratio"]
MOST_CLUSTERS = 50


@dataclass(frozen=True)
class ActivitySettings:
    clusters: int = 4
    degree: int = 5
    criterion: Criterion = "distinct"
    smoothing: float = 0.25
    """In seconds: the coarsest wavelet that is denoised."""
    seed: int = 0

    def __post_init__(self) -> None:
        if not 2 <= self.degree <= 10:
            raise InputError(
                f"The degree of the harmonics must be from 2 to 10, not {self.degree}."
            )
        if self.clusters < 1 or not self.smoothing >= 0 or not 0 <= self.seed < 1 << 32:
            raise InputError("Give at least one cluster, and no negative smoothing or seed.")


@dataclass(frozen=True, eq=False)
class Dimension:
    """Grassberger and Procaccia's correlation dimension."""

    value: float | None
    """None where the local slopes show no plateau."""
    log_radii: Array
    """Evenly spaced decimal logarithms, in standard deviations of the series."""
    slopes: Array
    """(embedding dimension from 1, radius); NaN where too few pairs are that near."""
    points: int
    warnings: Notices = ()


@dataclass(frozen=True, eq=False)
class Cluster:
    amplitude: float
    """The RMS over its samples and the channels, in SI units."""
    field: Array
    """The main pattern beyond the quietest cluster's activity, on the good channels."""
    fit: Fit | None
    """Of that pattern."""
    sample_fits: tuple[Fit, ...]
    dimension: Dimension


@dataclass(frozen=True, eq=False)
class Activity:
    settings: ActivitySettings
    labels: Array
    """Each sample's cluster, from 0 for the quietest; -1 in bad stretches."""
    feature_names: tuple[str, ...]
    features: Array
    """(sample, 3), for an even share of the samples."""
    feature_labels: Array
    clusters: tuple[Cluster, ...]

    def stretches(self, cluster: int) -> Array:
        """(stretch, 2)"""
        edges = np.diff(self.labels == cluster, prepend=False, append=False)
        return np.flatnonzero(edges).reshape(-1, 2)
