"""An MRI with dipoles marked in it, ready to be saved as DICOM."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import nibabel
import numpy as np

from megmrian.dipoles.notices import concerned, in_mm
from megmrian.io.anatomy import dicom_grid, template
from megmrian.io.anatomy.dicom import Origin, is_dicom
from megmrian.io.anatomy.dicom_header import Labels, as_name, check_texts, origin_of
from megmrian.io.anatomy.dicom_writing import TO_PATIENT, Series, write_series
from megmrian.io.anatomy.mri import to_nifti
from megmrian.io.files import PathLike
from megmrian.io.results.references import check_unchanged
from megmrian.model.anatomy import Anatomy, Mri, Volume
from megmrian.model.arguments import checked
from megmrian.model.arrays import Array
from megmrian.model.errors import InputError, listed
from megmrian.model.notices import Notice, Notices, as_notices, in_json
from megmrian.runtime.progress import Progress, silent
from megmrian.study.dipoles import mark_doubts, mark_notices
from megmrian.study.dipoles.to_mark import ToMark
from megmrian.study.summaries import Displayed, outline, rounded, said

RADIUS, SMALLEST, LARGEST = 0.0025, 0.001, 0.01
_MOST_DOUBTS = 8
Mark = dict[str, Any]


@dataclass(frozen=True, eq=False)
class DicomResult(Displayed):
    """An MRI with dipoles marked in it.

    Attributes
    ----------
    marks : tuple of dict
        Each has its `number`, its fit's `name`, `time_s`, `pattern` and `goodness`, its place as
        `mri_mm` and in DICOM's axes as `lps_mm`, its `uncertainty_mm` and the wider
        `mri_uncertainty_mm`, the `slice` that is nearest, and its own `warnings` and `notices`.
    series : Series
        The pixels and the words that will be written.
    mri : str
        The name of the MRI.
    notes : tuple of Notice
        What is good to know about the series.
    warnings : tuple of Notice
        Why a mark may be in the wrong place, or is missing.
    seconds : dict
        How long it took to "read" and to "compute".

    Examples
    --------
    >>> fit = megmrian.fit_dipoles("sample-ave.fif", time=0.0916, sphere=(0, 0, 0.04))
    >>> megmrian.make_dicom(fit).marks[0]["time_s"]
    0.09...
    """

    marks: tuple[Mark, ...]
    series: Series
    mri: str
    notes: Notices = ()
    warnings: Notices = ()
    seconds: dict[str, float] = field(default_factory=dict)

    def to_nifti(self) -> nibabel.Nifti1Image:
        """Return the stored pixels as one volume in scanner RAS."""
        return to_nifti(self.series.pixels.volume, False)

    def to_dict(self) -> dict[str, Any]:
        """Return what `megmrian dicom --json` prints, in seconds and mm."""
        pixels = self.series.pixels
        return {
            "marks": self.marks,
            "slices": len(pixels.volume.data),
            "mark_value": pixels.slope * pixels.mark + pixels.intercept,
            "description": self.series.labels.title,
            "keeps_patient": self.series.origin is not None,
            "mri": self.mri,
            **said(self.warnings, self.notes),
            "seconds": self.seconds,
        }

    @checked
    def save(self, folder: PathLike, overwrite: bool = False, progress: Progress = silent) -> None:
        """Write a .dcm file for each slice, with new ids for the series and its images.

        Parameters
        ----------
        folder : path
            A new or empty one.
        overwrite : bool
            Whether it may hold other files. An earlier export is then replaced, and other DICOM
            files are refused.
        progress : callable
            Called as `progress(step, share)`.
        """
        write_series(Path(folder), self.series, overwrite, progress)

    def plot(self) -> Any:
        """Draw slices of the marked series through its marks.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it; elsewhere use its `savefig` or `show`.
        """
        from megmrian.plots.anatomy import marks_figure

        return marks_figure(self.mri, self.series.pixels.volume, self.marks, self.warnings)

    def __repr__(self) -> str:
        count, slices = len(self.marks), len(self.series.pixels.volume.data)
        headline = f"{count} mark{'s' * (count != 1)} in {slices} slices"
        return outline(self, headline, f"MRI: {self.mri}", warnings=self.warnings)


def _anatomy(each: ToMark) -> Anatomy:
    if each.anatomy is None:
        raise InputError(
            "Dipoles alone do not say where they lie in an MRI, so give the MRI and the "
            "-trans.fif that co-registers it."
        )
    if each.anatomy.placed_by == "nothing":
        raise InputError(
            f"{each.anatomy.name} is not co-registered, so the marks would be in the wrong place; "
            "open its -trans.fif, or use Tools › Co-registration."
        )
    return each.anatomy


def _candidates(gathered: Sequence[ToMark]) -> Iterator[tuple[Array, Mark]]:
    for each in gathered:
        anatomy = _anatomy(each)
        of_places = iter(mark_doubts.of_places(anatomy, each.positions))
        for fit in each.fits:
            doubts = tuple(mark_doubts.of_fit(fit, anatomy, each.head, len(each.pairs) > 0))
            for index, dipole in enumerate(fit.dipoles):
                unsure = fit.uncertainties[index]
                own = (text for text in doubts if index in (concerned(text) or [index]))
                warnings = as_notices([*next(of_places), *own])
                point, radius = anatomy.head_to_mri(dipole.position), unsure and unsure.on_mri
                mark = {"name": fit.name, "time_s": round(fit.time, 9), "goodness": fit.goodness}
                mark["pattern"] = fit.pattern and fit.pattern.name
                yield (
                    point,
                    mark
                    | {
                        "mri_mm": rounded(point, 1e3),
                        "lps_mm": rounded(point * TO_PATIENT, 1),
                        "mri_uncertainty_mm": in_mm(radius) if radius else None,
                        "warnings": warnings,
                        "uncertainty_mm": in_mm(unsure.radius) if unsure else None,
                        "notices": in_json(warnings),
                    },
                )


def _subject(mark: Mark) -> str:
    return mark["pattern"] or f"{mark['time_s']:.4f} s"


def _drawn(
    gathered: Sequence[ToMark], mri: Mri, grid: Volume, radius: float
) -> tuple[list[Mark], list[Array], Notices]:
    """The marks, their voxels, and a warning of the dipoles that have none."""
    marks: list[Mark] = []
    voxels, outside = [], []
    for point, mark in _candidates(gathered):
        own = dicom_grid.mark_at(grid, point, radius)
        off = np.linalg.norm(grid.voxel_to_mri(own.mean(axis=0)) - point)
        if off > dicom_grid.FURTHEST_OFF or not dicom_grid.holds(mri.volume, point):
            outside.append(_subject(mark))
            continue
        nearest = int(own[0, 0]) + 1
        marks.append({"number": len(marks) + 1, "slice": nearest} | mark)
        voxels.append(own)
    if not marks:
        raise InputError(
            f"No dipole lies within {mri.name}; check that the dipoles, the MRI and the transform "
            "belong together."
        )
    missing = mark_notices.marks_outside_mri(outside, len(outside) + len(marks), mri.name)
    return marks, voxels, (missing,) if outside else ()


def _doubts_of_heads(gathered: Sequence[ToMark]) -> Iterator[str]:
    for each in gathered:
        anatomy = _anatomy(each)
        yield from mark_doubts.of_template(anatomy)
        if anatomy.placed_by == "transform" and not each.has_head_shape:
            yield from mark_doubts.of_transform(anatomy)
        yield from each.warnings


def _doubts_of_marks(marks: Sequence[Mark], told: Sequence[str]) -> list[Notice]:
    numbers = defaultdict(list)
    for mark in marks:
        for text in mark["warnings"]:
            if text not in told:
                numbers[text].append(mark["number"])
    texts = [
        text.about(f"{'Marks' if len(own) > 1 else 'Mark'} {listed(map(str, own))}")
        for text, own in numbers.items()
    ]
    if len(texts) > _MOST_DOUBTS:
        others = {n for own in list(numbers.values())[_MOST_DOUBTS:] for n in own}
        texts[_MOST_DOUBTS:] = [mark_notices.more_doubtful_marks(sorted(others))]
    return texts


def _caption(mark: Mark) -> str:
    radius = mark["mri_uncertainty_mm"]
    return (
        "Mark {}: at {}, LPS ({:.1f}, {:.1f}, {:.1f}) mm, goodness {:.0%}".format(
            mark["number"], _subject(mark), *mark["lps_mm"], mark["goodness"]
        )
        + (f", may be {radius:.0f} mm off on the MRI" if radius else "")
        + (", DOUBTFUL." if mark["warnings"] else ".")
    )


def _labels(gathered: Sequence[ToMark], doubtful: bool, subject: str, comment: str) -> Labels:
    """Warnings name files, and files name people, so the series only says that there were some."""
    standard = any(_anatomy(each).placed_by == "template" for each in gathered)
    simulated = any(each.simulated for each in gathered)
    flag = " - TEMPLATE HEAD" if standard else " - SEE WARNINGS" * doubtful
    about = (
        "FOR RESEARCH ONLY, not for diagnosis or treatment. The brightest spots are marks of MEG "
        "or EEG dipoles, not anatomy; their size tells nothing."
        + " The data are simulated." * simulated
        + " The head is a standard one, not the subject's own." * standard
        + " The export gave warnings: marks may be in the wrong place, or missing." * doubtful
    )
    return Labels(
        f"{'SIMULATED dipoles' if simulated else 'Dipoles'}, RESEARCH ONLY{flag}",
        about,
        subject,
        comment,
    )


def _about_the_patient(origin: Origin | None, subject: str) -> tuple[list[Notice], list[Notice]]:
    """Notes and warnings."""
    if origin is None:
        is_changed = as_name(subject) != subject.strip()
        return [mark_notices.patient_name_shortened(as_name(subject))] if is_changed else [], []
    notes = [mark_notices.series_keeps_patient()]
    if subject:
        notes.append(mark_notices.subject_only_in_comment())
    linked = all(map(origin.header.get, ("StudyInstanceUID", "FrameOfReferenceUID")))
    return notes, [] if linked else [mark_notices.series_not_linked()]


def _about_the_pixels(mri: Mri, grid: Volume, voxels: list[Array]) -> Iterator[Notice]:
    if grid.data.size != mri.volume.data.size:
        old, new = (rounded(np.sort(volume.voxel_size), 1e3) for volume in (mri.volume, grid))
        yield mark_notices.marked_mri_resampled(old, new)
    if len(np.unique(everything := np.vstack(voxels), axis=0)) < len(everything):
        yield mark_notices.marks_overlap()


def mark_dipoles(
    gathered: Sequence[ToMark],
    onto: Mri | None = None,
    radius: float = RADIUS,
    subject: str = "",
    comment: str = "",
    progress: Progress = silent,
) -> DicomResult:
    """All must share one MRI. `onto` is the same scan in another file, which takes its place."""
    if not SMALLEST <= radius <= LARGEST:
        raise InputError(f"A mark's radius is from 1 to 10 mm, not {1000 * radius:g} mm.")
    check_texts(subject, comment)
    if not (gathered := [each for each in gathered if len(each.positions)]):
        raise InputError("There are no dipoles to mark; fit some, or widen their limits.")
    if len({each.guest for each in gathered}) > 1:
        raise InputError("These dipoles are of several people, and a series is one patient's.")
    progress("Placing the marks", 0.0)
    anatomy = _anatomy(gathered[0])
    mri = anatomy.own_mri or template.mri()
    if onto is not None:
        mark_doubts.check_same_scan(mri, onto)
        mri = onto
    if mri.path and (mri.path.is_dir() or is_dicom(mri.path)):
        check_unchanged(mri.path, mri.fingerprint)  # Its patient is read from there now.
    origin = origin_of(mri)
    if origin and any(_anatomy(each).placed_by != "transform" for each in gathered):
        raise InputError(
            f"{mri.name} is a patient's scan, but the head was placed in it as in the template; "
            "open its -trans.fif, or use Tools › Co-registration."
        )
    grid = dicom_grid.squared_up(mri.volume if origin else dicom_grid.as_shown(mri.volume))
    progress("Placing the marks", 0.5)
    marks, voxels, missing = _drawn(gathered, mri, grid, radius)
    doubts = list(as_notices([*_doubts_of_heads(gathered), *mri.warnings, *missing]))
    doubts += _doubts_of_marks(marks, doubts)
    captions = defaultdict(list)
    for mark, own in zip(marks, voxels, strict=True):
        for index in np.unique(own[:, 0]).tolist():
            captions[index].append(_caption(mark))
    labels = _labels(gathered, bool(doubts), subject, comment)
    notes, unlinked = _about_the_patient(origin, subject)
    notes += [*_about_the_pixels(mri, grid, voxels), *(n for each in gathered for n in each.notes)]
    return DicomResult(
        tuple(marks),
        Series(dicom_grid.with_marks(grid, voxels), origin, labels, dict(captions)),
        onto.name if onto else anatomy.name,
        as_notices(notes, "note"),
        (*doubts, *unlinked),
    )
