"""What co-registration and the making of a head hand to scripts."""

from dataclasses import dataclass, field
from typing import Any

import mne
import numpy as np

from megmrian.head.coregistration import Registration
from megmrian.io.anatomy.bem import as_mne_surfaces, write_bem
from megmrian.io.anatomy.coregistration import write_trans
from megmrian.io.files import PathLike
from megmrian.io.recordings.to_mne import check_fif_name
from megmrian.model.anatomy import Mri
from megmrian.model.arguments import checked
from megmrian.model.arrays import Array
from megmrian.model.bem import SURFACE_NAMES, BemSurfaces
from megmrian.model.errors import listed
from megmrian.model.notices import Notices
from megmrian.model.transform import Transform
from megmrian.study.summaries import Displayed, outline, rounded, said


@dataclass(frozen=True, eq=False)
class CoregistrationResult(Displayed):
    """Where the head lies in an MRI.

    Attributes
    ----------
    registration : Registration
        `head_to_mri` maps to scanner RAS. `distances` are those of the head shape's points from
        the scalp and `fiducial_distances` those of the fiducials, in metres. It has `warnings`.
    volume : Mri
        The MRI.
    seconds : dict
        How long it took to "read" and to "compute".
    points : array
        The head shape and the measured electrodes, in the head frame, in metres.

    Examples
    --------
    >>> megmrian.coregister("sample-ave.fif", "T1.mgz")
    <CoregistrationResult: the head in T1.mgz
      138 points lie 1... mm from the scalp (median)>
    """

    registration: Registration
    volume: Mri
    seconds: dict[str, float] = field(default_factory=dict)
    points: Array = field(default_factory=lambda: np.empty((0, 3)))

    @property
    def _to_surface(self) -> Transform:
        return self.registration.head_to_mri.then(self.volume.surface_to_scanner.inverse)

    def to_mne(self) -> mne.Transform:
        """Return an `mne.Transform` from the head to surface RAS, which `trans=` takes."""
        return mne.Transform("head", "mri", self._to_surface.matrix)

    def to_dict(self) -> dict[str, Any]:
        """Return what `megmrian coregister --json` prints, in mm."""
        found = self.registration
        return {
            "head_to_mri_mm": (found.head_to_mri.matrix[:3] * [1, 1, 1, 1e3]).tolist(),
            "points": len(found.distances),
            "median_distance_mm": 1e3 * float(np.median(found.distances))
            if len(found.distances)
            else None,
            "fiducial_distances_mm": rounded(found.fiducial_distances, 1e3),
            "mri": self.volume.name,
            **said(found.warnings),
            "seconds": self.seconds,
        }

    @checked
    def save(self, file: PathLike, overwrite: bool = False) -> None:
        """Write the transform as MNE does.

        Parameters
        ----------
        file : path
            Its name ends in -trans.fif.
        overwrite : bool
            Whether existing files may be replaced.
        """
        write_trans(check_fif_name(file, overwrite), self._to_surface)

    def plot(self) -> Any:
        """Draw the digitised points on the MRI, and how far they lie from its scalp.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it; elsewhere use its `savefig` or `show`.
        """
        from megmrian.plots.anatomy import coregistration_figure

        found = self.registration
        return coregistration_figure(self.volume, found, self.points, found.warnings)

    def __repr__(self) -> str:
        found = self.registration
        gaps, count = (
            listed(f"{1e3 * gap:.1f}" for gap in found.fiducial_distances),
            len(found.distances),
        )
        median = 1e3 * np.median(found.distances) if count else 0
        return outline(
            self,
            f"the head in {self.volume.name}",
            f"{count} points lie {median:.1f} mm from the scalp (median)" * (count > 0),
            f"The fiducials lie {gaps} mm apart" * bool(gaps),
            warnings=found.warnings,
        )


@dataclass(frozen=True, eq=False)
class HeadResult(Displayed):
    """The surfaces of a boundary-element model, made from a T1.

    Attributes
    ----------
    bem : BemSurfaces
        Its `surfaces` are the inner skull, the outer skull and the scalp, each with `vertices` in
        surface RAS in metres, and `triangles`. It has `conductivities` in S/m, and `warnings`.
    volume : Mri
        The T1.
    mri_to_mni : Transform
        From the T1's scanner RAS to MNI space, in metres.
    seconds : dict
        How long it took to "read" and to "compute".

    Examples
    --------
    >>> megmrian.make_head("T1.mgz")
    <HeadResult: three surfaces in T1.mgz
      Volumes in litres: inner skull 1..., outer skull ..., scalp ...>
    """

    bem: BemSurfaces
    volume: Mri
    mri_to_mni: Transform
    seconds: dict[str, float] = field(default_factory=dict)

    @property
    def _warnings(self) -> Notices:
        return tuple(dict.fromkeys(self.volume.warnings + self.bem.warnings))

    def to_mne(self) -> list[dict[str, Any]]:
        """Return the surfaces as `mne.make_bem_solution` and `bem=` take them."""
        return as_mne_surfaces(self.bem)

    def to_dict(self) -> dict[str, Any]:
        """Return what `megmrian head --json` prints, in mm and litres."""
        surfaces = [
            {
                "name": name,
                "vertices": len(own.vertices),
                "volume_l": 1e3 * float(np.linalg.det(own.vertices[own.triangles]).sum() / 6),
                "conductivity_s_per_m": conductivity,
            }
            for name, own, conductivity in zip(
                SURFACE_NAMES, self.bem.surfaces, self.bem.conductivities, strict=True
            )
        ]
        return {
            "surfaces": surfaces,
            "mri_to_mni_mm": (self.mri_to_mni.matrix[:3] * [1, 1, 1, 1e3]).tolist(),
            "mri": self.volume.name,
            **said(self._warnings),
            "seconds": self.seconds,
        }

    @checked
    def save(self, file: PathLike, overwrite: bool = False) -> None:
        """Write the surfaces as MNE does.

        Parameters
        ----------
        file : path
            Its name ends in -bem.fif.
        overwrite : bool
            Whether existing files may be replaced.
        """
        write_bem(check_fif_name(file, overwrite), self.bem)

    def plot(self) -> Any:
        """Draw the three surfaces on slices of the T1.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it; elsewhere use its `savefig` or `show`.
        """
        from megmrian.plots.anatomy import head_figure

        return head_figure(self.volume, self.bem, self._warnings)

    def __repr__(self) -> str:
        sizes = (f"{each['name']} {each['volume_l']:.2f}" for each in self.to_dict()["surfaces"])
        return outline(
            self,
            f"three surfaces in {self.volume.name}",
            f"Volumes in litres: {', '.join(sizes)}",
            warnings=self._warnings,
        )
