"""Current dipoles and their fits."""

from dataclasses import dataclass

import numpy as np

from megmrian.model.arrays import Array


@dataclass(frozen=True, eq=False)
class Dipole:
    position: Array
    """Metres, in the head frame."""
    moment: Array
    """Ampere-metres, in the head frame."""

    @property
    def strength(self) -> float:
        return float(np.linalg.norm(self.moment))


@dataclass(frozen=True, eq=False)
class Fit:
    """Dipoles, and how well they explain the field at one time."""

    time: float
    dipoles: tuple[Dipole, ...]
    goodness: float
    confidence_volumes: tuple[float | None, ...]
    """95 %, in m³, for each dipole; None where the data do not determine its position."""
    warnings: tuple[str, ...] = ()
