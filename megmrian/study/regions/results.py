"""What the division into regions hands to scripts."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np

from megmrian.io.files import PathLike, check_free
from megmrian.io.tables import write_table
from megmrian.model.arguments import checked
from megmrian.model.arrays import Array
from megmrian.model.bands import Band
from megmrian.model.errors import InputError
from megmrian.model.notices import Notices
from megmrian.model.region_words import in_words, row_names
from megmrian.regions.measures import (
    Density,
    Measures,
    asymmetries,
    density_of,
    measures_of,
    with_unassigned,
)
from megmrian.regions.partition import BandTable, Partition
from megmrian.runtime.progress import Progress, silent
from megmrian.study.opening import check_choice
from megmrian.study.regions import jobs as region_jobs
from megmrian.study.regions import notices
from megmrian.study.regions.comparing import Comparison, compared
from megmrian.study.regions.connectivity import Between, ConnectivityResult, connectivity_of
from megmrian.study.signals.results import SignalResult
from megmrian.study.summaries import Displayed, outline, said
from megmrian.tomography.shares import about_shares, shares_used

Picture = Literal["table", "spectra", "bands", "ratios", "masks"]


def _known(value: float) -> float | None:
    return None if np.isnan(value) else float(value)


def _by_band(table: BandTable, values: Array) -> dict[str, Any]:
    return dict(zip(table.bands, map(_known, values), strict=True))


def _nested(table: BandTable, values: Array) -> dict[str, dict[str, Any]]:
    return {name: _by_band(table, row) for name, row in zip(table.regions, values, strict=True)}


@dataclass(frozen=True, eq=False)
class RegionsResult(Displayed):
    """A tomogram's power and signal, by region.

    Attributes
    ----------
    percent : dict
        For each region and band, its share of all power in per cent. The thalamus and the
        spheres overlap other regions; the rest add up to 100.
    not_analysed : tuple of str
        The bands that lie outside the tomogram's. They add 0 to `percent`, which is no finding;
        `to_dict` gives None for them, and `save` writes n/a.
    brain_percent : float
        The brain's share of all power.
    peaks : dict
        For each region, its "peak_hz", the "exponent" of its 1/f background, the power above that
        in each band as "above_percent" of all power, and "theta_over_beta". None stands for what
        the spectrum cannot tell; a background needs two octaves between 2 and 40 Hz.
    asymmetry : dict
        For each pair of regions and each band, (left - right) / (left + right).
    frequencies : array
        Of the partial spectra, in Hz.
    bands : tuple
        Each with its `name`, and its edges `low` and `high` in Hz.
    table : BandTable
        The powers as an array, by region and band.
    electrical : BandTable
        The same for the squared moments.
    partition : Partition
        Which sources each region holds, with the `warnings` about that.
    notes : tuple of str
        What is good to know about the table.
    warnings : tuple of str
        Why the shares may mislead.
    seconds : dict
        How long it took to "read" and to "compute".

    Examples
    --------
    >>> megmrian.make_regions(megmrian.make_tomogram("rest.edf", band=(9, 11), grid=0.003))
    <RegionsResult: 14 regions of AAL, in 6 bands
      In the brain: ... % of the power
      Most: ...>
    """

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

    @cached_property
    def _measures(self) -> dict[str, Measures]:
        return {name: measures_of(self.partition, name, self.bands) for name in self.table.regions}

    @property
    def peaks(self) -> dict[str, dict[str, Any]]:
        whole = self.table.powers[: self.table.covering].sum() or 1
        return {
            region: {
                "peak_hz": _known(own.peak),
                "exponent": _known(own.exponent),
                "above_percent": {
                    band.name: _known(100 * power / whole)
                    for band, power in zip(self.bands, own.above, strict=True)
                },
                "theta_over_beta": _known(own.theta_over_beta),
            }
            for region, own in self._measures.items()
        }

    @property
    def asymmetry(self) -> dict[str, dict[str, float | None]]:
        return {name: _by_band(self.table, row) for name, row in asymmetries(self.table).items()}

    @property
    def warnings(self) -> Notices:
        return self.partition.warnings + self.partition.tomogram.warnings + self._of_shares(False)

    def _of_shares(self, notes: bool) -> Notices:
        said = about_shares(self.partition.tomogram)
        return tuple(each for each in said if (each.level == "note") == notes)

    @property
    def notes(self) -> Notices:
        band = notices.power_of_band(self.partition.tomogram.settings.band)
        return (band, *self.partition.segmentation.notes, *self._of_shares(True))

    @property
    def not_analysed(self) -> tuple[str, ...]:
        return self.table.not_analysed

    @property
    def brain_percent(self) -> float:
        return self.table.brain_percent

    @property
    def frequencies(self) -> Array:
        return self.partition.tomogram.patterns.spectrum.frequencies

    @checked
    def spectrum(self, region: str) -> Array:
        """Give a region's partial spectrum.

        Parameters
        ----------
        region : str
            One of the keys of `percent`.

        Returns
        -------
        array
            Its power at each of `frequencies`, in squared SI units.
        """
        return self.partition.spectrum(region)

    @checked
    def restore(self, region: str, progress: Progress = silent) -> SignalResult:
        """Turn a region's partial spectrum back into a signal.

        Parameters
        ----------
        region : str
            One of the keys of `percent`.
        progress : callable
            Called as `progress(step, share)`.

        Returns
        -------
        SignalResult
            What the sensors recorded of that region.
        """
        return SignalResult(region_jobs.restored(self.partition, region, progress))

    @checked
    def connectivity(
        self, between: Between = "regions", progress: Progress = silent
    ) -> ConnectivityResult:
        """Measure how the restored signals go together in each band.

        Parameters
        ----------
        between : "regions" or "rhythms"
            The regions of the brain and the spheres, or the 40 strongest trusted rhythms.
        progress : callable
            Called as `progress(step, share)`.

        Returns
        -------
        ConnectivityResult
            Coherence, imaginary coherence and orthogonalised envelope correlation of each pair.
        """
        check_choice("choice of signals", between, Between)
        return connectivity_of(self.partition, self.bands, between, progress)

    @cached_property
    def _comparisons(self) -> dict["RegionsResult", Comparison]:
        """The last one, so that its picture need not find the sources again."""
        return {}

    def _compared(self, other: "RegionsResult", apart: bool, progress: Progress) -> Comparison:
        made = compared(self.partition, other.partition, self.bands, apart, progress)
        self._comparisons.clear()
        return self._comparisons.setdefault(other, made)

    @checked
    def compare(
        self, other: "RegionsResult", apart: bool = False, progress: Progress = silent
    ) -> dict[str, Any]:
        """Divide these powers by those of another recording, through sources common to both.

        Parameters
        ----------
        other : RegionsResult
            Made with the same segmentation.
        apart : bool
            Whether each tomogram keeps its own sources, which makes the ratios far less stable.
        progress : callable
            Called as `progress(step, share)`.

        Returns
        -------
        dict
            The "ratio" by region and band, which is None where the other has no power or a band
            was not analysed; whether the "sources" were "common" or "apart"; and the "warnings"
            about what makes the two unlike.
        """
        made = self._compared(other, apart, progress)
        ratios, sources = _nested(self.table, made.ratios()), "common" if made.common else "apart"
        return {"ratio": ratios, **said(made.warnings), "sources": sources}

    def to_dict(self) -> dict[str, Any]:
        """Return what `megmrian regions --json` prints."""
        partition, table = self.partition, self.table
        return {
            "percent": _nested(table, table.stated(table.percent)),
            "brain_percent": self.brain_percent,
            "overlapping": partition.beside,
            "bands_hz": {band.name: band[1:] for band in self.bands},
            "band_percent": {
                kind: _by_band(table, table.stated(each.band_percent))
                for kind, each in (("spectral", table), ("electrical", self.electrical))
            },
            "power": float(table.powers[: table.covering].sum()),
            "power_unit": partition.tomogram.patterns.power_unit,
            "segmentation": partition.segmentation.name,
            "mri": partition.tomogram.mri_name,
            **said(self.warnings, self.notes),
            "seconds": self.seconds,
            "not_analysed": self.not_analysed,
            "shares": shares_used(partition.tomogram),
            "prior": partition.tomogram.settings.prior,
            "in_words": {name: in_words(name) for name in table.regions},
            "peaks": self.peaks,
            "asymmetry": self.asymmetry,
        }

    @checked
    def save(self, file: PathLike, overwrite: bool = False) -> None:
        """Write the table of region by band, in per cent, with n/a for bands not analysed.

        Parameters
        ----------
        file : path
            A tab-separated table.
        overwrite : bool
            Whether existing files may be replaced.
        """
        check_free(Path(file), overwrite)
        table = self.table
        rows = _nested(table, table.stated(table.percent)).values()
        columns = {band: [row[band] for row in rows] for band in table.bands}
        write_table(Path(file), {"region": table.regions} | columns)

    def plot(self, what: Picture = "table", other: "RegionsResult | None" = None) -> Any:
        """Draw each region's share of the power in each band, or another picture of the regions.

        Parameters
        ----------
        what : "table", "spectra", "bands", "ratios" or "masks"
            The table; the partial spectra with their backgrounds; the bands' spectral and
            electrical shares; theta over beta and the asymmetry; or the regions on the template.
        other : RegionsResult or None
            A second condition, whose spectra are drawn over these, as `compare` finds them.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it; elsewhere use its `savefig` or `show`.
        """
        from megmrian.plots import regions as pictures
        from megmrian.plots.slices import on_template
        from megmrian.plots.tables import table_figure

        check_choice("picture", what, Picture)
        if other is not None and not (what == "spectra" and isinstance(other, RegionsResult)):
            raise InputError("'other' is a second RegionsResult, for the picture 'spectra' alone.")
        table, partition = self.table, self.partition
        if what == "spectra":
            return self._spectra_figure(other)
        if what == "bands":
            return pictures.bands_figure(table, self.electrical, self.warnings)
        if what == "ratios":
            drawn = {name: self._measures[name] for name in pictures.strongest_regions(partition)}
            return pictures.ratios_figure(table, drawn, self.warnings)
        if what == "masks":
            made = partition.tomogram
            backdrop = on_template(made.head_to_mri if made.in_mni else made.head_to_mni)
            return pictures.masks_figure(partition, backdrop, self.warnings)
        names = row_names(table.regions, partition.beside)
        title = f"{self._outline().headline}; those in brackets overlap the others"
        shares = table.stated(table.percent)
        return table_figure(title, names, table.bands, shares, "% of all power", self.warnings)

    def _with_background(self, region: str) -> list[Density]:
        curves, step = (
            [density_of(self.partition, with_unassigned(self.partition, region))],
            self.partition.tomogram.patterns.spectrum.step,
        )
        if background := self._measures[region].background:
            fitted = self.frequencies[background.covers(self.frequencies)]
            curves.append(Density(fitted, background.at(fitted) / step))
        return curves

    def _spectra_figure(self, other: "RegionsResult | None") -> Any:
        from megmrian.plots.regions import spectra_figure, strongest_regions

        patterns, regions = self.partition.tomogram.patterns, strongest_regions(self.partition)
        title = patterns.spectrum.origin.title
        curves: dict[str, Sequence[Density]]
        if other:
            made = self._comparisons.get(other) or self._compared(other, False, silent)
            both, warnings = made.spectra(), self.warnings + made.warnings
            curves = {region: both[region] for region in regions if region in both}
            names = title, other.partition.tomogram.patterns.spectrum.origin.title
        else:
            curves = {region: self._with_background(region) for region in regions}
            names, warnings = ("With a share of the unassigned", "1/f background"), self.warnings
        return spectra_figure(curves, names, patterns.amplitude_unit, self.bands, warnings)

    def _table(self) -> list[dict[str, Any]]:
        table = self.table
        rows = _nested(table, table.stated(table.percent).round(2))
        return [{"region": in_words(name)} | row for name, row in rows.items()]

    def __repr__(self) -> str:
        partition, table = self.partition, self.table
        atlas = partition.segmentation.name
        shares = table.percent[: table.covering].sum(axis=1)
        most = ", ".join(
            f"{in_words(table.regions[n])} {shares[n]:.0f} %" for n in np.argsort(-shares)[:3]
        )
        return outline(
            self,
            f"{len(table.regions)} regions of {atlas}, in {len(self.bands)} bands",
            f"In the brain: {self.brain_percent:.1f} % of the power",
            f"Most: {most}",
            warnings=self.warnings,
        )
