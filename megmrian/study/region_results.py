"""What the steps of tomography hand to scripts, before and after the tomogram itself."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from megmrian.io.files import PathLike, check_free
from megmrian.io.tables import write_table
from megmrian.model.arrays import Array
from megmrian.model.bands import Band
from megmrian.model.tomogram import Patterns, TomographySettings
from megmrian.runtime.progress import Progress, silent
from megmrian.study import region_jobs
from megmrian.study.setup import Setup
from megmrian.study.signal_results import SignalResult
from megmrian.tomography.regions import BandTable, Partition


@dataclass(frozen=True, eq=False)
class PatternsResult:
    """Oscillations `field · cos(2 pi f t + phase)`, which `localise` finds the sources of."""

    patterns: Patterns
    setup: Setup
    settings: TomographySettings

    @property
    def frequencies(self) -> Array:
        return self.patterns.frequencies

    @property
    def fields(self) -> Array:
        """(oscillation, channel), signed, in SI units."""
        return self.patterns.fields()

    @property
    def channel_names(self) -> list[str]:
        return self.setup.recording.sensors.named(self.patterns.spectrum.channels)

    @property
    def phases(self) -> Array:
        return self.patterns.phases

    @property
    def coherences(self) -> Array:
        return self.patterns.coherences

    @property
    def powers(self) -> Array:
        return self.patterns.powers


def _nested(table: BandTable, values: Array) -> dict[str, dict[str, Any]]:
    rows = [[None if np.isnan(value) else value for value in row] for row in values.tolist()]
    return {
        region: dict(zip(table.bands, row, strict=True))
        for region, row in zip(table.regions, rows, strict=True)
    }


@dataclass(frozen=True, eq=False)
class RegionsResult:
    partition: Partition
    bands: tuple[Band, ...]
    seconds: dict[str, float] = field(default_factory=dict)

    @cached_property
    def table(self) -> BandTable:
        return BandTable.of(self.partition, self.bands)

    @cached_property
    def electrical(self) -> BandTable:
        return BandTable.of(self.partition, self.bands, "electrical")

    @property
    def percent(self) -> dict[str, dict[str, float]]:
        """Of all power, by region and band. The thalamus and spheres overlap other regions."""
        return _nested(self.table, self.table.percent)

    @property
    def brain_percent(self) -> float:
        return self.table.brain_percent

    @property
    def frequencies(self) -> Array:
        return self.partition.tomogram.patterns.spectrum.frequencies

    def spectrum(self, region: str) -> Array:
        """The region's power at each of `frequencies`."""
        return self.partition.spectrum(region)

    def restore(self, region: str, progress: Progress = silent) -> SignalResult:
        return SignalResult(region_jobs.restored(self.partition, region, progress))

    def compare(self, other: "RegionsResult") -> dict[str, Any]:
        """`ratio` holds this power over the other's, by region and band; None where it has none."""
        doubts = region_jobs.check_comparable(self.partition.tomogram, other.partition.tomogram)
        theirs = BandTable.of(other.partition, self.bands)
        return {"ratio": _nested(self.table, self.table.over(theirs)), "warnings": doubts}

    def to_dict(self) -> dict[str, Any]:
        partition, table = self.partition, self.table
        low, high = partition.tomogram.settings.band
        return {
            "percent": self.percent,
            "brain_percent": self.brain_percent,
            "overlapping": partition.beside,
            "bands_hz": {band.name: band[1:] for band in self.bands},
            "band_percent": {
                kind: dict(zip(table.bands, each.band_percent.tolist(), strict=True))
                for kind, each in (("spectral", table), ("electrical", self.electrical))
            },
            "power": float(table.powers[: table.covering].sum()),
            "power_unit": partition.tomogram.patterns.power_unit,
            "segmentation": partition.segmentation.name,
            "mri": partition.tomogram.mri_name,
            "notes": (f"All power means {low:g} to {high:g} Hz.", *partition.segmentation.notes),
            "warnings": partition.warnings + partition.tomogram.warnings,
            "seconds": self.seconds,
        }

    def save(self, file: PathLike, overwrite: bool = False) -> None:
        """The table of region by band, in per cent, as tab-separated text."""
        check_free(Path(file), overwrite)
        columns = dict(zip(self.table.bands, self.table.percent.T, strict=True))
        write_table(Path(file), {"region": self.table.regions} | columns)
