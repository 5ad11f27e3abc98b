"""From covariances to the power at each node."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from megmrian.forward.lead_field import Forward
from megmrian.imaging import solvers
from megmrian.model.arrays import Array
from megmrian.model.errors import InputError
from megmrian.runtime.parallel import blocks
from megmrian.runtime.progress import Progress

USUAL_LAMBDA2 = 1 / 9
"""MNE's, for a signal three times the noise."""
_LOADING, _BRIEF_LOADING = 0.02, 0.4
_FINE_GRID = 0.005
_NODES_AT_ONCE = 3000
_MOST_GAINS = 40_000_000
"""MNE's eLORETA holds about eight copies of the lead field."""
_NAM = 1e-9


def usual_reg(trained: Array, brief: bool, step: float) -> float:
    """A beamformer's loading as MNE counts it, which is by the mean eigenvalue.

    A filter cancels a source whose field differs from the nearest node's, and the stronger the
    source, the smaller the difference that it takes. So the loading follows the largest eigenvalue,
    half for the errors of the head model, and half for the nodes' distance.
    A `brief` covariance also holds chance correlations between a source and the noise.
    """
    powers = np.linalg.eigvalsh(trained.real)
    coarseness = max(step / _FINE_GRID, 1) ** 2
    share = _BRIEF_LOADING if brief else _LOADING * (1 + coarseness) / 2
    return float(share * powers[-1] / powers.mean())


@dataclass(frozen=True, eq=False)
class Scanner:
    forward: Forward
    mixing: Array
    """(virtual channel, channel)"""

    def gain(self, positions: Array) -> Array:
        fields = self.forward.gain(positions).reshape(3 * len(positions), -1)
        return (fields @ self.mixing.T).reshape(len(positions), 3, -1)

    def goodness(self, positions: Array, imaged: Array) -> Array:
        bases = np.linalg.svd(self.gain(positions), full_matrices=False)[2]
        bases = bases[:, : self.forward.components]
        return np.sum(bases @ imaged.real * bases, axis=(1, 2)) / np.trace(imaged.real)

    def _scan(self, solve: Callable[..., Array], positions: Array, progress: Progress) -> Array:
        """Each node's filter is its own, so that they can be made a few at a time."""
        powers = np.empty(len(positions))
        for part in blocks(len(positions), _NODES_AT_ONCE):
            progress("Scanning", part.start / len(positions))
            # MEG barely sees a radial moment, even in a realistic head.
            planar = not self.forward.channel_set.has_eeg
            powers[part] = solve(positions[part], self.gain(positions[part]), planar=planar)
        return powers

    def lcmv(
        self, positions: Array, trained: Array, imaged: Array, reg: float, progress: Progress
    ) -> Array:
        solve = partial(solvers.lcmv, trained=trained, imaged=imaged, reg=reg)
        return self._scan(solve, positions, progress)

    def dics(
        self, positions: Array, trained: Array, imaged: Array, reg: float, progress: Progress
    ) -> Array:
        solve = partial(solvers.dics, trained=trained, imaged=imaged, reg=reg)
        return self._scan(solve, positions, progress)

    def dics_weights(self, positions: Array, trained: Array, reg: float) -> Array:
        """(node, 1, channel), for the real channels."""
        planar = not self.forward.channel_set.has_eeg
        parts = [
            solvers.dics_weights(positions[part], self.gain(positions[part]), trained, reg, planar)
            for part in blocks(len(positions), _NODES_AT_ONCE)
        ]
        return np.concatenate(parts) @ self.mixing

    def _check_room(self, positions: Array) -> None:
        if 3 * len(positions) * len(self.mixing) > _MOST_GAINS:
            raise InputError(
                f"eLORETA on {len(positions)} nodes and {len(self.mixing)} channels would outgrow "
                "the memory; choose a coarser grid."
            )

    def eloreta(self, positions: Array, imaged: Array, lambda2: float, progress: Progress) -> Array:
        """In nAm²."""
        self._check_room(positions)
        progress("eLORETA", 0.0)
        return solvers.eloreta(positions, self.gain(positions), imaged, lambda2) / _NAM**2

    def eloreta_weights(self, positions: Array, lambda2: float) -> Array:
        """(node, 3, channel), from the real channels to nAm."""
        self._check_room(positions)
        weights = solvers.eloreta_weights(positions, self.gain(positions), lambda2)
        return weights @ self.mixing / _NAM
