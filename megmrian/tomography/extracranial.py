"""Sources in the face and the neck, for a head model that holds only the brain.

Left to such a model, the fields of eyes and muscles would pile up on the nearest cortex.
"""

from collections.abc import Iterator

import numpy as np

from megmrian.forward.lead_field import Forward
from megmrian.model.arrays import Array
from megmrian.model.bounds import Bounds
from megmrian.model.head import Ellipsoid
from megmrian.model.notices import Notice
from megmrian.model.tomogram import Sources
from megmrian.runtime.progress import Progress
from megmrian.search.climb_kernels import dipoles_at
from megmrian.tomography import notices
from megmrian.tomography.searches import Grid, fast

_SUSPECT_DEPTH = 0.006
"""A source beyond the bounds draws its dipole at least this near to them."""
_CLEARLY_OUTSIDE = 0.006
"""Nearer to the bounds, the rougher model's own error could have taken a source across."""
_ON_THE_BOUNDARY = 0.002
_NOTABLE_SHARE = 0.05


def place_outside(
    forward: Forward,
    grid: Grid,
    patterns: Array,
    positions: Array,
    moments: Array,
    goodness: Array,
    progress: Progress,
) -> Array | None:
    """Move the sources that the head's surroundings explain better, and tell which they are."""
    head = forward.head.surroundings(forward.channel_set)
    if head is None:
        return None
    assert forward.whitening is not None
    moved = np.zeros(len(patterns), dtype=bool)
    suspects = np.flatnonzero(grid.bounds.depth(positions) < _SUSPECT_DEPTH + grid.step)
    if len(suspects):
        wider = Forward.of(forward.channel_set, head).whitened(forward.whitening)
        own = wider.in_own_lanes(forward, patterns[suspects])
        places = fast(wider, Grid(head.whole, grid.step), own, progress)
        sizes, scores = dipoles_at(wider.tables, places, own)
        better = (scores > goodness[suspects]) & (grid.bounds.depth(places) < -_CLEARLY_OUTSIDE)
        moved[suspects[better]] = True
        positions[moved], moments[moved] = places[better], sizes[better]
        goodness[moved] = scores[better]
    return moved


def room_for(forward: Forward, bounds: Bounds) -> Ellipsoid:
    """It holds every source. For MEG its lowest point lies below the brain."""
    head = forward.head
    if wider := head.surroundings(forward.channel_set):
        return Ellipsoid.around(np.vstack([bounds.mesh().vertices, wider.whole.mesh().vertices]))
    room = bounds if isinstance(bounds, Ellipsoid) else Ellipsoid.around(bounds.mesh().vertices)
    return room.stretched_down(1.5) if forward.channel_set.has_meg and head.only_brain else room


def doubts_of(forward: Forward, sources: Sources, powers: Array, step: float) -> Iterator[Notice]:
    """What a user must know of the sources that are not the brain's."""
    if not (forward.channel_set.has_meg and forward.head.only_brain and len(powers)):
        return
    inside = ~sources.external
    if sources.extracranial is not None and sources.extracranial.any():
        inside &= ~sources.extracranial
        share = np.average(sources.extracranial, weights=powers)
        if share >= _NOTABLE_SHARE:
            yield notices.power_outside_skull(100 * share)
    edge = inside & (forward.head.whole.depth(sources.positions) < max(_ON_THE_BOUNDARY, step))
    if (share := np.average(edge, weights=powers)) >= _NOTABLE_SHARE:
        yield notices.power_on_boundary(100 * share)


def by_the_face(positions: Array) -> Array:
    """The floor of the skull and its brow, where the eyes and the jaw draw sources to."""
    _, y, z = np.moveaxis(positions, -1, 0)
    return (y > -0.03) & (z < 0.02 + 0.25 * y)
