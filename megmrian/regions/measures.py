"""What is read off the partial spectra: peaks, power above the background, and two ratios."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from megmrian.model.arrays import Array
from megmrian.model.bands import Band, band_of
from megmrian.model.region_words import in_words
from megmrian.model.regions import UNASSIGNED
from megmrian.regions.partition import BandTable, Partition
from megmrian.spectra.background import Background, background_of, peak_frequency
from megmrian.spectra.summaries import smoothed
from megmrian.tomography.volumes import source_powers, spectrum_of_sources

THETA, BETA = Band("theta", 4, 8), Band("beta", 13, 30)
SMOOTHING_HZ = 0.5
_SIDES = (("_left$", "_right"), ("_L$", "_R"), ("^Left-", "Right-"), ("(?<=[-_])lh[-_]", None))


@dataclass(frozen=True, eq=False)
class Measures:
    """Of one region. NaN stands for what its spectrum cannot tell."""

    background: Background | None
    peak: float
    """In Hz."""
    above: Array
    """For each band, the power above the background, where that was fitted."""
    theta_over_beta: float

    @property
    def exponent(self) -> float:
        return self.background.exponent if self.background else np.nan


class Density(NamedTuple):
    """A spectrum as power in one hertz, which recordings of any length share."""

    frequencies: Array
    values: Array


def density_of(partition: Partition, powers: Array) -> Density:
    """Of one of its spectra, smoothed for the eye."""
    spectrum = partition.tomogram.patterns.spectrum
    values = smoothed(powers / spectrum.step, spectrum.step, SMOOTHING_HZ)
    return Density(spectrum.frequencies, values)


def with_unassigned(partition: Partition, region: str) -> Array:
    """The region's spectrum, with its usual share of the power that no source explains.

    The background comes from everywhere, so the joint split leaves much of it unassigned, and a
    region's own spectrum has gaps wherever it has no source.
    """
    own, tomogram = partition.spectrum(region), partition.tomogram
    if region == UNASSIGNED or tomogram.patterns.components is None:
        return own
    placed = spectrum_of_sources(tomogram, source_powers(tomogram, "spectral"))
    octaves = (placed > 0) / tomogram.patterns.spectrum.frequencies
    share = octaves @ (own / np.where(placed > 0, placed, 1)) / (octaves.sum() or 1)
    return own + share * tomogram.patterns.components.remainders


def _theta_over_beta(frequencies: Array, powers: Array, step: float) -> float:
    if frequencies[0] > THETA.low + step or frequencies[-1] < BETA.high - step:
        return np.nan
    theta, beta = np.bincount(band_of(frequencies, (THETA, BETA)), powers, 2)[:2]
    return float(theta / beta) if beta > 0 else np.nan


def measures_of(partition: Partition, region: str, bands: Sequence[Band]) -> Measures:
    spectrum, powers = partition.tomogram.patterns.spectrum, with_unassigned(partition, region)
    frequencies, above = spectrum.frequencies, np.full(len(bands), np.nan)
    if background := background_of(frequencies, powers):
        places = np.where(background.covers(frequencies), band_of(frequencies, bands), len(bands))
        excess = powers - background.at(frequencies)
        for place in range(len(bands)):
            if np.count_nonzero(own := places == place) > 1:
                above[place] = max(excess[own].sum(), 0)
    peak = peak_frequency(frequencies, powers, background) or np.nan
    ratio = _theta_over_beta(frequencies, partition.spectrum(region), spectrum.step)
    return Measures(background, peak, above, ratio)


def pairs_of(regions: Sequence[str]) -> dict[str, tuple[str, str]]:
    """The left and the right one of each pair, by their name without its side."""
    pairs = {}
    for left in regions:
        for mark, other in _SIDES:
            if found := re.search(mark, left):
                before, after = left[: found.start()], left[found.end() :]
                if (right := before + (other or f"r{found[0][1:]}") + after) in regions:
                    pairs[before + after] = left, right
    return pairs


def pair_in_words(pair: tuple[str, str]) -> str:
    return in_words(pair[0]).replace("left ", "", 1)


def asymmetries(table: BandTable) -> dict[str, Array]:
    """For each pair and band, (left - right) / (left + right). NaN where both are silent."""
    found = {}
    for name, pair in pairs_of(table.regions).items():
        left, right = (table.powers[table.regions.index(side)] for side in pair)
        found[name] = (left - right) / np.where(left + right > 0, left + right, np.nan)
    return found
