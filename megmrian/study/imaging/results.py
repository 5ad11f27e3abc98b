"""What source images hand to scripts."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import mne
import numpy as np

from megmrian.head.standard_space import in_mni
from megmrian.imaging.image import Image
from megmrian.imaging.solvers import source_space
from megmrian.io.anatomy.mri import to_nifti, write_volume
from megmrian.io.files import PathLike, check_free, refuse
from megmrian.model.anatomy import Anatomy
from megmrian.model.arguments import checked
from megmrian.model.errors import InputError
from megmrian.model.notices import Notices
from megmrian.regions.labels import placed_labels
from megmrian.study.setup import Setup
from megmrian.study.summaries import Displayed, in_mm, outline, rounded, said, sphere_summary


@dataclass(frozen=True, eq=False)
class ImageResult(Displayed):
    """The power of the sources all over the brain, by LCMV, DICS or eLORETA.

    Attributes
    ----------
    image : Image
        Its nodes have `positions` in the head frame, in metres, and `values`. Its `peaks`, from
        the strongest, each have a `position`, a `value`, a `goodness` and perhaps a `doubt`. Its
        `settings` tell the band, the times, the grid and the regularisation that were used.
    anatomy : Anatomy
        Where the head lies in the MRI. `anatomy.head_to_mri(position)` gives scanner RAS in metres.
    origin : dict
        The "recording", the "noise", the "head", the "head_model" and the "sphere" that were used.
    notes : tuple of str
        What is good to know about the data, and what was chosen for you.
    warnings : tuple of str
        Why the peaks may be in the wrong place.
    seconds : dict
        How long it took to "read" and to "compute".

    Examples
    --------
    >>> megmrian.make_image("sample-ave.fif", time=0.0916, grid=0.015)
    <ImageResult: LCMV, 0.091573 s, of sample-ave.fif: Right visual
      Strongest peak: ... noise variances at (...) mm
      ...
      MRI: template head (MNI), not the subject's own>
    """

    image: Image
    anatomy: Anatomy
    origin: dict[str, Any]
    notes: Notices = ()
    warnings: Notices = ()
    seconds: dict[str, float] = field(default_factory=dict)

    def to_nifti(self) -> Any:
        """Return a `nibabel.Nifti1Image` that lies on the MRI in any viewer."""
        return to_nifti(self.image.volume, self._in_mni())

    def to_mne(self) -> mne.VolSourceEstimate:
        """Return the values as MNE's estimate, whose vertices are those of `source_space()`."""
        settings, values = self.image.settings, self.image.values
        time = settings.window[0] if settings.window else settings.time
        return mne.VolSourceEstimate(values[:, None].copy(), [np.arange(len(values))], time, 1.0)

    def source_space(self) -> mne.SourceSpaces:
        """Return the nodes in the head frame, for `mne.make_forward_solution` with `trans=None`."""
        return source_space(self.image.positions)

    def to_dict(self) -> dict[str, Any]:
        """Return what `megmrian image --json` prints, in seconds, Hz and mm."""
        anatomy, settings = self.anatomy, self.image.settings
        labels, to_mni = placed_labels(anatomy, None), in_mni(anatomy).from_head
        peaks = [
            {
                "position_mm": rounded(peak.position, 1e3),
                "mri_mm": rounded(anatomy.head_to_mri(peak.position), 1e3),
                "value": peak.value,
                "mni_mm": rounded(to_mni(peak.position), 1e3),
                "region": labels.name_at(peak.position),
                "goodness": peak.goodness,
                "doubt": peak.doubt and f"It {peak.doubt}.",
            }
            for peak in self.image.peaks
        ]
        return {
            "method": settings.method,
            "peaks": peaks,
            "unit": settings.unit,
            "band_hz": settings.band,
            "time_s": settings.time,
            "window_s": settings.window,
            "grid_mm": settings.grid and 1e3 * settings.grid,
            "regularisation": settings.regularisation,
            "rank": self.image.rank,
            "mri": anatomy.name,
            "template": anatomy.is_template,
            **self.origin,
            **said(self.warnings, self.notes),
            "seconds": self.seconds,
        }

    @checked
    def save(self, file: PathLike, overwrite: bool = False) -> None:
        """Write the image as a volume that lies on the MRI in any viewer.

        Parameters
        ----------
        file : path
            It ends in .nii.gz or .nii.
        overwrite : bool
            Whether an existing file may be replaced.
        """
        write_volume(check_image_file(file, overwrite), self.image.volume, self._in_mni())

    def _in_mni(self) -> bool:
        if self.anatomy.placed_by == "nothing":
            raise InputError("The MRI is not co-registered, so the image would not lie on it.")
        return self.anatomy.placed_by == "template"

    def plot(self) -> Any:
        """Draw the image on three slices through its strongest peak.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it; elsewhere use its `savefig` or `show`.
        """
        from megmrian.plots.slices import backdrop_of
        from megmrian.plots.sources import image_figure

        backdrop, title = backdrop_of(self.anatomy), self._outline().headline
        return image_figure(title, backdrop, self.image, self.anatomy.head_to_mri, self.warnings)

    def _table(self) -> list[dict[str, Any]]:
        return [
            {"peak": number, "position": in_mm(peak.position), "value": peak.value}
            | {"goodness": peak.goodness, "doubt": f"It {peak.doubt}." if peak.doubt else ""}
            for number, peak in enumerate(self.image.peaks, 1)
        ]

    def __repr__(self) -> str:
        settings, first = self.image.settings, self.image.peaks[0]
        return outline(
            self,
            f"{settings}, of {self.origin['recording']}",
            f"Strongest peak: {first.value:.3g} {settings.unit} at {in_mm(first.position)}",
            f"Head: {self.origin['head']}",
            f"MRI: {self.anatomy.name}",
            warnings=self.warnings,
        )


def origin_of(setup: Setup) -> dict[str, Any]:
    return {
        "recording": setup.recording.title,
        "noise": setup.noise_name,
        "head": setup.head.description,
        "head_model": setup.head.name or "sphere",
        "sphere": sphere_summary(setup.head.sphere),
    }


def check_image_file(file: PathLike, overwrite: bool) -> Path:
    path = Path(file)
    if not path.name.endswith((".nii", ".nii.gz")):
        raise refuse(path, "an image is saved as NIfTI, so end the name in .nii.gz or .nii")
    check_free(path, overwrite)
    return path
