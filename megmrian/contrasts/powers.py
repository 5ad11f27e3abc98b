"""Each condition's power by region, place and rhythm, from filters that both share."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from megmrian.contrasts.filters import Filters
from megmrian.contrasts.joint import JointFilters
from megmrian.contrasts.places import Places
from megmrian.contrasts.segments import Edges, Segments
from megmrian.model.arrays import Array
from megmrian.model.bands import Band


class Part(NamedTuple):
    """Frequencies that share their filters: a band, or for the joint split a stretch of one."""

    band: int
    edges: Edges
    filters: Filters
    means: Array
    """(condition, channel, channel)"""
    measured: Array
    """(piece, value): what the filters have measured."""

    @property
    def pooled(self) -> Array:
        return self.means.mean(axis=0)


class Rhythm(NamedTuple):
    """One of the joint split's sources."""

    name: str
    part: Part
    position: Array
    weights: Array
    """The filter that gives its signal."""
    powers: Array
    """In each piece."""


@dataclass(frozen=True, eq=False)
class CommonPowers:
    segments: Segments
    places: Places
    bands: tuple[Band, ...]
    parts: tuple[Part, ...]

    def _by_band(self, values: Iterable[Array]) -> Array:
        """Each part's values, summed into a last axis of bands."""
        owners = np.array([part.band for part in self.parts])
        return np.stack(list(values), axis=-1) @ (owners[:, None] == np.arange(len(self.bands)))

    @cached_property
    def regions_in_pieces(self) -> Array:
        """(piece, region, band)"""
        return self._by_band(part.filters.of_regions(part.measured) for part in self.parts)

    @cached_property
    def by_region(self) -> Array:
        """(condition, region, band)"""
        return self.segments.by_condition(self.regions_in_pieces)

    @cached_property
    def by_node(self) -> Array:
        """(condition, node, band)"""
        return self._by_band(
            part.filters.of_nodes(self.segments.by_condition(part.measured), part.means)
            for part in self.parts
        )

    @cached_property
    def rhythms(self) -> tuple[Rhythm, ...]:
        """From the strongest. Only the joint split has any."""
        found = [
            (part, own.positions[n], own.weights[n], part.measured[:, n])
            for part in self.parts
            if isinstance(own := part.filters, JointFilters)
            for n in range(len(own.positions))
        ]
        found.sort(key=lambda each: -each[3].mean())
        return tuple(Rhythm(f"rhythm_{n}", *each) for n, each in enumerate(found, 1))

    @cached_property
    def rhythms_in_pieces(self) -> Array:
        """(piece, rhythm)"""
        shape = len(self.rhythms), len(self.segments.pieces)
        return np.reshape([each.powers for each in self.rhythms], shape).T

    @cached_property
    def by_rhythm(self) -> Array:
        """(condition, rhythm)"""
        return self.segments.by_condition(self.rhythms_in_pieces)
