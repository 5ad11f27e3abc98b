"""One tomogram's power over another's, through sources that are found in both together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from megmrian.contrasts.powers import CommonPowers, Part
from megmrian.contrasts.segments import Edges
from megmrian.model.arrays import Array
from megmrian.model.bands import Band
from megmrian.model.errors import InputError
from megmrian.model.notices import Notices
from megmrian.model.regions import OUTSIDE, UNASSIGNED
from megmrian.regions.measures import Density, density_of
from megmrian.regions.partition import BandTable, Partition
from megmrian.runtime.progress import Progress, silent
from megmrian.study.contrasts.common import SourceChoices, of_tomograms
from megmrian.study.regions import notices
from megmrian.study.regions.jobs import check_comparable
from megmrian.study.setup import Setup
from megmrian.tomography.volumes import Kind

_STEP_HZ = 0.5
_SQUARED_AMPLITUDE = 2
"""Over the mean square."""


@dataclass(frozen=True, eq=False)
class Comparison:
    ours: Partition
    theirs: Partition
    bands: tuple[Band, ...]
    common: CommonPowers | None
    """None if each tomogram keeps its own sources."""
    warnings: Notices = ()
    _spectra: dict[str, tuple[Density, ...]] = field(default_factory=dict)

    def ratios(self, kind: Kind = "spectral") -> Array:
        """Laid out as our table. What lies outside the brain, or is unassigned, has no common
        sources, and so is each tomogram's own.
        """
        table = BandTable.of(self.ours, self.bands, kind)
        apart = table.over(BandTable.of(self.theirs, self.bands, kind))
        if self.common is None:
            return apart
        beyond = np.isin(table.regions, (OUTSIDE, UNASSIGNED))
        ratios, (ours, theirs) = np.where(beyond[:, None], apart, np.nan), self.common.by_region
        columns = [table.bands.index(band.name) for band in self.common.bands]
        for region, own, other in zip(self.common.places.regions, ours, theirs, strict=True):
            if region in table.regions:
                ratios[table.regions.index(region), columns] = own / np.where(other, other, np.nan)
        return table.stated(ratios)

    def spectra(self, progress: Progress = silent) -> Mapping[str, tuple[Density, ...]]:
        """For each region that was compared, ours and theirs."""
        if self._spectra:
            return self._spectra
        if self.common:
            self._spectra.update(_common_spectra(self.common, progress))
        else:
            for region in filter(self.theirs.regions.__contains__, self.ours.regions):
                both = self.ours, self.theirs
                self._spectra[region] = tuple(density_of(own, own.spectrum(region)) for own in both)
        return self._spectra


def _density(part: Part, edges: Edges, covariance: Array) -> Array:
    """By region. The filters expect the power of their whole stretch, so it is scaled to that."""
    width = part.edges[1] - part.edges[0]
    measured = part.filters.measure(covariance * width / (edges[1] - edges[0]))
    return _SQUARED_AMPLITUDE * part.filters.of_regions(measured[None])[0] / width


def _common_spectra(common: CommonPowers, progress: Progress) -> dict[str, tuple[Density, ...]]:
    parts, edges = list[Part](), list[Edges]()
    for part in sorted(common.parts, key=lambda part: part.edges):
        count = max(round((part.edges[1] - part.edges[0]) / _STEP_HZ), 1)
        parts += [part] * count
        edges += pairwise(np.linspace(*part.edges, count + 1).tolist())
    means, middles = common.segments.means(edges, progress), np.mean(edges, axis=1)
    densities = np.array([list(map(_density, parts, edges, own)) for own in means])
    return {
        region: tuple(Density(middles, own) for own in densities[..., place])
        for place, region in enumerate(common.places.regions)
    }


def compared(
    ours: Partition,
    theirs: Partition,
    bands: Sequence[Band],
    apart: bool = False,
    progress: Progress = silent,
    head: Setup | None = None,
) -> Comparison:
    """Recordings that cannot share sources keep their own, with a warning. `head` is our setup."""
    doubts = check_comparable(ours.tomogram, theirs.tomogram)
    if not apart:
        own = ours.tomogram.settings
        choices = SourceChoices(
            "joint", tuple(bands), ours.segmentation, ours.rois, shares=own.shares, prior=own.prior
        )
        try:
            common = of_tomograms(ours.tomogram, theirs.tomogram, choices, progress, head)
        except InputError as error:
            doubts += (notices.compared_apart(str(error)),)
        else:
            return Comparison(ours, theirs, tuple(bands), common.powers, common.warnings)
    return Comparison(ours, theirs, tuple(bands), None, doubts)
