"""Named ranges of frequencies."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from megmrian.model.arrays import Array
from megmrian.model.errors import InputError

NO_BAND = "other"


class Band(NamedTuple):
    """In Hz. The lower edge belongs to the band, and the upper to the next."""

    name: str
    low: float
    high: float


USUAL_BANDS = (
    Band("delta", 0.3, 4),
    Band("theta", 4, 8),
    Band("alpha", 8, 13),
    Band("beta1", 13, 25),
    Band("beta2", 25, 35),
    Band("gamma", 35, 50),
)


def checked_bands(bands: Sequence[Band]) -> tuple[Band, ...]:
    """In ascending order. They must not overlap, or power would count twice."""
    ordered = tuple(sorted(bands, key=lambda band: band.low))
    names = [band.name for band in ordered]
    for band in ordered:
        if not 0 <= band.low < band.high:
            raise InputError(f"The band {band.name}, {band.low:g} to {band.high:g} Hz, is empty.")
        if names.count(band.name) > 1 or band.name in (NO_BAND, "region", "all"):
            raise InputError(f"The name '{band.name}' is taken; give each band its own.")
    for first, second in pairwise(ordered):
        if second.low < first.high:
            raise InputError(f"The bands {first.name} and {second.name} overlap.")
    if not ordered:
        raise InputError("Give at least one band, such as alpha=8-13.")
    return ordered


def parse_bands(text: str) -> tuple[Band, ...]:
    """From text such as `theta=4-8, alpha=8-13`."""
    bands, number = [], r"(\d+\.?\d*|\.\d+)"
    for item in filter(None, map(str.strip, re.split(r"[,;\n]", text))):
        if not (match := re.fullmatch(rf"([^=]*[^=\s])\s*=\s*{number}\s*[-–]\s*{number}", item)):
            raise InputError(f"'{item}' is no band; write it like alpha=8-13.")
        bands.append(Band(match[1], float(match[2]), float(match[3])))
    return checked_bands(bands)


def bands_as_text(bands: Sequence[Band]) -> str:
    return ", ".join(f"{band.name}={band.low:g}-{band.high:g}" for band in bands)


def band_of(frequencies: Array, bands: Sequence[Band]) -> Array:
    """Each frequency's place in `bands`, or `len(bands)`. The last band holds its upper edge."""
    places, exact = np.full(len(frequencies), len(bands)), np.round(frequencies, 9)
    for place, band in enumerate(bands):
        places[(exact >= band.low) & (exact < band.high)] = place
    places[exact == bands[-1].high] = len(bands) - 1
    return places
