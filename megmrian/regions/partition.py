"""Partial spectra: a tomogram's power and signal, divided among regions."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from megmrian.model.arrays import Array
from megmrian.model.bands import NO_BAND, Band, band_of
from megmrian.model.errors import InputError, listed
from megmrian.model.notices import Notices
from megmrian.model.regions import (
    LOBES,
    OTHER,
    OUTSIDE,
    PART_OF,
    UNASSIGNED,
    USUAL_REGIONS,
    Segmentation,
    SphericalRoi,
)
from megmrian.model.tomogram import Tomogram
from megmrian.model.transform import Transform
from megmrian.released import FormerName
from megmrian.tomography.extracranial import by_the_face
from megmrian.tomography.patterns import remainders, summed
from megmrian.tomography.shares import Spread, spread_of
from megmrian.tomography.volumes import Kind, source_powers, spectrum_of_sources

_FLUID = 0.01
"""The widest gap between the brain and the skull."""


@dataclass(frozen=True, eq=False)
class Partition:
    tomogram: Tomogram
    segmentation: Segmentation
    head_to_labels: Transform
    rois: tuple[SphericalRoi, ...] = ()
    warnings: Notices = ()

    balls = FormerName("rois")

    @cached_property
    def covering(self) -> tuple[str, ...]:
        """The regions that hold all power once."""
        given = [PART_OF.get(name, name) for name in self.segmentation.regions]
        last = (*(name for name in (OTHER, OUTSIDE) if name in given), UNASSIGNED)
        usual = [name for name in USUAL_REGIONS if name in given]
        if len(set(given) & set(LOBES)) > 4:
            usual = [*LOBES, *usual]
        return (
            *(name for name in dict.fromkeys(usual + given) if name not in last),
            *last,
        )

    @property
    def beside(self) -> tuple[str, ...]:
        """The regions that overlap those."""
        parts = (name for name in PART_OF if name in self.segmentation.regions)
        return (*parts, *dict.fromkeys(ball.name for ball in self.rois))

    @property
    def regions(self) -> tuple[str, ...]:
        return self.covering + self.beside

    @cached_property
    def spread(self) -> Spread:
        """Labels of a part of the brain cannot say where grey matter is, so AAL then does."""
        if self.segmentation.outlines_brain:
            return spread_of(self.tomogram, self.segmentation, self.head_to_labels)
        return spread_of(self.tomogram)

    @cached_property
    def _cells(self) -> Array:
        """Of the spread's points."""
        firsts = self.tomogram.patterns.distinct[0]
        sources, labels = self.tomogram.sources, self.segmentation
        points = self.head_to_labels(positions := self.spread.points)
        cells = labels.cells.nearest(points)
        if sources.head_model == "realistic" and labels.outlines_brain:
            # Inside the skull and away from the face, a source can only be the nearest cortex.
            beside = (cells == 0) & ~by_the_face(positions)
            beside[: len(firsts)] &= ~sources.external[firsts]
            if sources.extracranial is not None:
                beside[: len(firsts)] &= ~sources.extracranial[firsts]
            if beside.any() and len(labels.brain_points):
                gaps, nearest = KDTree(labels.brain_points).query(points[beside])
                cells[beside] = labels.cells.nearest(labels.brain_points[nearest]) * (gaps < _FLUID)
        return cells

    def _inside(self, region: str) -> Array:
        """How much of each of the spread's points lies in a region. Spheres of one name unite."""
        if region not in self.regions:
            raise InputError(
                f"{self.segmentation.name} gives no region '{region}', only "
                f"{listed(self.regions, 20)}."
            )
        if not (balls := [ball for ball in self.rois if ball.name == region]):
            own = [region in (name, PART_OF.get(name)) for name in self.segmentation.regions]
            return np.array(own)[self._cells]
        return self.spread.in_spheres([(ball.centre, ball.radius) for ball in balls])

    def members(self, region: str) -> Array:
        """Which of the tomogram's sources have their own place in a region."""
        return self._inside(region)[self.tomogram.patterns.distinct[1]] > 0

    def source_weights(self, region: str) -> Array:
        """The region's share in each distinct source, as `Patterns.distinct` counts them."""
        return self.spread.within(self._inside(region))

    def weights(self, region: str) -> Array:
        """The region's share in each oscillation. Those of the covering regions add up to 1."""
        return self.source_weights(region)[self.tomogram.patterns.distinct[1]]

    def spectrum(self, region: str, kind: Kind = "spectral") -> Array:
        """The region's power at each frequency."""
        powers = source_powers(self.tomogram, kind) * self.weights(region)
        own = spectrum_of_sources(self.tomogram, powers)
        return own + self._remainders * (region == UNASSIGNED and kind == "spectral")

    @cached_property
    def _remainders(self) -> Array:
        return remainders(self.tomogram.patterns)

    def coefficients(self, region: str) -> tuple[Array, Array]:
        """The rows of the spectrum that the region has a part in, and that part (row, channel)."""
        patterns, own = self.tomogram.patterns, self.weights(region)
        if region == UNASSIGNED:  # It is all that the other regions leave.
            whole = patterns.spectrum.coefficients
            rows = np.arange(len(whole))
            return rows, whole - summed(patterns, np.flatnonzero(own < 1), rows, 1 - own)
        rows = np.unique(patterns.rows[own > 0])
        return rows, summed(patterns, np.flatnonzero(own), rows, own)


