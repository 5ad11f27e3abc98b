"""The forward model: from dipoles to the channels, with every operator that the data have had."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from megmrian.forward import kernels, notices
from megmrian.forward.channel_set import ChannelSet
from megmrian.forward.conductor import Conductor
from megmrian.forward.kernels import Tables
from megmrian.forward.lanes import aligned, padded, spread
from megmrian.forward.sampling import with_whitener_folded
from megmrian.forward.spheres import Spheres
from megmrian.forward.whitening import Whitening
from megmrian.io.sensors.coils import Accuracy
from megmrian.model.arrays import Array, lengths, unit
from megmrian.model.dipole import Dipole
from megmrian.model.head import BLIND_RADIUS, HeadModel, Sphere
from megmrian.released import FormerName
from megmrian.runtime.progress import Progress, silent

ON_THE_BOUNDARY = notices.source_on_boundary()
_AT_THE_BOUNDS = 0.001


def _as_positions(positions: Array) -> Array:
    return np.array(positions, dtype=np.float64, order="C").reshape(-1, 3)


@dataclass(frozen=True, eq=False)
class Forward:
    """Fields come in the channel set's order. Whitened ones have the kernels' own layout."""

    channel_set: ChannelSet
    head: Conductor
    tables: Tables
    plain: Tables
    """Not whitened."""
    lanes: Array
    """The kernels' lane of each of the good channels, and perhaps of more."""
    whitening: Whitening | None = None

    montage = FormerName("channel_set")

    @staticmethod
    def of(
        channel_set: ChannelSet, head: Conductor | Sphere, progress: Progress | HeadModel = silent
    ) -> "Forward":
        """A bare sphere and the name of its layers serve too, as in the first release."""
        if isinstance(head, Sphere):
            head = Spheres.bare(head, channel_set, "layered" if callable(progress) else progress)
        head.check(channel_set)
        tables, lanes = head.tables(channel_set, progress if callable(progress) else silent)
        return Forward(channel_set, head, tables, tables, lanes)

    def whitened(self, whitening: Whitening) -> "Forward":
        rank, count = whitening.matrix.shape
        whitener = aligned((int(padded(rank)), int(padded(count))))
        whitener[:], whitener[:rank, :count] = 0, whitening.matrix
        tables = self.plain._replace(
            weights=self._spread(whitening.weights), whitener=whitener, order=self._own_lanes
        )
        return replace(self, tables=with_whitener_folded(tables), whitening=whitening)

    def at_accuracy(self, accuracy: Accuracy) -> "Forward":
        """Quicker, for the rough first steps of a search."""
        tables = self.head.at_accuracy(self.tables, self.channel_set, self.lanes, accuracy)
        return replace(self, tables=tables)

    @cached_property
    def rough(self) -> "Forward":
        return self.at_accuracy("point")

    @cached_property
    def truncated(self) -> "Forward | None":
        """With no field for moments that the sensors barely see; None if there are none such."""
        share = self.head.weak_share(self.channel_set)
        return replace(self, tables=self.tables._replace(weak_share=share)) if share else None

    @property
    def sphere(self) -> Sphere:
        return self.head.sphere

    @property
    def head_model(self) -> str:
        return self.head.name or "layered"

    @property
    def components(self) -> int:
        """How many of a moment's components have a field."""
        return self.tables.components

    @property
    def blind_centre(self) -> Array | None:
        """Where fields vanish and moments diverge, if anywhere."""
        return self.head.centre if self.tables.blind else None

    def audible(self, position: Array, moment: Array) -> Array:
        """The moment without any part that has no field at all."""
        if self.components == 3:
            return moment
        radial = unit(position - self.head.centre)
        return moment - radial * (radial @ moment)

    def doubts_of_places(self, positions: Array) -> list[str]:
        """What speaks against a dipole at each position, as it follows "The dipole"; or nothing."""
        depths, radii = self.head.bounds.depth(positions), lengths(positions - self.head.centre)
        return list(map(self._doubt_of_place, depths.tolist(), radii.tolist()))

    def _doubt_of_place(self, depth: float, radius: float) -> str:
        if depth < _AT_THE_BOUNDS:
            return notices.source_on_boundary()
        is_blind = self.tables.blind and radius < BLIND_RADIUS
        return self.head.doubt_at_depth(depth) or (notices.source_near_centre() if is_blind else "")

    @property
    def _own_lanes(self) -> Array:
        return self.lanes[: len(self.channel_set.channels)]

    def _spread(self, values: Array) -> Array:
        return spread(values, self._own_lanes, len(self.tables.weights))

    @cached_property
    def whitener(self) -> Array:
        """(rank, lane). No rows means uncorrelated noise."""
        return self._spread(self.whitening.matrix) if self.whitening else self.plain.whitener

    def whiten(self, fields: Array) -> Array:
        """Projected fields (..., channel) as (..., lane), in which their noise is white."""
        weighted = self._spread(fields * self.whitening.weights if self.whitening else fields)
        whitener = self.whitener
        if len(whitener):
            weighted = spread(weighted @ whitener.T, np.arange(len(whitener)), whitener.shape[1])
        return weighted

    def in_own_lanes(self, other: "Forward", whitened: Array) -> Array:
        """Fields that another head model has whitened, on the same channels and with like noise."""
        if not len(self.whitener):
            return self._spread(whitened[..., other._own_lanes])
        rank = len(self.whitener)
        return spread(whitened[..., :rank], np.arange(rank), len(self.tables.weights))

    def columns(self, positions: Array) -> tuple[Array, Array]:
        """Whitened lead fields (position, component, lane), and each component's direction."""
        return kernels.lead_fields(self.tables, _as_positions(positions), False)

    def bases(self, positions: Array) -> Array:
        """An orthonormal basis (position, component, lane) of each whitened lead field."""
        return kernels.lead_fields(self.tables, _as_positions(positions), True)[0]

    def gain(self, positions: Array) -> Array:
        """The field (position, 3, channel) of unit moments along x, y and z, not whitened."""
        columns, axes = kernels.lead_fields(self.plain, _as_positions(positions), False)
        return axes.transpose(0, 2, 1) @ columns[:, :, self._own_lanes]

    def field(self, dipoles: Sequence[Dipole]) -> Array:
        gain = self.gain(np.array([dipole.position for dipole in dipoles]))
        moments = np.array([dipole.moment for dipole in dipoles]).reshape(-1, 3)
        return np.einsum("dk,dkc->c", moments, gain)
