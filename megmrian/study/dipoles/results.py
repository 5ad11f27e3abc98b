"""What dipole fits hand to scripts."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import mne

from megmrian.head.standard_space import in_mni
from megmrian.io.files import PathLike, check_free, refuse, writing
from megmrian.io.results.dipoles import LIMIT_COLUMNS, to_dipoles
from megmrian.io.stored_notices import notices_cell
from megmrian.io.tables import write_table
from megmrian.model.anatomy import Anatomy
from megmrian.model.arguments import checked
from megmrian.model.dipole import Confidence, Dipole, Fit, Uncertainty
from megmrian.model.errors import listed
from megmrian.model.head import Sphere
from megmrian.model.notices import Notices, as_notice, as_notices, in_json
from megmrian.model.recording import Recording
from megmrian.model.region_words import in_words
from megmrian.model.regions import Segmentation
from megmrian.regions.labels import placed_labels
from megmrian.study.analysis import Analysis
from megmrian.study.dipoles.kept import for_export
from megmrian.study.notes import notes_of
from megmrian.study.opened_fits import fit_table
from megmrian.study.setup import Setup
from megmrian.study.summaries import Displayed, outline, rounded, sphere_summary

_FIT_FORMATS = (".tsv", ".json", ".dip", ".bdip")
_MNI_COLUMNS = ("mni_x_mm", "mni_y_mm", "mni_z_mm")


def _axes(own: Confidence | None) -> list[list[float]] | None:
    if own is None or own.semi_axes is None:
        return None
    return [rounded(axis, 1e3) for axis in own.semi_axes]


@dataclass(frozen=True, eq=False)
class FitResult(Displayed):
    """Dipole fits, with the head that they were made in.

    Attributes
    ----------
    fits : tuple of Fit
        One for each sample or trigger, in SI units.
    anatomy : Anatomy
        Where the head lies in the MRI. `anatomy.head_to_mri(position)` gives scanner RAS in metres.
    sphere : Sphere
        The sphere of the head model, or the one most like it: a `centre` and `radius` in metres.
    notes : tuple of Notice
        What is good to know about the data.
    warnings : tuple of Notice
        What makes the recording or the head doubtful. Each fit has its own besides.
    seconds : dict
        How long it took to "read" and to "compute".
    recording : Recording or None
        What was fitted. If it is simulated, tables give each dipole's error.
    head_model : str
        "realistic", "layered", "uniform", or "sphere" for MEG's. Each fit's `head` says more.
    segmentation : Segmentation or None
        What names the dipoles' regions. None is the AAL atlas.
    analysis : object or None
        The data and choices that the fits were made with, which a report needs.

    Examples
    --------
    >>> megmrian.fit_dipoles("sample-ave.fif", window=(0.09, 0.095))
    <FitResult: 3 fits of sample-ave.fif: Right visual
      Best: 0.09... s, goodness 7... %, ... nAm at (...) mm
      ...
      MRI: template head (MNI), not the subject's own>
    """

    fits: tuple[Fit, ...]
    anatomy: Anatomy
    sphere: Sphere
    notes: Notices = ()
    warnings: Notices = ()
    seconds: dict[str, float] = field(default_factory=dict)
    recording: Recording | None = None
    head_model: str = "sphere"
    segmentation: Segmentation | None = None
    analysis: Analysis | None = field(default=None, repr=False)

    def to_mne(self) -> mne.Dipole:
        """Return an `mne.Dipole` with an entry for each dipole of each fit."""
        return to_dipoles(self.fits)

    def to_dict(self) -> dict[str, Any]:
        """Return what `megmrian fit --json` prints, in seconds, mm and nAm."""
        return {
            "fits": [self._fit_summary(fit) for fit in self.fits],
            "mri": self.anatomy.name,
            "template": self.anatomy.is_template,
            "sphere": sphere_summary(self.sphere),
            "head_model": self.head_model,
            "head": "; ".join(dict.fromkeys(fit.head for fit in self.fits if fit.head)),
            "notes": self.notes,
            "warnings": self.warnings,
            "notices": in_json([*self.warnings, *self._of_the_fits()], self.notes),
            "seconds": self.seconds,
        }

    def _of_the_fits(self) -> Notices:
        """Their own warnings. Among several fits, each says which it is about."""
        own = [
            (fit, as_notice(text))
            for fit in self.fits
            for text in fit.warnings
            if text not in self.warnings
        ]
        if len(self.fits) == 1:
            return tuple(text for _, text in own)
        return tuple(text.about(fit.name or f"{fit.time:.4f} s") for fit, text in own)

    def _whereabouts(self, dipole: Dipole, own: Uncertainty | None) -> dict[str, Any]:
        placed = self.anatomy.placed_by != "nothing"
        mni = in_mni(self.anatomy).from_head(dipole.position)
        region = placed_labels(self.anatomy, self.segmentation).name_at(dipole.position)
        return {
            "uncertainty_mm": own and round(1e3 * own.radius, 4),
            "uncertainty_parts_mm": own and {k: round(1e3 * v, 4) for k, v in own.parts.items()},
            "mri_uncertainty_mm": round(1e3 * own.on_mri, 4) if own and own.on_mri else None,
            "mni_mm": rounded(mni, 1e3) if placed else None,
            "region": region,
            "region_in_words": in_words(region),
        }

    def _fit_summary(self, fit: Fit) -> dict[str, Any]:
        registered = self.anatomy.placed_by != "nothing"
        dipoles = [
            {
                "position_mm": rounded(dipole.position, 1e3),
                "moment_nam": rounded(dipole.moment, 1e9),
                "mri_mm": rounded(self.anatomy.head_to_mri(dipole.position), 1e3)
                if registered
                else None,
                "confidence_volume_mm3": 1e9 * own.volume if own else None,
                "confidence_axes_mm": _axes(own),
            }
            | {
                column: factor * own.limits[name] if own and name in own.limits else None
                for name, (column, factor) in LIMIT_COLUMNS.items()
            }
            for dipole, own in zip(fit.dipoles, fit.confidences, strict=True)
        ]
        for summary, dipole, unsure in zip(dipoles, fit.dipoles, fit.uncertainties, strict=True):
            summary |= self._whereabouts(dipole, unsure)
            if self.recording and (error := self.recording.errors_of(dipole.position)) is not None:
                summary["error_mm"] = 1e3 * float(error)
        return {
            "time_s": round(fit.time, 9),
            "goodness": fit.goodness,
            "chi_square": fit.chi_square,
            "degrees_of_freedom": fit.degrees_of_freedom,
            "name": fit.name,
            "head": fit.head,
            "pattern": fit.pattern and fit.pattern.name,
            "made_with": {name: own.words for name, own in fit.made_with.items()},
            "dipoles": dipoles,
            "warnings": fit.warnings,
            "notices": in_json(fit.warnings),
            "condition": fit.condition,
            "id": fit.id or None,
            "role": fit.role,
            "group": fit.group,
            "peaks_s": [round(peak, 9) for peak in fit.peaks],
            "flank_s": fit.flank and [round(lag, 9) for lag in fit.flank],
            "renamed": fit.renamed,
        }

    def rows(self) -> list[dict[str, Any]]:
        """Return a dict for each dipole of each fit, in seconds, mm and nAm, for a table."""
        rows = []
        for own in self.fits:
            fit, said = self._fit_summary(own), as_notices([*own.warnings, *self.warnings])
            for number, dipole in enumerate(fit["dipoles"], 1):
                row = {"time_s": fit["time_s"], "dipole": number, "goodness": fit["goodness"]}
                for name, key in (
                    ("{}_mm", "position_mm"),
                    ("q{}_nam", "moment_nam"),
                    ("mri_{}_mm", "mri_mm"),
                ):
                    row |= zip(map(name.format, "xyz"), dipole.pop(key) or [None] * 3, strict=True)
                last = {key: dipole.pop(key) for key in ("uncertainty_mm", "mri_uncertainty_mm")}
                last |= zip(_MNI_COLUMNS, dipole.pop("mni_mm") or [None] * 3, strict=True)
                last |= {"region": dipole.pop("region"), "head": fit["head"]}
                made_with = (f"{name}: {words}" for name, words in fit["made_with"].items())
                last |= {"pattern": fit["pattern"], "made_with": "; ".join(made_with) or None}
                last |= {"fit_id": fit["id"], "role": fit["role"], "group": fit["group"]}
                last |= {"condition": fit["condition"] or None, "notices": notices_cell(said)}
                last["region_in_words"] = dipole.pop("region_in_words")
                del dipole["uncertainty_parts_mm"], dipole["confidence_axes_mm"]
                row |= dipole | {
                    key: fit[key] for key in ("chi_square", "degrees_of_freedom", "name")
                }
                row["warnings"] = " ".join(said)
                rows.append(row | last)
        return rows

    @checked
    def save(self, file: PathLike, overwrite: bool = False) -> None:
        """Write the dipoles to a file.

        Parameters
        ----------
        file : path
            Its ending gives the format: .tsv, .json, or MNE's .dip or .bdip.
        overwrite : bool
            Whether existing files may be replaced.
        """
        path = check_fit_file(file, overwrite)
        if not (rows := self.rows()):
            raise refuse(path, "there are no dipoles to save")
        if path.suffix == ".tsv":
            write_table(path, {name: [row[name] for row in rows] for name in rows[0]})
            return
        with writing(path) as partial:
            if path.suffix == ".json":
                partial.write_text(json.dumps(self.to_dict(), indent=2), encoding="utf-8")
            else:
                self.to_mne().save(partial, verbose="error")

    def _table(self) -> Sequence[Mapping[str, Any]]:
        return fit_table(self.fits)

    def plot(self) -> Any:
        """Draw the dipoles on three slices.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it; elsewhere use its `savefig` or `show`.
        """
        from megmrian.plots.slices import backdrop_of
        from megmrian.plots.sources import fits_figure

        own = self._outline()
        return fits_figure(own.headline, backdrop_of(self.anatomy), self.fits, own.warnings)

    def __repr__(self) -> str:
        count, best = len(self.fits), max(self.fits, key=lambda fit: fit.goodness, default=None)
        radii = list(filter(None, best.uncertainties)) if best else []
        return outline(
            self,
            f"{count} fit{'s' * (count != 1)}"
            + (f" of {self.recording.title}" if self.recording else ""),
            f"{'Best: ' * (count > 1)}{best or ''}",
            f"Uncertainty: {listed(f'{1e3 * own.radius:.1f} mm' for own in radii)}" * bool(radii),
            f"Head: {best.head}" if best and best.head else "",
            f"MRI: {self.anatomy.name}",
            warnings=(*self.warnings, *self._of_the_fits()),
        )


def result_of(setup: Setup, fits: Sequence[Fit], warnings: Notices) -> FitResult:
    """A fault of the data that the result warns of is not repeated by each of its fits."""
    head, recording, health = setup.head, setup.recording, setup.health
    told = {*health.warnings, *health.offset_warnings} & {*warnings}

    def own(fit: Fit) -> Fit:
        if told.isdisjoint(fit.warnings):
            return fit
        return replace(fit, warnings=tuple(text for text in fit.warnings if text not in told))

    return FitResult(
        tuple(map(own, fits)),
        setup.anatomy,
        head.sphere,
        notes_of(setup),
        warnings,
        recording=recording,
        head_model=head.name or "sphere",
    )


def result_in(analysis: Analysis, fits: Sequence[Fit], warnings: Notices = ()) -> FitResult:
    result = result_of(analysis.setup, for_export(analysis, fits), warnings)
    segmentation = analysis.segmentation if analysis.own_labels else None
    return replace(result, segmentation=segmentation, analysis=analysis)


def check_fit_file(file: PathLike, overwrite: bool) -> Path:
    path = Path(file)
    if path.suffix not in _FIT_FORMATS:
        raise refuse(
            path, f"dipoles are saved as {', '.join(_FIT_FORMATS)}, so end the name in one"
        )
    check_free(path, overwrite)
    return path
