"""The tables that the Regions panel can show."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from megmrian.model.arrays import Array
from megmrian.model.bands import Band
from megmrian.model.region_words import row_names
from megmrian.regions.measures import asymmetries, measures_of, pair_in_words, pairs_of
from megmrian.regions.partition import BandTable, Partition
from megmrian.tomography.volumes import Kind

_KINDS: tuple[Kind, ...] = ("spectral", "electrical")


class Sheet(NamedTuple):
    title: str
    columns: Sequence[str]
    names: Sequence[str]
    values: Array
    regions: tuple[str, ...]
    """What a click on each of the first rows chooses."""
    bold_over: float = np.inf
    shaded: bool = True
    """Whether the columns are bands, whose values can be held against one another."""


def powers(partition: Partition, bands: Sequence[Band], kind: Kind) -> Sheet:
    tables = {each: BandTable.of(partition, bands, each) for each in _KINDS}
    table = tables[kind]
    names = [*row_names(table.regions, partition.beside), *(f"all, {each}" for each in tables)]
    values = np.vstack([table.percent, *(each.band_percent for each in tables.values())])
    values = np.where(table.powers.any(axis=0), values, np.nan)
    return Sheet(f"% of {kind}", table.bands, names, values, table.regions, 1.0)


def above_background(partition: Partition, bands: Sequence[Band], _: Kind) -> Sheet:
    table, regions = BandTable.of(partition, bands), partition.regions
    above = np.array([measures_of(partition, region, bands).above for region in regions])
    values = 100 * above / (table.powers[: table.covering].sum() or 1)
    names = row_names(regions, partition.beside)
    return Sheet("% above 1/f", [band.name for band in bands], names, values, regions, 1.0)


def peaks(partition: Partition, bands: Sequence[Band], _: Kind) -> Sheet:
    regions = partition.regions
    measures = (measures_of(partition, region, bands) for region in regions)
    values = np.array([(own.peak, own.exponent, own.theta_over_beta) for own in measures])
    columns = "peak Hz", "1/f exponent", "theta/beta"
    names = row_names(regions, partition.beside)
    return Sheet("spectrum", columns, names, values, regions, shaded=False)


def asymmetry(partition: Partition, bands: Sequence[Band], kind: Kind) -> Sheet:
    table = BandTable.of(partition, bands, kind)
    values = np.reshape(list(asymmetries(table).values()), (-1, len(table.bands)))
    names = list(map(pair_in_words, pairs_of(table.regions).values()))
    return Sheet("(L \N{MINUS SIGN} R) / (L + R)", table.bands, names, values, ())


SHEETS = {"Power": powers, "Above 1/f": above_background, "Peaks": peaks, "Asymmetry": asymmetry}