def _columns_of(frequencies: Array, bands: Sequence[Band]) -> Array:
    """A tomogram of 8 to 13 Hz ends with alpha: its last frequency alone is no analysis of beta."""
    places = band_of(frequencies, bands)
    for place, band in enumerate(bands):
        if len(places) > 1 and places[-2] == place and round(frequencies[-1], 9) == band.high:
            places[-1] = place
    return places


@dataclass(frozen=True, eq=False)
class BandTable:
    """Power by region and band."""

    regions: tuple[str, ...]
    bands: tuple[str, ...]
    powers: Array
    covering: int
    """The first so many regions hold all power once."""
    not_analysed: tuple[str, ...] = ()
    """The bands that hold none of the tomogram's frequencies. Their powers are 0."""

    @staticmethod
    def of(partition: Partition, bands: Sequence[Band], kind: Kind = "spectral") -> "BandTable":
        """With a last column for the frequencies in no band, if there are any."""
        places = _columns_of(partition.tomogram.patterns.spectrum.frequencies, bands)
        names = (*(band.name for band in bands), *[NO_BAND] * int(len(bands) in places))
        powers = [
            np.bincount(places, partition.spectrum(r, kind), len(names)) for r in partition.regions
        ]
        absent = tuple(name for place, name in enumerate(names) if place not in places)
        covering = len(partition.covering)
        return BandTable(partition.regions, names, np.array(powers), covering, absent)

    def stated(self, values: Array) -> Array:
        """Values by band, with NaN where it was not analysed, since 0 would read as a finding."""
        return np.where([band in self.not_analysed for band in self.bands], np.nan, values)

    @property
    def percent(self) -> Array:
        return 100 * self.powers / (self.powers[: self.covering].sum() or 1)

    @property
    def band_percent(self) -> Array:
        return self.percent[: self.covering].sum(axis=0)

    @property
    def brain_percent(self) -> float:
        inside = ~np.isin(self.regions[: self.covering], (OUTSIDE, UNASSIGNED))
        return float(self.percent[: self.covering][inside].sum())

    def over(self, other: "BandTable") -> Array:
        """This table's powers over another's; NaN where that has none, or this no band."""
        theirs = np.zeros_like(self.powers)
        for row, region in enumerate(self.regions):
            for column, band in enumerate(self.bands):
                if region in other.regions and band in other.bands:
                    theirs[row, column] = other.powers[
                        other.regions.index(region), other.bands.index(band)
                    ]
        return self.stated(self.powers) / np.where(theirs > 0, theirs, np.nan)
