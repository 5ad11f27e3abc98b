"""Parts of the brain: a labelled volume, and spheres."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from megmrian.model.anatomy import Volume
from megmrian.model.arrays import Array
from megmrian.model.notices import Notices

LOBES = tuple(
    f"{lobe}_{side}"
    for lobe in ("frontal", "temporal", "parietal", "occipital")
    for side in ("left", "right")
)
THALAMUS, DIENCEPHALON = "thalamus", "diencephalon"
CEREBELLUM, BRAINSTEM = "cerebellum", "brainstem"
OTHER, OUTSIDE, UNASSIGNED = "other_brain", "outside_brain", "unassigned"
USUAL_REGIONS = (*LOBES, CEREBELLUM, DIENCEPHALON, THALAMUS, OTHER, OUTSIDE, UNASSIGNED)
PART_OF = {THALAMUS: DIENCEPHALON, BRAINSTEM: OTHER}
"""The regions that are listed beside the others, and those that hold them."""


@dataclass(frozen=True, eq=False)
class Segmentation:
    name: str
    labels: Volume
    names: Mapping[int, str]
    """Of the labels that occur."""
    regions: tuple[str, ...]
    cells: Volume
    """Each voxel's place in `regions`. Place 0 stands for all beyond the volume too."""
    in_mni: bool
    """It says so, or it is an atlas."""
    notes: Notices = ()
    path: Path | None = None
    fingerprint: str = ""
    """Of its file, when that was read."""

    @property
    def outlines_brain(self) -> bool:
        return self.regions[0] == OUTSIDE

    def label_at(self, point: Array) -> str:
        return self.names.get(int(self.labels.nearest(point)), "")

    @cached_property
    def brain_points(self) -> Array:
        """An even sample of the labelled brain, in scanner RAS."""
        stride = max(round(0.004 / self.labels.voxel_size.min()), 1)
        some = (slice(None, None, stride),) * 3
        inside = np.array([name not in (OUTSIDE, UNASSIGNED) for name in self.regions])
        voxels = np.argwhere(inside[self.cells.data[some]] & (self.labels.data[some] != 0))
        return self.labels.voxel_to_mri(stride * voxels)


@dataclass(frozen=True, eq=False)
class SphericalRoi:
    """A spherical region, in the head frame."""

    name: str
    centre: Array
    radius: float
