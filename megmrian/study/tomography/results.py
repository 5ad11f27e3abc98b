"""What tomography hands to scripts."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np

from megmrian.io.anatomy.mri import to_nifti
from megmrian.io.files import PathLike
from megmrian.model.anatomy import Anatomy
from megmrian.model.arguments import checked
from megmrian.model.arrays import Array
from megmrian.model.notices import Notices
from megmrian.model.tomogram import Patterns, Tomogram, TomographySettings
from megmrian.study.opening import check_choice
from megmrian.study.setup import Setup
from megmrian.study.signals.mapping import mapped_sensors
from megmrian.study.summaries import Displayed, in_mm, outline, rounded, said, sphere_summary
from megmrian.study.tomography import jobs as tomography_jobs
from megmrian.study.tomography.rhythms import rhythm_rows
from megmrian.tomography.judgement import trusted_share, unexplained_share
from megmrian.tomography.rhythms import rhythms_of
from megmrian.tomography.shares import shares_used
from megmrian.tomography.volumes import Kind as PowerKind

VolumeKind = Literal["spectral", "electrical", "directions"]
_MOST_MAPS = 5


@dataclass(frozen=True, eq=False)
class TomographyResult(Displayed):
    """A functional tomogram.

    Attributes
    ----------
    tomogram : Tomogram
        Its `sources` have `positions` in metres, `moments` in A·m and a `goodness`, a row for each
        oscillation. Its `patterns` have their `frequencies` in Hz and their `powers`.
    warnings : tuple of str
        Why sources may be in the wrong place.
    rhythms : list of dict
        The rows of rhythms.tsv, from the strongest, in mm and Hz. Only the joint split has any.
    notes : tuple of str
        What is good to know about the data.
    seconds : dict
        How long it took to "read" and to "compute".
    setup : Setup or None
        The recording and the head that it was made with; None if it was read from a file.

    Examples
    --------
    >>> megmrian.make_tomogram("rest.edf", band=(9, 11), grid=0.003)
    <TomographyResult: ... sources of rest.edf, 9 to 11 Hz
      ...
      MRI: template head (MNI), not the subject's own...>
    """

    tomogram: Tomogram
    notes: Notices = ()
    seconds: dict[str, float] = field(default_factory=dict)
    setup: Setup | None = None

    @property
    def warnings(self) -> Notices:
        return self.tomogram.warnings

    @cached_property
    def rhythms(self) -> list[dict[str, Any]]:
        return rhythm_rows(self.tomogram)

    @checked
    def to_nifti(self, kind: VolumeKind = "spectral") -> Any:
        """Make a volume that lies on the MRI in any viewer.

        Parameters
        ----------
        kind : "spectral", "electrical" or "directions"
            The power in SI units, the squared moments in nAm², or each voxel's dominant axis.

        Returns
        -------
        nibabel.Nifti1Image
            In the MRI's scanner RAS.
        """
        check_choice("kind of volume", kind, VolumeKind)
        return to_nifti(tomography_jobs.VOLUMES[kind](self.tomogram), self.tomogram.in_mni)

    def to_dict(self) -> dict[str, Any]:
        """Return what `megmrian tomography --json` prints, in Hz and mm."""
        tomogram = self.tomogram
        patterns, sources = tomogram.patterns, tomogram.sources
        squares, error = np.sum(sources.moments**2, axis=1), tomogram.median_error
        return ({} if error is None else {"median_error_mm": 1e3 * error}) | {
            "frequencies": len(patterns.spectrum.frequencies),
            "oscillations": len(patterns),
            "frequency_step_hz": patterns.spectrum.step,
            "power": float(patterns.powers.sum()),
            "power_unit": patterns.power_unit,
            "mean_goodness": float(patterns.mean(sources.goodness)),
            "centre_of_power_mri_mm": rounded(tomogram.centre_of_power, 1e3)
            if len(patterns)
            else None,
            "near_centre_share": float(squares[sources.near_centre].sum() / (squares.sum() or 1)),
            "external_share": float(patterns.mean(sources.external)),
            "split": tomogram.settings.split,
            "shares": shares_used(tomogram),
            "prior": tomogram.settings.prior,
            "band_power": patterns.band_power,
            "unexplained_share": unexplained_share(tomogram),
            "trusted_share": trusted_share(tomogram) if patterns.components else None,
            "rhythms": self.rhythms,
            "mri": tomogram.mri_name,
            "template": tomogram.mri_name == Anatomy.TEMPLATE_NAME,
            "sphere": sphere_summary(sources.sphere),
            "head_model": sources.head_model or "sphere",
            "head": sources.head_description,
            **said(tomogram.warnings, self.notes),
            "seconds": self.seconds,
        }

    @checked
    def save(self, folder: PathLike, overwrite: bool = False) -> None:
        """Write the tomography folder: the sources, the rhythms, the volumes and tomogram.h5.

        Parameters
        ----------
        folder : path
            It is made if need be.
        overwrite : bool
            Whether existing files may be replaced.
        """
        tomography_jobs.write_folder(Path(folder), self.tomogram, overwrite)

    @checked
    def plot(self, kind: PowerKind = "spectral") -> Any:
        """Draw the power on three slices through its peak, above the oscillations.

        A saved tomogram does not hold its MRI, so it is drawn on the template.

        Parameters
        ----------
        kind : "spectral" or "electrical"
            The power at the sensors, or the squared moments.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it; elsewhere use its `savefig` or `show`.
        """
        from megmrian.plots import slices
        from megmrian.plots.sources import tomogram_figure

        check_choice("kind of power", kind, PowerKind)
        tomogram = self.tomogram
        to_mni = tomogram.head_to_mri if tomogram.in_mni else tomogram.head_to_mni
        backdrop = (
            slices.backdrop_of(self.setup.anatomy) if self.setup else slices.on_template(to_mni)
        )
        return tomogram_figure(backdrop, tomogram, kind, self.warnings)

    def _table(self) -> list[dict[str, Any]]:
        shown = ("rhythm", "region", "peak_frequency_hz", "power_percent", "doubt")
        rows = (row | {"region": row["region_in_words"]} for row in self.rhythms)
        return [{name: row[name] for name in shown} for row in rows]

    def __repr__(self) -> str:
        tomogram, settings = self.tomogram, self.tomogram.settings
        rhythms, some = rhythms_of(tomogram), len(tomogram.patterns) > 0
        trusted = sum(not rhythm.doubt for rhythm in rhythms)
        return outline(
            self,
            str(tomogram),
            f"Split: {settings.split}; search: {settings.search}; grid: {1e3 * settings.grid:g} mm",
            f"Centre of power: {in_mm(tomogram.centre_of_power)} in the MRI" * some,
            f"Rhythms: {trusted} trusted, {len(rhythms) - trusted} doubtful" * bool(rhythms),
            f"Head: {tomogram.sources.head_description or 'a sphere'}",
            f"MRI: {tomogram.mri_name}",
            warnings=self.warnings,
        )


@dataclass(frozen=True, eq=False)
class PatternsResult(Displayed):
    """Oscillations `field · cos(2π f t + phase)`, whose sources `localise` finds.

    Attributes
    ----------
    frequencies : array
        Of each oscillation, in Hz.
    fields : array
        By oscillation and channel, signed, in SI units.
    channel_names : list of str
        Of those channels.
    phases : array
        In radians, at the first sample.
    coherences : array
        Of each oscillation's frequency, from 0 to 1.
    powers : array
        The squared norm of each field.
    patterns : Patterns
        All of that, with the spectrum.
    setup : Setup
        The recording and the head.
    settings : TomographySettings
        What it was made with.

    Examples
    --------
    >>> megmrian.make_patterns("rest.edf", band=(9, 11))
    <PatternsResult: 226 oscillations of rest.edf
      121 frequencies from 9 to 11 Hz, on 64 channels>
    """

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

    def plot(self) -> Any:
        """Draw the oscillations by frequency, and maps of the strongest ones' fields.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it; elsewhere use its `savefig` or `show`.
        """
        from megmrian.plots.spectra import patterns_figure

        if self.setup.no_sources_because:  # Its sensors have no places.
            return patterns_figure(self.patterns, None, "", ())
        # The oscillations of one rhythm share a field, so only its strongest is mapped.
        order, mapped = np.argsort(-self.powers), mapped_sensors(self.setup)
        firsts = np.unique(self.patterns.distinct[1][order], return_index=True)[1]
        strongest = order[np.sort(firsts)[:_MOST_MAPS]]
        maps = [
            (f"{self.frequencies[n]:.4g} Hz", mapped.by_site(field))
            for n, field in zip(strongest, self.patterns.fields(strongest), strict=True)
        ]
        return patterns_figure(self.patterns, mapped.layout, mapped.kind, maps)

    def __repr__(self) -> str:
        spectrum, (low, high) = self.patterns.spectrum, self.settings.band
        extent = f"from {low:g} to {high:g} Hz, on {len(spectrum.channels)} channels"
        return outline(
            self,
            f"{len(self.patterns)} oscillations of {self.setup.recording.title}",
            f"{len(spectrum.frequencies)} frequencies {extent}",
            warnings=spectrum.warnings,
        )
