"""Each condition's power by region, place and rhythm, from filters that both share."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from megmrian.contrasts.filters import Filters
from megmrian.contrasts.places import Places
from megmrian.contrasts.segments import Edges, Segments
from megmrian.model.arrays import Array
from megmrian.model.bands import Band
from megmrian.runtime.progress import Progress


class Part(NamedTuple):
    """Frequencies that share their filters: a band, or for the joint split a stretch of one."""

    band: int
    edges: Edges
    filters: Filters
    means: Array
    """(condition, channel, channel)"""


@dataclass(frozen=True, eq=False)
class CommonPowers:
    """The first axis of each array is the condition."""

    segments: Segments
    places: Places
    bands: tuple[Band, ...]
    parts: tuple[Part, ...]

    def _by_band(self, values: Iterator[Array]) -> Array:
        """Each part's values, summed into a last axis of bands."""
        owners = np.array([part.band for part in self.parts])
        return np.stack(list(values), axis=-1) @ (owners[:, None] == np.arange(len(self.bands)))

    @cached_property
    def by_region(self) -> Array:
        """(condition, region, band)"""
        return self._by_band(np.array([*map(p.filters.of_regions, p.means)]) for p in self.parts)

    @cached_property
    def by_node(self) -> Array:
        """(condition, node, band)"""
        return self._by_band(np.array([*map(p.filters.of_nodes, p.means)]) for p in self.parts)

    @cached_property
    def by_rhythm(self) -> Array:
        """(condition, rhythm), part after part. Only the joint split has any."""
        return np.hstack([np.array([*map(p.filters.of_rhythms, p.means)]) for p in self.parts])

    def of_pieces(self, progress: Progress) -> tuple[Array, Array]:
        """(piece, region, band) and (piece, rhythm)"""
        regions, rhythms = [], []
        for own in self.segments.covariances([part.edges for part in self.parts], progress):
            pairs = list(zip(self.parts, own, strict=True))
            regions.append(self._by_band(part.filters.of_regions(each) for part, each in pairs))
            rhythms.append(np.hstack([part.filters.of_rhythms(each) for part, each in pairs]))
        return np.array(regions), np.array(rhythms)
